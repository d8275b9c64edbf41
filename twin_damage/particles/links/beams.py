"""Euler-Bernoulli beams, one across each facet.

A particle's unknowns are (u_x, u_y, h θ), with h the mean particle size: all three are lengths,
and all their forces are in N, which keeps norms and iterative solvers meaningful. With δ = u_q −
u_p, n the beam's direction and t its left normal, a beam has three modes:

    stretch   δ·n                        E A / l
    shear     δ·t − l (θ_p + θ_q) / 2    12 E I / l³
    bend      h (θ_q − θ_p)              E I / (l h²)

A beam across the edge of a periodic cell has a third node, the mean strain, which adds to its δ.
"""

from typing import NamedTuple, Self

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.particles.lattice.core import Lattice
from twin_damage.particles.links.material import Material, Shares
from twin_damage.particles.links.state import BeamLaw, BeamState, brittle

SLIVER = 1e-9  # of a beam's length: a shorter piece is rounding


class Beams(NamedTuple):
    """This rank's beams. They never change: `weakened` returns new ones.

    A beam reaches its threshold at P = (⟨ε⟩₊/ε_cr + |θ_p − θ_q|/θ_cr) / strength = 1.

    Attributes:
        pairs: (beams, 2) the local nodes of each. In a periodic cell (beams, 3): the mean strain's
            node follows, or p once more for a beam that does not cross the edge.
        frames: (beams, 3) n_x, n_y and the lever l / 2h. In a periodic cell, its `jumps` follow.
        intact: (beams, 3) the stiffnesses of the three modes, in N/m.
        thresholds: (beams, 2) ε_cr and θ_cr.
        fragility: (beams, 2) what a metre of stretch, and of bend, adds to an intact beam's P.
        floor: The least stretch that counts in P: 0, or −∞ if the criterion is signed.
        state: What each has left of its strength and its stiffness.
        law: What becomes of a beam at its threshold.
    """

    pairs: Array
    frames: Array
    intact: Array
    thresholds: Array
    fragility: Array
    floor: float
    state: BeamState
    law: BeamLaw

    def weakened(self, beams: Array) -> Self:
        """Apply the law to the local `beams`, as often to each as it is listed."""
        if not len(beams):
            return self
        strength, integrity = self.state.strength.copy(), self.state.integrity.copy()
        while len(beams):
            once, first = np.unique(beams, return_index=True) if len(beams) > 1 else (beams, 0)
            strength[once], integrity[once] = self.law(BeamState(strength[once], integrity[once]))
            beams = np.delete(beams, first) if len(once) < len(beams) else beams[:0]
        return self._replace(state=BeamState(strength, integrity))

    def among(self, beams: Array) -> Self:
        """Return some of the local `beams` alone."""
        names = "pairs", "frames", "intact", "thresholds", "fragility"
        arrays = {name: getattr(self, name).take(beams, axis=0) for name in names}
        state = BeamState(*(array.take(beams) for array in self.state))
        return self._replace(**arrays, state=state)

    def rows(self) -> Array:
        """Return each beam's B (beams, 3, 6 or 9): its modes in terms of its nodes' unknowns."""
        (nx, ny, lever), nodes = self.frames.T[:3], self.pairs.shape[1]
        rows = np.zeros((len(lever), 3, nodes, 3))
        rows[:, 0, 1, 0], rows[:, 0, 1, 1] = nx, ny
        rows[:, 1, 1, 0], rows[:, 1, 1, 1] = -ny, nx
        rows[:, 2, 1, 2] = 1.0
        np.negative(rows[:, :, 1], out=rows[:, :, 0])
        rows[:, 1, :2, 2] = -lever[:, None]
        if nodes == 3:
            rows[:, :, 2] = rows[:, :, 1, :2] @ self.frames[:, 3:].reshape(-1, 2, 3)
        return rows.reshape(-1, 3, 3 * nodes)

    def weights(self, beams: Array | slice = np.s_[:]) -> Array:
        """Return the present weights W (…, 3, 3) of `beams`."""
        return _weights(self.intact[beams], self.state.integrity[beams])

    def respond(self, u: Array) -> tuple[Array, Array]:
        """Return these beams' part of K u, and the P of each."""
        return _respond(*self._elastic(), self.fragility, self.state.strength, self.floor, u)

    def forces(self, u: Array) -> Array:
        """Return these beams' part of K u alone, which is cheaper."""
        return _forces(*self._elastic(), u)

    def force_squares(self, u: Array) -> float:
        """Return the sum of the squared forces on the modes."""
        return _force_squares(*self._elastic(), u)

    def step_to_next_break(self, u: Array, rate: Array, target: float) -> float:
        """Return the least t at which a beam has P = `target` under u + t × rate."""
        beams = self.pairs, self.frames, self.fragility, self.state.strength, self.floor
        return _step_to_next_break(*beams, u, rate, target)

    def deformations(self, beams: Array, u: Array) -> Array:
        """Return stretch, shear and bend (len(beams), 3) of the local `beams`."""
        return _deformations(self.pairs, self.frames, beams, u)

    def spread(self, beams: Array, loads: Array, nodes: int) -> Array:
        """Return Bᵀ `loads`: the forces (nodes, 3) that balance loads on the modes of `beams`."""
        forces = np.zeros((nodes, 3))
        _spread(self.pairs, self.frames, beams, loads, forces)
        return forces

    def _elastic(self) -> tuple[Array, Array, Array, Array]:
        return self.pairs, self.frames, self.intact, self.state.integrity


