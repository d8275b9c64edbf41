"""How a law's history grows on a mesh, and the internal length that it takes for that."""

from typing import TypeGuard

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.bands import CrackBand, SmoothBand
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.smoothing import Smoothing
from twin_damage.laws import Law
from twin_damage.laws.band import WIDTH, BandedLaw, widest_band
from twin_damage.laws.protocol import ContinuumLaw

_UNIT = "the model's unit of length (m, unless one is given)"
_STEADY = 1e-4  # of the intact stiffness: in a tangent, it keeps a crack's loose nodes from flying


def carries_energy(law: ContinuumLaw) -> TypeGuard[Law]:
    """Tell whether a law has a fracture energy, so that its internal length is a free choice."""
    return isinstance(law, Law) and law.fracture is not None


def length_for(
    quadrature: Quadrature, law: ContinuumLaw, given: float | None, crack_band: bool
) -> float:
    """Return the internal length: the `given` one or the mesh's; 0 for a crack band. Collective."""
    if given is not None and not 0 <= given < np.inf:
        raise InputError(f"internal_length must be a length of at least 0, not {given}")
    if not carries_energy(law):
        if crack_band or given is None:
            raise InputError(
                "this law has no fracture energy, so it needs an internal_length, and no crack_band"
            )
        return given
    if crack_band and given is not None:
        raise InputError("a crack_band has no internal_length: give one or the other")
    widest = widest_band(law)
    # Most cells of a graded mesh lie where it is fine, which is where cracks are expected.
    cells = float(np.median(quadrature.team.concatenate(quadrature.sizes)))
    length = 0.0 if crack_band else float(f"{cells:.3g}") if given is None else given
    if given is not None and WIDTH * length > widest:
        raise InputError(
            f"an internal_length of {length:g} is too large for this material, whose band would "
            f"hold too much of its fracture energy: the limit is {widest / WIDTH:.3g}, in {_UNIT}"
        )
    if given is None and (cells if crack_band else WIDTH * length) > widest:
        limit = widest if crack_band else widest / WIDTH
        cures = "refine the mesh" if crack_band else "refine the mesh, use a crack_band"
        raise InputError(
            f"cells of {cells:.3g} are too large for this material, which needs {limit:.3g} or "
            f"less, in {_UNIT}: {cures}, or check the unit of length and the law's fracture energy"
        )
    return length


class Growth:
    """Lets the history of a law grow, in the way that suits the law. Collective.

    A law with a fracture energy softens in a band. Any other is driven by a smoothed strain.

    Attributes:
        band: That of the first kind, unless the law is local.
    """

    def __init__(
        self,
        quadrature: Quadrature,
        law: ContinuumLaw,
        length: float,
        *,
        crack_band: bool,
        linear: bool,
    ) -> None:
        self._law, self._per_cell = law, quadrature.per_cell
        self.band: CrackBand | SmoothBand | None = None
        self._smoothing: Smoothing | None = None
        if crack_band:
            self.band = CrackBand(quadrature)
        elif length and carries_energy(law):
            self.band = SmoothBand(quadrature, length, linear=linear)
            self._smoothing = self.band.smoothing
        elif length:
            self._smoothing = Smoothing(quadrature, length)
        self._banded = BandedLaw(law, self.band) if self.band and carries_energy(law) else None

    def confine(self, fragile: Array, alike: Array, glued: Array) -> None:
        """Take the masks of the cells that can be damaged, and of those with their stiffness.

        A closed boundary mirrors a band, so that a crack along it costs half. That is right only
        for a plane of symmetry, so a band's smoothing passes other materials, and `glued` places.
        """
        self._fragile = None if fragile.all() else np.repeat(fragile, self._per_cell)[:, None]
        if self._smoothing and self.band:
            self._smoothing.open_at(glued)
            self._smoothing.confine(np.ones_like(alike))
        elif self._smoothing:
            self._smoothing.confine(alike)

    def driving(self, strain: Array) -> Array:
        """Return the strain that drives the damage."""
        if self._smoothing and not self.band:
            strain = np.column_stack([self._smoothing(column) for column in strain.T])
        return strain if self._fragile is None else self._fragile * strain

    def grow(self, strain: Array, history: Array) -> Array:
        """Return the history after a step to `strain`."""
        return (self._banded or self._law).grow(self.driving(strain), history)

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed histories."""
        return (self._banded or self._law).respond(strain, history)

    def tangents(self, secants: Array, floor: float) -> Array:
        """Return the `secants`, but where a band has just softened, its tangents."""
        if not self._banded:
            return secants
        points, softened = self._banded.tangents(secants, floor)
        tangents = secants + _STEADY * (floor < 1) * self._law.intact
        tangents[points] += softened - secants[points]
        return tangents

    def close(self) -> None:
        """Free PETSc's objects."""
        if self._smoothing:
            self._smoothing.close()
