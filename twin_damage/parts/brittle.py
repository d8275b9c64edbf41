"""Brittle beams, whose broken facets may touch."""

from typing import Self, TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.lattice.core import Specimen
from twin_damage.materials.brittle import Brittle
from twin_damage.parts.beams import BeamLinks, deform, push
from twin_damage.parts.contacts import Contacts
from twin_damage.parts.part import Named

_Thresholds: TypeAlias = tuple[Array, Array, float]


class BrittleBeams(BeamLinks):
    """Beams that are linear from one break to the next.

    Attributes:
        contacts: The broken facets that may touch. `forces` leaves theirs out, as not linear.
    """

    linear = True

    def __init__(self, specimen: Specimen, material: Brittle, friction: float) -> None:
        super().__init__(specimen, material)
        self.elastic, self.contacts, self._specimen = material, Contacts(friction), specimen

    @property
    def broken(self) -> Array:
        """The local beams that can break no more."""
        return np.flatnonzero(np.isinf(self.state["strength"]))

    def weakened(self, beams: Array) -> Self:
        """Return the part after some local `beams` have reached their thresholds."""
        return self.changed(state=self.elastic.weakened(self.state, beams)) if len(beams) else self

    def touching(self, beams: Array, u: Array) -> Self:
        """Return the part in which contacts take over from some broken `beams`, at `u`."""
        extent = self._specimen.extent[beams] / self._specimen.spacing
        modes, intact = self.deformations(beams, u), self.elastic.intact[beams]
        return self.changed(contacts=self.contacts.joined_by(beams, extent, intact, modes))

    def among(self, beams: Array) -> Self:
        """Return some of the local `beams` alone, without contacts."""
        return self.changed(
            pairs=self.pairs.take(beams, axis=0),
            frames=self.frames.take(beams, axis=0),
            elastic=self.elastic.among(beams),
            state={name: array.take(beams) for name, array in self.state.items()},
        )

    def weights(self) -> Array:
        weights, contacts = self.weights_of(np.s_[:]), self.contacts
        weights[contacts.links] = contacts.weights(np.arange(len(contacts.links)))
        return weights

    def weights_of(self, beams: Array | slice) -> Array:
        """Return the weights of some local `beams`, as if they did not touch."""
        return self.elastic.matrices(self.state, beams)

    def forces(self, u: Array) -> Array:
        return _forces(*self._stiffness(), u)

    def respond(self, u: Array) -> tuple[Array, Array]:
        """Return the `forces` with those of the contacts, and each beam's P."""
        forces, criterion = _respond(*self._stiffness(), self._thresholds(), u)
        if len(links := self.contacts.links):
            loads = self.contacts.forces(self.deformations(links, u))
            forces += self.spread_from(links, loads, len(u))
        return forces, criterion

    def force_squares(self, u: Array) -> float:
        """Return the sum of the squared forces on the beams' modes."""
        return _force_squares(*self._stiffness(), u)

    def step_to_next_break(self, u: Array, rate: Array, target: float) -> float:
        """Return the least t at which a beam has P = `target` under u + t × rate."""
        return _step_to_next_break(self.pairs, self.frames, self._thresholds(), u, rate, target)

    def saved(self) -> Named:
        """Return what the contacts remember. Which beams have broken is in a test's history."""
        contacts = self.contacts
        arrays = {"slip": contacts.slip, "tangents": contacts.tangents}
        return Named(self.ids[contacts.links], arrays)

    def restored(self, saved: Named, u: Array) -> Self:
        contacts = self.touching(self._specimen.local_facets(saved.ids), u).contacts
        slip, tangents = saved.arrays["slip"], saved.arrays["tangents"]
        return self.changed(contacts=contacts._replace(slip=slip, tangents=tangents))

    def _thresholds(self) -> _Thresholds:
        return self.elastic.fragility, self.state["strength"], self.elastic.floor

    def _stiffness(self) -> tuple[Array, Array, Array, Array]:
        return self.pairs, self.frames, self.elastic.intact, self.state["integrity"]


@inlined
def _loads(k: Array, integrity: Array, beam: int, modes: Triple) -> Triple:
    left = integrity[beam]
    return left * k[beam, 0] * modes[0], left * k[beam, 1] * modes[1], left * k[beam, 2] * modes[2]


@kernel
def _respond(
    pairs: Array, frames: Array, k: Array, integrity: Array, thresholds: _Thresholds, u: Array
) -> tuple[Array, Array]:
    fragility, strength, floor = thresholds
    f, criterion = np.zeros(u.shape), np.empty(len(pairs))
    for b in range(len(pairs)):
        stretch, _, bend = modes = deform(pairs, frames, b, u)
        intact = max(stretch, floor) * fragility[b, 0] + abs(bend) * fragility[b, 1]
        push(pairs, frames, b, _loads(k, integrity, b, modes), f)
        criterion[b] = intact / strength[b]  # last, or the beam would be read again after it
    return f, criterion


@kernel
def _forces(pairs: Array, frames: Array, k: Array, integrity: Array, u: Array) -> Array:
    f = np.zeros(u.shape)
    for b in range(len(pairs)):
        push(pairs, frames, b, _loads(k, integrity, b, deform(pairs, frames, b, u)), f)
    return f


@kernel
def _force_squares(pairs: Array, frames: Array, k: Array, integrity: Array, u: Array) -> float:
    squares = 0.0
    for b in range(len(pairs)):
        normal, shear, moment = _loads(k, integrity, b, deform(pairs, frames, b, u))
        squares += normal**2 + shear**2 + moment**2
    return squares


@kernel
def _step_to_next_break(
    pairs: Array, frames: Array, thresholds: _Thresholds, u: Array, v: Array, target: float
) -> float:
    """P is the largest of four linear functions: with or without the stretch, either bend."""
    (fragility, strength, floor), step = thresholds, np.inf
    for b in range(len(pairs)):
        now, rate = deform(pairs, frames, b, u), deform(pairs, frames, b, v)
        limit = target * strength[b]
        for pull in (fragility[b, 0], fragility[b, 0] if floor < 0.0 else 0.0):
            for bend in (fragility[b, 1], -fragility[b, 1]):
                slope, gap = pull * rate[0] + bend * rate[2], limit - pull * now[0] - bend * now[2]
                if slope > 0.0 and gap < step * slope:
                    step = gap / slope
    return step