def create_beams(
    lattice: Lattice, material: Material, shares: Shares | None = None, law: BeamLaw = brittle
) -> Beams:
    """Put an intact beam on each link. Where it crosses materials, it is pieces in series."""
    properties = _properties(lattice, material)
    if shares:
        properties = _in_series(
            np.array([properties, *(_properties(lattice, other) for other in shares)]),
            np.array([1 - np.sum(list(shares.values()), axis=0), *shares.values()]),
        )
    intact, thresholds = properties[:, :3].copy(), properties[:, 3:].copy()
    pairs, frames = lattice.pairs, lattice.axes / [1, 1, 2 * lattice.spacing]
    if torus := lattice.torus:
        third = np.where(torus.offsets.any(axis=1), len(lattice.nodes.places) - 1, pairs[:, 0])
        pairs = np.column_stack([pairs, third]).astype(np.uint32)
        frames = np.column_stack([frames, torus.jumps().reshape(-1, 6)])
    fragility = fragility_of(lattice, thresholds)
    floor = 0.0 if material.criterion == "positive" else -np.inf
    state = BeamState(*np.ones((2, len(intact))))
    return Beams(pairs, frames, intact, thresholds, fragility, floor, state, law)


def fragility_of(lattice: Lattice, thresholds: Array) -> Array:
    """Turn thresholds of strain and rotation into `Beams.fragility`."""
    strain, rotation = 1 / thresholds.T
    return np.column_stack([strain / lattice.axes[:, 2], rotation / lattice.spacing])


def _properties(lattice: Lattice, material: Material) -> Array:
    """Return the three stiffnesses and the two thresholds of every beam in one material."""
    area, length, h = lattice.area, lattice.axes[:, 2], lattice.spacing
    inertia = material.alpha**2 * area**3 / 12
    stiffness = [area / length, 12 * inertia / length**3, inertia / (length * h**2)]
    scales = [material.strain_scale, material.rotation_scale] if material.breakable else np.inf
    thresholds = scales * (-np.log(lattice.draws)) ** (1 / material.weibull_shape)
    return np.column_stack([material.young * np.column_stack(stiffness), thresholds])


def _in_series(properties: Array, shares: Array) -> Array:
    """Join the `properties` (materials, beams, 5) of pieces that have `shares` of the lengths."""
    crossed = shares[..., None] > SLIVER
    stiffness = 1 / (crossed * shares[..., None] / properties[..., :3]).sum(axis=0)
    # All pieces bear one force, so each deforms by the beam's mean times a ratio of stiffnesses.
    thresholds = properties[..., 3:] * properties[..., [0, 2]] / stiffness[:, [0, 2]]
    return np.column_stack([stiffness, np.where(crossed, thresholds, np.inf).min(axis=0)])


