"""The materials of a mesh: each law, with what keeps its damage from shrinking to one cell."""

from abc import abstractmethod
from typing import TypeAlias, TypeGuard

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
from twin_damage.materials.checked import Checked
from twin_damage.materials.protocol import Material, State, Update

AnyLaw: TypeAlias = ContinuumLaw | Material
COMMITTED = "committed strain"
"""What a mesh adds to the state that it passes to `update`. It shows which way cracks lie."""
_UNIT = "the model's unit of length (m, unless one is given)"
_TRACE = 1e-12  # the weight of a cell that a smoothing leaves out, so that its nodes have a value
# Shares of the intact stiffness that a tangent and a secant keep, to hold a crack's loose nodes.
_STEADY, _LEAST = 1e-4, 1e-6
_TORN_BAND = 10.0  # the strain that no crack explains, in a usual cell: a narrow band opens widely


def _carries_energy(law: AnyLaw) -> TypeGuard[Law]:
    """Tell whether a law has a fracture energy, so that its internal length is a free choice.

    A band would pass over the methods of a subclass, which is therefore a law of the user's own.
    """
    if not isinstance(law, Law) or law.fracture is None:
        return False
    return all(getattr(type(law), name) is getattr(Law, name) for name in ("grow", "respond"))


def length_for(quadrature: Quadrature, law: AnyLaw, given: float | None, crack_band: bool) -> float:
    """Return the internal length: the `given` one or the mesh's; 0 for a crack band. Collective."""
    if given is not None and not 0 <= given < np.inf:
        raise InputError(f"internal_length must be a length of at least 0, not {given}")
    if isinstance(law, Material):
        if crack_band or given:
            raise InputError("a Material of your own is local: it takes no internal_length or band")
        return 0.0
    if not _carries_energy(law):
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


class MeshMaterial(Material):
    """A material on the quadrature points of a mesh, in Kelvin vectors. All is collective.

    Attributes:
        intact: Its Kelvin matrix at rest.
        band: What gives its cracks their width, if anything does.
        secant: Whether its stress is always its matrix times the strain.
        torn_at: The strain that no crack explains.
    """

    intact: Array
    band: Band | None = None
    secant = True
    torn_at: Array | float = 1.0

    def __init__(self, quadrature: Quadrature) -> None:
        self._quadrature = quadrature

    def confine(self, fragile: Array, alike: Array) -> None:
        """Take the masks of the cells that can be damaged, and of those with their stiffness."""
        per_cell = self._quadrature.per_cell
        self._fragile = None if fragile.all() else np.repeat(fragile, per_cell)[:, None]

    def driving(self, strain: Array) -> Array:
        """Return the strain that drives the damage."""
        return strain if self._fragile is None else self._fragile * strain

    @abstractmethod
    def frozen(self, strain: Array, state: State) -> Update:
        """Like `update`, but leave the state as it is."""

    @abstractmethod
    def damage(self, state: State) -> Array:
        """Return the damage tensors (points, 2, 2)."""

    def tangents(self, matrices: Array, floor: float) -> Array:
        """Return the last `matrices`, softened by the growth of damage to the share `floor`."""
        return matrices

    def too_large(self, strain: Array) -> Array:
        """Return the mask of the points whose cells are too large for their whole strength."""
        return np.zeros(len(strain), bool)

    def close(self) -> None:
        """Free PETSc's objects."""


class _OfLaw(MeshMaterial):
    """A `ContinuumLaw`, whose one array of state is the crack `density`."""

    def __init__(self, quadrature: Quadrature, law: ContinuumLaw) -> None:
        super().__init__(quadrature)
        self._law, self.intact = law, law.intact
        law.grow(np.empty((0, 3)), self.initial(0)["density"])  # refuses a law without evolution

    def initial(self, points: int) -> State:
        return {"density": np.zeros((points, getattr(self._law, "history_size", 3)))}

    def update(self, strain: Array, state: State) -> Update:
        return self.frozen(strain, {"density": self._grow(self.driving(strain), state)})

    def frozen(self, strain: Array, state: State) -> Update:
        stress, matrix = self._respond(strain, state["density"])
        return Update(stress, matrix, state, np.vecdot(stress, strain) / 2)

    def damage(self, state: State) -> Array:
        return self._law.damage(state["density"])

    @abstractmethod
    def _grow(self, strain: Array, state: State) -> Array: ...

    @abstractmethod
    def _respond(self, strain: Array, density: Array) -> tuple[Array, Array]: ...


