"""The whole law at material points. It knows no mesh, and keeps no state of its own."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from twin_damage._types import Array, Figure
from twin_damage.errors import InputError
from twin_damage.laws import proportional
from twin_damage.laws.closure import WORN, Closing, closing, secants
from twin_damage.laws.crushing import NO_CRUSH, Crushing
from twin_damage.laws.evolution import Evolution
from twin_damage.laws.fracture import Cracking, Fracture
from twin_damage.laws.friction import NO_FACES, Faces, Friction
from twin_damage.laws.point import WHOLE_HISTORY, Point, add_faces, steps
from twin_damage.laws.spectral import flat, to_tensor, to_vector
from twin_damage.laws.state import StateLaw
from twin_damage.materials.interlock import Roughness
from twin_damage.plots.facts import html_facts

_FALLEN = 0.05  # of the largest stress so far: from a lesser fall, a confined solid may recover
_CURVE = 151  # steps, which reach 100 peak strains
_COLUMNS = (WHOLE_HISTORY + 1) // 2  # of a `density` that holds a whole history
_DIFFERENCE = 1e-6  # of the peak strain: the step of a tangent's central differences


class Response(NamedTuple):
    """The state of material points after a step.

    Attributes:
        stress: (…, 2, 2) in Pa.
        density: The whole state, to pass on once this step is accepted. It is (…, 2, 2),
            with the crack density ω as its symmetric part, and χ in its skew part. A law with
            permanent strain adds columns for that.
        damage: (…, 2, 2) the paper's D.
        tangent: (…, 3, 3) the Kelvin matrix ∂σ/∂ε, growth of ω included.
    """

    stress: Array
    density: Array
    damage: Array
    tangent: Array


class Replay(NamedTuple):
    """The stresses, damage tensors D and states along a history, as in a `Response`."""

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
        fracture: The energy and the strength of localised cracks. Without it, `evolution` softens
            by its own rule, and a structure's energy depends on its internal length.
        crushing: The failure in compression, if any. It needs a `fracture`.
        friction: What the faces of a crack bear, if anything. It needs a `fracture` with an `end`.
        record: Where the parameters come from, the range that they cover, and their errors.

    Examples:
        A shipped law softens in tension, and then bears less than it did:

        >>> from twin_damage import load_law
        >>> strains = np.linspace(0, 5e-4, 50)[:, None, None] * np.diag([1.0, -0.2])
        >>> stress = load_law("concrete").replay(strains).stress[:, 0, 0]
        >>> bool(stress[-1] < 0.8 * stress.max())
        True
    """

    state: StateLaw
    evolution: Evolution | None = None
    dilatancy: float = 0.8
    fracture: Fracture | None = None
    crushing: Crushing | None = None
    friction: Friction | None = None
    record: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        if self.crushing and not self.fracture:
            raise InputError("a law with a crushing needs a fracture too")
        if self.friction and not (self.crushing and self.fracture and self.fracture.end):
            raise InputError("a law with a friction needs a crushing, and a fracture with an end")

    @property
    def permanent(self) -> bool:
        """Whether it can keep a strain without a stress."""
        return bool(self.friction or (self.crushing and self.crushing.permanent))

    @property
    def beams(self) -> dict[str, Any]:
        """The `[material]` of the particles that it was identified on; empty if there were none."""
        return self.record.get("data", {}).get("material", {})

    def stiffness(self, damage: ArrayLike) -> Array:
        """Map the paper's damage tensors (…, 2, 2) to Kelvin matrices (…, 3, 3), cracks open."""
        return self.state.stiffness(damage)

    def update(self, strain: ArrayLike, density: ArrayLike = ((0, 0), (0, 0))) -> Response:
        """Take points with the crack `density` of the last accepted step to a new `strain`."""
        shape, strains, before = _broadcast(_strains(strain), self._unpacked(density))
        stress, after = self._step(strains, before)
        stress, damage, density = self._tensors(stress, after, shape)
        return Response(
            stress, density, damage, self._tangent(strains, before).reshape(*shape, 3, 3)
        )

    def replay(self, strain: ArrayLike) -> Replay:
        """Drive an intact point through the strains (steps, 2, 2), or many: (steps, …, 2, 2)."""
        strains = _strains(strain)
        if strains.ndim < 2:
            raise InputError("a history of strains must have the shape (steps, 2, 2)")
        by_point = np.moveaxis(strains, 0, -2)
        starts = np.tile(np.arange(len(strains)) == 0, by_point.shape[:-2]).ravel()
        found = self._tensors(*self.along(by_point, starts), by_point.shape[:-1])
        return Replay(*(np.moveaxis(tensors, -3, 0) for tensors in found))

    def along(self, strains: Array, starts: Array) -> tuple[Array, Array]:
        """Return stresses and histories for Kelvin strains, from rest where `starts` is true."""
        return steps(self.point, flat(strains), np.zeros((len(starts), self.history_size)), starts)

    def _step(self, strains: Array, before: Array) -> tuple[Array, Array]:
        return steps(self.point, strains, before, np.ones(len(strains), bool))

    def _tangent(self, strains: Array, before: Array) -> Array:
        # The growth is implicit, and its exact derivative would be longer than the law itself.
        step = _DIFFERENCE * self.require_evolution().peak_strain
        ahead, behind = (
            np.stack([self._step(strains + nudge, before)[0] for nudge in nudges], axis=-1)
            for nudges in (step * np.eye(3), -step * np.eye(3))
        )
        return (ahead - behind) / (2 * step)

    def _unpacked(self, density: ArrayLike) -> Array:
        """Return the histories that `Response.density` holds."""
        given, more = np.asarray(density, float), self.history_size - 4
        if more > 0 and given.shape[-2:] != (2, _COLUMNS):
            if given.any():
                raise InputError(
                    "this law has permanent strain, so its state is more than ω: pass the whole "
                    f"density (…, 2, {_COLUMNS}) of the last step"
                )
            given = np.zeros((*given.shape[:-2], 2, _COLUMNS))
        vectors = to_vector(given[..., :2] if more > 0 else given, "densities")
        if not self.crushing:
            return vectors
        rest = given[..., 2:].reshape(*given.shape[:-2], -1)[..., :more]
        return np.concatenate(
            [vectors, np.abs(given[..., :1, 1] - given[..., 1:, 0]) / 2, rest], -1
        )

    def _tensors(self, stress: Array, history: Array, shape: tuple[int, ...]) -> Replay:
        density = to_tensor(history[:, :3])
        if self.crushing:
            density += history[:, 3, None, None] * np.array([[0, 1], [-1, 0]])
        if self.permanent:
            rest = np.pad(history[:, 4:], ((0, 0), (0, 2 * _COLUMNS - WHOLE_HISTORY)))
            density = np.concatenate([density, rest.reshape(-1, 2, _COLUMNS - 2)], axis=2)
        found = to_tensor(stress), self.damage(history), density
        return Replay(*(tensors.reshape(*shape, *tensors.shape[1:]) for tensors in found))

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
        return proportional.curve(self.point, float(max(direction)), float(min(direction)), fallen)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the stiffness against the damage, and the uniaxial curves."""
        from twin_damage.plots.overviews import law_overview

        damage = self.damage(np.append(0, np.geomspace(1e-3, 30, 100))[:, None] * [1, 0, 0])
        uniaxial = self.uniaxial() if self.evolution else None
        return law_overview(figure, damage[:, 0, 0], self.stiffness(damage), uniaxial)

    def _repr_html_(self) -> str:
        facts = [("Intact E, ν", f"{self.state.young / 1e9:.4g} GPa, {self.state.poisson:.3f}")]
        if self.evolution:
            names = "Tensile strength", "Compressive strength"
            facts += zip(names, (f"{s / 1e6:.4g} MPa" for s in self.strengths()), strict=True)
        if self.fracture:
            facts.append(("Fracture energy", f"{self.fracture.energy:.4g} J/m²"))
        return html_facts("Law", facts + [("Note", text) for text in self.record.get("notes", ())])

    @property
    def intact(self) -> Array:
        """The undamaged Kelvin matrix. This and the next three make a `ContinuumLaw`."""
        return self.state.intact

    def grow(self, strain: Array, history: Array) -> Array:
        """Return the histories after a step to `strain`: ω, and whatever else the law remembers."""
        shape, strains, before = _broadcast(strain, history)
        return self._step(strains, before)[1].reshape(*shape, self.history_size)

    def respond(self, strain: Array, history: Array) -> tuple[Array, Array]:
        """Return the stresses, and their tangents at fixed histories."""
        stress, tangent, _ = self.frozen(strain, history)
        return stress, tangent

    def frozen(self, strain: Array, history: Array, *, in_band: bool = False) -> tuple[Array, ...]:
        """Return the same, and the stored energies."""
        strain, history = (np.ascontiguousarray(one, float) for one in (strain, history))
        elastic = strain - history[:, 4:7] if self.permanent else strain
        stress, tangent = secants(self._closing(in_band), elastic, history)
        stored = np.vecdot(stress, elastic) / 2
        if self.friction:
            add_faces(self.point.faces, strain, history, stress, tangent, stored)
        if self.crushing and (lost := np.flatnonzero(history[:, 3])).size:
            left = 1 - history[lost, 3]
            stress[lost], stored[lost] = left[:, None] * stress[lost], left * stored[lost]
            tangent[lost] *= left[:, None, None]
        return stress, tangent, stored

    def _closing(self, in_band: bool) -> Closing:
        return closing(self.state, self.dilatancy, WORN if in_band or self.friction else np.inf)

    def damage(self, history: Array) -> Array:
        """Return the paper's D for histories."""
        damage = self.state.damage(history[..., :3])
        if history.shape[-1] > 3:
            damage += history[..., 3, None, None] * (np.eye(2) - damage)
        return damage

    @property
    def history_size(self) -> int:
        """The numbers in a point's history."""
        return WHOLE_HISTORY if self.permanent else 4 if self.crushing else 3

    @cached_property
    def point(self) -> Point:
        """The parameters, for kernels."""
        evolution, state, fracture = self.require_evolution(), self.state, self.fracture
        # At the peak of uniaxial tension, the diffuse cracks have their `peak_density`.
        compliance = state.crack_compliance(np.array(evolution.peak_density), np.array(0.0))[0, 0]
        strength = float(evolution.peak_strain / (1 / state.young + compliance)) * bool(fracture)
        cracks = fracture or Fracture(energy=0.0)
        tail, end, drop = float(cracks.tail), float(cracks.end), float(cracks.drop)
        shares = float(cracks.sheared), float(cracks.squeezed), float(cracks.split)
        constants = self._closing(False), evolution.constants, strength, tail, shares
        cracking, faces = (
            Cracking(*constants, evolution.ductility / evolution.softening, end, drop),
            NO_FACES,
        )
        if self.friction:
            pulled, *rough = map(float, astuple(self.friction))
            scales = strength, float(evolution.peak_strain), cracks.energy / cracks.area / strength
            faces = Faces(*scales, pulled, tail, end, Roughness(*rough))
        return Point(cracking, self.crushing.constants if self.crushing else NO_CRUSH, faces)

    def in_units(self, length: float, stress: float) -> "Law":
        """Return the law for a model whose units are `length` m and `stress` Pa."""
        fracture, crushing, energy = self.fracture, self.crushing, length * stress
        if friction := self.friction:
            cube, megapascal = friction.cube / stress, friction.megapascal / stress
            units = {"millimetre": friction.millimetre / length, "megapascal": megapascal}
            friction = replace(friction, cube=cube, **units)
        return replace(
            self,
            state=replace(self.state, young=self.state.young / stress),
            friction=friction,
            fracture=fracture and replace(fracture, energy=fracture.energy / energy),
            crushing=crushing
            and replace(
                crushing, strength=crushing.strength / stress, energy=crushing.energy / energy
            ),
        )

    def require_evolution(self) -> Evolution:
        """Return `evolution`, or explain why there is none."""
        if self.evolution is None:
            raise InputError(
                "this law was fitted to tensors alone, and has no evolution: identify it on runs"
            )
        return self.evolution


def _broadcast(strain: Array, history: Array) -> tuple[tuple[int, ...], Array, Array]:
    """Return the shape of a batch, and its strains and histories as kernels take them."""
    shape = np.broadcast_shapes(strain.shape[:-1], history.shape[:-1])
    strains, before = (
        np.array(np.broadcast_to(a, (*shape, a.shape[-1])), float, order="C").reshape(
            -1, a.shape[-1]
        )
        for a in (strain, history)
    )
    return shape, strains, before


def _strains(strain: ArrayLike) -> Array:
    vectors = to_vector(strain, "strains")
    if not np.isfinite(vectors).all():
        raise InputError("strains must be finite")
    return vectors
