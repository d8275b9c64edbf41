"""A mean stress that keeps its direction, on a periodic cell."""

from collections.abc import Sequence
from dataclasses import replace

from twin_damage.lattice.torus import principal_stresses, unit_stress
from twin_damage.loading.boundaries import along_basis
from twin_damage.loading.kinds.monotonic import CRUSHING, TO_FAILURE
from twin_damage.loading.path import Given, Kind, Stage
from twin_damage.loading.rules import Rules
from twin_damage.models.particles import Beams

_ROUNDING = 1e-2  # of the larger principal stress: an inclined tension is typed to a few digits
_SPENT = 0.05  # of the peak: past it, an inclined crack only winds on around the cell


def _stress(model: Beams, given: Given) -> list[Stage]:
    """The load is the strain that the stress works on. The cell was built for the direction."""
    return [Stage(along_basis(model.specimen))]


def rules_along(direction: Sequence[float]) -> Rules:
    """Return the default rules: those of compression, if any principal stress is one."""
    if not any(direction) or principal_stresses(unit_stress(direction))[1] < -_ROUNDING:
        return CRUSHING
    return replace(TO_FAILURE, min_stress=_SPENT) if direction[2] else TO_FAILURE


KINDS = {"stress": Kind(_stress, TO_FAILURE)}