class Banded(_OfLaw):
    """A law with a fracture energy, which softens in a band: see `laws.band`."""

    band: Band

    def __init__(
        self, quadrature: Quadrature, law: Law, edges: Edges, length: float, *, linear: bool
    ) -> None:
        """Without a `length`, the cells set the band's. `linear` is the degree of the elements."""
        super().__init__(quadrature, law)
        self.band, self._crush = Band(quadrature, edges, length, linear=linear), None
        if law.crushing:
            self._crush = CrushedBand(quadrature, edges, *crushing_lengths(law), linear=linear)
        self._banded = BandedLaw(law, self.band, self._crush)
        self.torn_at = _TORN_BAND * np.repeat(quadrature.thinness, quadrature.per_cell)[:, None]

    def confine(self, fragile: Array, alike: Array) -> None:
        super().confine(fragile, alike)
        rim = self._quadrature.at_vertices(1.0 * ~fragile[:, None])[..., 0] > 0
        self.band.confine(fragile, rim)
        if self._crush:
            self._crush.confine(fragile, np.zeros_like(rim))

    def tangents(self, matrices: Array, floor: float) -> Array:
        if floor == 1:
            return matrices + _LEAST * self.intact
        points, softened = self._banded.tangents(matrices, floor)
        tangents = matrices + _STEADY * self.intact
        tangents[points] += softened - matrices[points]
        return tangents

    def too_large(self, strain: Array) -> Array:
        return self._banded.kept(strain)[1] < 1

    def close(self) -> None:
        self.band.close()
        if self._crush:
            self._crush.close()

    def _grow(self, strain: Array, state: State) -> Array:
        return self._banded.grow(strain, state["density"], state[COMMITTED])

    def _respond(self, strain: Array, density: Array) -> tuple[Array, Array]:
        return self._banded.respond(strain, density)


class Smoothed(_OfLaw):
    """A law without a fracture energy, which a strain drives that is smoothed over a `length`.

    That is the implicit gradient model of Peerlings et al. (1996). A length of 0 leaves it local.
    """

    def __init__(self, quadrature: Quadrature, law: ContinuumLaw, length: float) -> None:
        super().__init__(quadrature, law)
        self._checked, self._length = checked(law, quadrature.team), length
        self._smoothing = Smoothing(quadrature) if length else None

    def confine(self, fragile: Array, alike: Array) -> None:
        super().confine(fragile, alike)
        if self._smoothing:
            squared = np.tile(self._length**2 * np.eye(2), (len(alike), 1, 1))
            self._smoothing.shape(np.where(alike, 1.0, _TRACE), squared)

    def driving(self, strain: Array) -> Array:
        if self._smoothing:
            strain = np.column_stack([self._smoothing(column) for column in strain.T])
        return super().driving(strain)

    def close(self) -> None:
        if self._smoothing:
            self._smoothing.close()

    def _grow(self, strain: Array, state: State) -> Array:
        return self._checked.grow(strain, state["density"])

    def _respond(self, strain: Array, density: Array) -> tuple[Array, Array]:
        return self._checked.respond(strain, density)


class Local(MeshMaterial):
    """A user's own `Material`, whose points know nothing of each other."""

    secant = False

    def __init__(self, quadrature: Quadrature, material: Material) -> None:
        super().__init__(quadrature)
        self._material, points = Checked(material), len(quadrature.weights)
        at_rest = self._material.update(np.zeros((points, 3)), self.initial(points))
        self.intact = quadrature.team.concatenate(at_rest.matrix[:1])[0]

    def initial(self, points: int) -> State:
        return self._material.initial(points)

    def update(self, strain: Array, state: State) -> Update:
        own = {name: array for name, array in state.items() if name != COMMITTED}
        return self._material.update(self.driving(strain), own)

    def frozen(self, strain: Array, state: State) -> Update:
        return self._material.update(strain, state)._replace(state=state)

    def damage(self, state: State) -> Array:
        return state.get("damage", np.zeros((len(self._quadrature.weights), 2, 2)))


def on_mesh(
    quadrature: Quadrature, law: AnyLaw, edges: Edges, length: float | None, *, linear: bool
) -> MeshMaterial:
    """Return the material that suits a law, and the internal `length` that was given."""
    if isinstance(law, Material):
        return Local(quadrature, law)
    if length != 0 and _carries_energy(law):
        return Banded(quadrature, law, edges, length or 0.0, linear=linear)
    return Smoothed(quadrature, law, length or 0.0)
