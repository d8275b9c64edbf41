"""The whole law at material points. It knows no mesh, and keeps no state of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.laws import proportional
from twin_damage.laws.closure import Cracks, closing
from twin_damage.laws.evolution import Evolution
from twin_damage.laws.spectral import to_tensor, to_vector
from twin_damage.laws.state import StateLaw
from twin_damage.plots.facts import html_facts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FALLEN = 0.05  # of the largest stress so far: from a lesser fall, a confined solid may recover
_CURVE = 151  # steps, which reach 100 peak strains


class Response(NamedTuple):
    """The state of material points after a step.

    Attributes:
        stress: (…, 2, 2) in Pa. The stored energy is ½ σ : ε.
        density: (…, 2, 2) the crack density ω, to pass to the next step once this one is accepted.
        damage: (…, 2, 2) the paper's D.
        tangent: (…, 3, 3) the Kelvin matrix ∂σ/∂ε, growth of ω included.
    """

    stress: Array
    density: Array
    damage: Array
    tangent: Array


class Replay(NamedTuple):
    """The stresses, damage tensors D and crack densities ω (steps, …, 2, 2) along a history."""

    stress: Array
    damage: Array
    density: Array


@dataclass(frozen=True, kw_only=True)
class Law:
    """A damage law with one second-order variable.

    Attributes:
        state: The stiffness with open cracks.
        evolution: How they grow; None if only a table of tensors was fitted.
        dilatancy: Between 0 and 1, how much closed cracks must open in order to slide.
        record: Where the parameters come from, the range that they cover, and their errors.
    """

    state: StateLaw
    evolution: Evolution | None = None
    dilatancy: float = 0.8
    record: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def stiffness(self, damage: ArrayLike) -> Array:
        """Map the paper's damage tensors (…, 2, 2) to Kelvin matrices (…, 3, 3), cracks open."""
        return self.state.stiffness(damage)

    def update(self, strain: ArrayLike, density: ArrayLike = ((0, 0), (0, 0))) -> Response:
        """Take points with the crack `density` of the last accepted step to a new `strain`."""
        strains, before = np.broadcast_arrays(_strains(strain), to_vector(density, "densities"))
        evolution = self.require_evolution()
        after = evolution.grow(strains, before)
        cracks = self.cracks(strains, after)
        tangent = cracks.tangent(evolution.growth(strains, before).reshape(-1, 3, 3))
        stress = to_tensor(cracks.stress.reshape(strains.shape))
        return Response(
            stress, to_tensor(after), self.state.damage(after), tangent.reshape(*strains.shape, 3)
        )

    def replay(self, strain: ArrayLike) -> Replay:
        """Drive an intact point through the strains (steps, 2, 2), or many: (steps, …, 2, 2)."""
        strains, evolution = _strains(strain), self.require_evolution()
        if strains.ndim < 2:
            raise InputError("a history of strains must have the shape (steps, 2, 2)")
        by_point = np.moveaxis(strains, 0, -2)
        starts = np.tile(np.arange(len(strains)) == 0, by_point.shape[:-2]).ravel()
        densities = np.moveaxis(evolution.along(by_point, starts).reshape(by_point.shape), -2, 0)
        stress = self.cracks(strains, densities).stress.reshape(strains.shape)
        return Replay(to_tensor(stress), self.state.damage(densities), to_tensor(densities))

    def strengths(self) -> tuple[float, float]:
        """Return the peak stresses in uniaxial tension and compression, in Pa."""
        return self.largest_stress((1, 0)), self.largest_stress((0, -1))

    def envelope(self, directions: ArrayLike) -> Array:
        """Return the strength under each of the principal stresses (…, 2), kept in proportion.

        It is the size of the larger stress at the peak, in Pa, and infinite if there is no peak.
        """
        pairs = np.asarray(directions, float)
        if pairs.shape[-1:] != (2,) or not (np.isfinite(pairs).all() and pairs.any(axis=-1).all()):
            raise InputError("a direction is two finite principal stresses, not both zero")
        peaks = (self._loaded(pair, _FALLEN)[1:] for pair in pairs.reshape(-1, 2))
        return np.reshape([size if falls else np.inf for size, falls in peaks], pairs.shape[:-1])

    def largest_stress(self, direction: Sequence[float]) -> float:
        """Return the same for one direction; without a peak, the stress at a very large strain."""
        return self._loaded(direction, _FALLEN)[1]

    def curve(self, direction: Sequence[float]) -> tuple[Array, Array]:
        """Return the principal strains and stresses (steps, 2) in a direction, larger first."""
        rows = self._loaded(direction, 0.0)[0][:_CURVE]
        return rows[:, :2], rows[:, 2:]

    def uniaxial(self) -> tuple[Array, Array]:
        """Return the axial strains and stresses (2, steps) in tension and in compression."""
        pulled, pressed = np.array(self.curve((1, 0))), np.array(self.curve((0, -1)))
        strains, stresses = np.stack([pulled[..., 0], pressed[..., 1]], axis=1)
        return strains, stresses

    def _loaded(self, direction: Sequence[float], fallen: float) -> tuple[Array, float, bool]:
        constants = self.require_evolution().constants, closing(self.state, self.dilatancy)
        return proportional.curve(
            (*constants, float(max(direction)), float(min(direction))), fallen
        )

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draw the stiffness against the damage, and the uniaxial curves."""
        from twin_damage.plots.overviews import law_overview

        return law_overview(figure, self)

    def _repr_html_(self) -> str:
        facts = [("Intact E, ν", f"{self.state.young / 1e9:.4g} GPa, {self.state.poisson:.3f}")]
        if self.evolution:
            names = "Tensile strength", "Compressive strength"
            facts += zip(names, (f"{s / 1e6:.4g} MPa" for s in self.strengths()), strict=True)
        return html_facts("Law", facts + [("Note", text) for text in self.record.get("notes", ())])

    @property
    def intact(self) -> Array:
        """The undamaged Kelvin matrix. This and the next three make a `ContinuumLaw`."""
        return self.state.intact

    def grow(self, strain: Array, history: Array) -> Array:
        """Return the crack densities ω after a step to `strain`."""
        return self.require_evolution().grow(strain, history)

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed crack densities."""
        cracked = np.flatnonzero(history[:, 0] + history[:, 1])
        stress, tangent = strain @ self.intact, np.tile(self.intact, (len(strain), 1, 1))
        cracks = self.cracks(strain[cracked], history[cracked])
        stress[cracked], tangent[cracked] = cracks.stress, cracks.tangent()
        return stress, tangent

    def damage(self, history: Array) -> Array:
        """Return the paper's D for crack densities."""
        return self.state.damage(history)

    def cracks(self, strain: Array, density: Array) -> Cracks:
        """Solve for the opening of cracks; both arguments are Kelvin vectors (…, 3)."""
        return Cracks(self.state, self.dilatancy, strain, density)

    def require_evolution(self) -> Evolution:
        """Return `evolution`, or explain why there is none."""
        if self.evolution is None:
            raise InputError(
                "this law was fitted to tensors alone, and has no evolution: identify it on runs"
            )
        return self.evolution


def _strains(strain: ArrayLike) -> Array:
    vectors = to_vector(strain, "strains")
    if not np.isfinite(vectors).all():
        raise InputError("strains must be finite")
    return vectors
