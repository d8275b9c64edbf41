"""The materials of a mesh: a law, with what keeps its damage from shrinking to one cell."""

from abc import abstractmethod
from typing import TypeAlias

import numpy as np

from twin_damage._types import Array
from twin_damage.fem.bands import Band
from twin_damage.fem.foreign import checked
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.smoothing import Smoothing
from twin_damage.laws import Law
from twin_damage.laws.protocol import ContinuumLaw
from twin_damage.materials.checked import Checked
from twin_damage.materials.protocol import Material, State, Update

AnyLaw: TypeAlias = ContinuumLaw | Material
COMMITTED = "committed strain"
"""What a mesh adds to the state that it passes to `update`. It shows which way cracks lie."""
_TRACE = 1e-12  # the weight of a cell that a smoothing leaves out, so that its nodes have a value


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

    def doubts(self, strain: Array, state: State) -> list[str]:
        """Return warnings on a mesh that does not suit the cracks."""
        return []

    def share_on_mirrors(self, state: State) -> float:
        """Return the share of the cracks that lie on planes of symmetry."""
        return 0.0

    def close(self) -> None:
        """Free PETSc's objects."""


class Damaging(MeshMaterial):
    """A `ContinuumLaw`, whose one array of state is the crack `density`."""

    def __init__(self, quadrature: Quadrature, law: ContinuumLaw) -> None:
        super().__init__(quadrature)
        self._law, self.intact = law, law.intact
        self.secant = not (isinstance(law, Law) and law.permanent)
        law.grow(np.empty((0, 3)), self.initial(0)["density"])  # refuses a law without evolution

    def initial(self, points: int) -> State:
        return {"density": np.zeros((points, getattr(self._law, "history_size", 3)))}

    def update(self, strain: Array, state: State) -> Update:
        return self.frozen(strain, {"density": self._grow(self.driving(strain), state)})

    def frozen(self, strain: Array, state: State) -> Update:
        stress, matrix, stored = self._respond(strain, state["density"])
        return Update(stress, matrix, state, stored)

    def damage(self, state: State) -> Array:
        return self._law.damage(state["density"])

    @abstractmethod
    def _grow(self, strain: Array, state: State) -> Array: ...

    @abstractmethod
    def _respond(self, strain: Array, density: Array) -> tuple[Array, ...]: ...


class Smoothed(Damaging):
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

    def _respond(self, strain: Array, density: Array) -> tuple[Array, ...]:
        stress, matrix = self._checked.respond(strain, density)
        if isinstance(self._law, Law) and self._law.permanent:
            return stress, matrix, self._law.frozen(strain, density)[2]
        return stress, matrix, np.vecdot(stress, strain) / 2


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