@inlined
def _crosses(pairs: Array, beam: int) -> bool:
    """Tell whether a beam crosses the edge of a periodic cell."""
    return pairs.shape[1] == 3 and pairs[beam, 2] != pairs[beam, 0]


@inlined
def deform(pairs: Array, frames: Array, beam: int, u: Array) -> Triple:
    """Return a beam's stretch, shear and bend."""
    p, q = pairs[beam, 0], pairs[beam, 1]
    nx, ny, lever = frames[beam, 0], frames[beam, 1], frames[beam, 2]
    dx, dy = u[q, 0] - u[p, 0], u[q, 1] - u[p, 1]
    if _crosses(pairs, beam):
        for k in range(3):
            dx += frames[beam, 3 + k] * u[pairs[beam, 2], k]
            dy += frames[beam, 6 + k] * u[pairs[beam, 2], k]
    return dx * nx + dy * ny, dy * nx - dx * ny - lever * (u[p, 2] + u[q, 2]), u[q, 2] - u[p, 2]


@inlined
def push(pairs: Array, frames: Array, beam: int, loads: Triple, f: Array) -> None:
    """Add to `f` the forces that balance `loads` on a beam's modes."""
    normal, shear, moment = loads
    p, q = pairs[beam, 0], pairs[beam, 1]
    nx, ny, lever = frames[beam, 0], frames[beam, 1], frames[beam, 2]
    fx, fy = normal * nx - shear * ny, normal * ny + shear * nx
    f[p, 0] -= fx
    f[p, 1] -= fy
    f[p, 2] -= lever * shear + moment
    f[q, 0] += fx
    f[q, 1] += fy
    f[q, 2] -= lever * shear - moment
    if _crosses(pairs, beam):
        for k in range(3):
            f[pairs[beam, 2], k] += frames[beam, 3 + k] * fx + frames[beam, 6 + k] * fy


@inlined
def _loads(k: Array, integrity: Array, beam: int, modes: Triple) -> Triple:
    left = integrity[beam]
    return left * k[beam, 0] * modes[0], left * k[beam, 1] * modes[1], left * k[beam, 2] * modes[2]


@kernel
def _weights(k: Array, integrity: Array) -> Array:
    weights = np.zeros((len(k), 3, 3))
    for mode in range(3):
        weights[:, mode, mode] = integrity * k[:, mode]
    return weights


@kernel
def _respond(
    pairs: Array,
    frames: Array,
    k: Array,
    integrity: Array,
    fragility: Array,
    strength: Array,
    floor: float,
    u: Array,
) -> tuple[Array, Array]:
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
    pairs: Array,
    frames: Array,
    fragility: Array,
    strength: Array,
    floor: float,
    u: Array,
    v: Array,
    target: float,
) -> float:
    """P is the largest of four linear functions: with or without the stretch, either bend."""
    step = np.inf
    for b in range(len(pairs)):
        now, rate = deform(pairs, frames, b, u), deform(pairs, frames, b, v)
        limit = target * strength[b]
        for pull in (fragility[b, 0], fragility[b, 0] if floor < 0.0 else 0.0):
            for bend in (fragility[b, 1], -fragility[b, 1]):
                slope, gap = pull * rate[0] + bend * rate[2], limit - pull * now[0] - bend * now[2]
                if slope > 0.0 and gap < step * slope:
                    step = gap / slope
    return step


@kernel
def _deformations(pairs: Array, frames: Array, beams: Array, u: Array) -> Array:
    out = np.empty((len(beams), 3))
    for i in range(len(beams)):
        out[i, 0], out[i, 1], out[i, 2] = deform(pairs, frames, beams[i], u)
    return out


@kernel
def _spread(pairs: Array, frames: Array, beams: Array, loads: Array, f: Array) -> None:
    for i in range(len(beams)):
        push(pairs, frames, beams[i], (loads[i, 0], loads[i, 1], loads[i, 2]), f)
