"""Loadings that only grow."""

from collections.abc import Callable
from dataclasses import replace

from twin_damage.loading.boundaries import affine, strained_sides
from twin_damage.loading.path import Given, Kind, Stage
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams

# Far past any peak, and where only the last ligaments hold.
TO_FAILURE = Rules(max_strain=0.02, min_stiffness=1e-3)
# Friction bears a load for ever, so these tests end earlier.
CRUSHING = replace(TO_FAILURE, contact=True, min_stress=0.48)


def _sides(**strains: float) -> Callable[[Beams, Given], list[Stage]]:
    return lambda model, _: [Stage(strained_sides(model.specimen, **strains))]


def _shear(model: Beams, given: Given) -> list[Stage]:
    """Impose u = (γ y, 0) on the whole boundary; the load is the engineering shear γ.

    With xmin and xmax left free, cracks would peel the two stretched corners off the platens.
    """
    return [Stage(affine(model.specimen, eps12=0.5, spin=0.5))]


def _supports(model: Beams, given: Given) -> list[Stage]:
    return [Stage(given.supports)] if given.supports else []


KINDS = {
    "tension": Kind(_sides(eps22=1.0), TO_FAILURE),
    "bitension": Kind(_sides(eps11=1.0, eps22=1.0), TO_FAILURE),
    "compression": Kind(_sides(eps22=-1.0), CRUSHING),
    "bicompression": Kind(_sides(eps11=-1.0, eps22=-1.0), CRUSHING),
    "shear": Kind(_shear, replace(TO_FAILURE, contact=True, max_strain=2.5e-3)),
    "supports": Kind(_supports, replace(TO_FAILURE, contact=None)),
    "none": Kind(lambda model, given: [], Rules()),
}
