"""How a law's history grows on a mesh, and the internal length that it takes for that."""

from typing import TypeGuard

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.bands import Band, CrushedBand
from twin_damage.fem.edges import Edges
from twin_damage.fem.foreign import checked
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.smoothing import Smoothing
from twin_damage.laws import Law
from twin_damage.laws.band import CRACK, BandedLaw, crushing_lengths, widest_band
from twin_damage.laws.protocol import ContinuumLaw

_UNIT = "the model's unit of length (m, unless one is given)"
_TRACE = 1e-12  # the weight of a cell that a smoothing leaves out, so that its nodes have a value
# Of the intact stiffness: it keeps a crack's loose nodes from flying, in a tangent and a secant.
_STEADY, _LEAST = 1e-4, 1e-6


def carries_energy(law: ContinuumLaw) -> TypeGuard[Law]:
    """Tell whether a law has a fracture energy, so that its internal length is a free choice.

    A band would pass over the methods of a subclass, which is therefore a law of the user's own.
    """
    own = (getattr(type(law), name) is not getattr(Law, name) for name in ("grow", "respond"))
    return isinstance(law, Law) and law.fracture is not None and not any(own)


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
    if given is None:
        return 0.0 if crack_band else float(f"{quadrature.median_size:.3g}")
    if given > (limit := widest_band(law) / CRACK.width):
        raise InputError(
            f"an internal_length of {given:g} is too large for this material, whose band would "
            f"hold too much of its fracture energy: the limit is {limit:.3g}, in {_UNIT}"
        )
    return given


class Growth:
    """Lets the history of a law grow, in the way that suits the law. Collective.

    A law with a fracture energy softens in a band. Any other is driven by a smoothed strain.

    Attributes:
        band: That of the cracks of the first kind, unless the law is local.
    """

    def __init__(
        self,
        quadrature: Quadrature,
        edges: Edges,
        law: ContinuumLaw,
        length: float | None,
        *,
        linear: bool,
    ) -> None:
        """Take the `length` that was given. Without one, the cells set the band's."""
        self._law, self._quadrature, self._length = law, quadrature, length or 0.0
        self._local = checked(law, quadrature.team)
        self.band: Band | None = None
        self._crush: CrushedBand | None = None
        self._banded: BandedLaw | None = None
        self._smoothing = Smoothing(quadrature) if length and not carries_energy(law) else None
        if length != 0 and carries_energy(law):
            self.band = Band(quadrature, edges, self._length, linear=linear)
            if law.crushing:
                self._crush = CrushedBand(quadrature, edges, *crushing_lengths(law), linear=linear)
            self._banded = BandedLaw(law, self.band, self._crush)

    def confine(self, fragile: Array, alike: Array) -> None:
        """Take the masks of the cells that can be damaged, and of those with their stiffness."""
        quadrature = self._quadrature
        self._fragile = None if fragile.all() else np.repeat(fragile, quadrature.per_cell)[:, None]
        if self.band:
            rim = quadrature.at_vertices(1.0 * ~fragile[:, None])[..., 0] > 0
            self.band.confine(fragile, rim)
            if self._crush:
                self._crush.confine(fragile, np.zeros_like(rim))
        if self._smoothing:
            squared = np.tile(self._length**2 * np.eye(2), (len(alike), 1, 1))
            self._smoothing.shape(np.where(alike, 1.0, _TRACE), squared)

    def driving(self, strain: Array) -> Array:
        """Return the strain that drives the damage."""
        if self._smoothing:
            strain = np.column_stack([self._smoothing(column) for column in strain.T])
        return strain if self._fragile is None else self._fragile * strain

    def grow(self, strain: Array, history: Array, before: Array) -> Array:
        """Return the history after a step to `strain`, from the committed strain `before`."""
        if self._banded:
            return self._banded.grow(self.driving(strain), history, before)
        return self._local.grow(self.driving(strain), history)

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed histories."""
        return (self._banded or self._local).respond(strain, history)

    def weakened(self, strain: Array) -> Array:
        """Return the mask of the points whose cells are too large for their whole strength."""
        return self._banded.kept(strain)[1] < 1 if self._banded else np.zeros(len(strain), bool)

    def tangents(self, secants: Array, floor: float) -> Array:
        """Return the `secants`, but where a band has just softened, its tangents."""
        if not self._banded:
            return secants
        if floor == 1:
            return secants + _LEAST * self._law.intact
        points, softened = self._banded.tangents(secants, floor)
        tangents = secants + _STEADY * self._law.intact
        tangents[points] += softened - secants[points]
        return tangents

    def close(self) -> None:
        """Free PETSc's objects."""
        for part in (self._smoothing, self.band, self._crush):
            if part:
                part.close()
