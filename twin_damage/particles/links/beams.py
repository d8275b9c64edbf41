"""Brittle Euler-Bernoulli beams, one across each facet.

A particle's unknowns are (u_x, u_y, h θ), with h the mean particle size: all three are lengths,
and all their forces are in N, which keeps norms and iterative solvers meaningful. With δ = u_q −
u_p, n the beam's direction and t its left normal, a beam has three modes:

    stretch   δ·n                        E A / l
    shear     δ·t − l (θ_p + θ_q) / 2    12 E I / l³
    bend      h (θ_q − θ_p)              E I / (l h²)
"""

from dataclasses import replace
from typing import Any

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.particles.lattice.random import uniform_by_facet
from twin_damage.particles.lattice.rectangle import Specimen
from twin_damage.particles.lattice.voronoi import left_normal
from twin_damage.particles.links.material import Material, Regions, names_by_material
from twin_damage.solvers import Modes

REMNANT = 1e-8
"""The share of its stiffness that a broken beam keeps, so that loose fragments have a position."""
_SLIVER = 1e-9  # of a beam's length: a shorter piece is rounding


class Beams:
    """The beams of a specimen, and which of them are broken.

    Attributes:
        frames: (beams, 3) n_x, n_y and the lever l / 2h.
        intact_stiffness: (beams, 3) of the three modes, in N/m.
        stiffness: The same as it is now.
        thresholds: (beams, 2) ε_cr and θ_cr.
        criterion: (beams,) P = ⟨ε⟩₊/ε_cr + |θ_p − θ_q|/θ_cr at the last call of `forces`;
            zero for broken beams.
    """

    def __init__(self, specimen: Specimen, material: Material, regions: Regions = ()) -> None:
        """A beam that crosses several materials is pieces in series, and breaks with the first."""
        self.specimen = specimen
        self.material = material
        self.frames = specimen.axes / [1, 1, 2 * specimen.spacing]
        draws = uniform_by_facet(
            specimen.seed, specimen.keys[specimen.pairs[:, 0]], specimen.ordinals
        )
        properties = self._properties(material, draws)
        if others := names_by_material(regions):
            shares = specimen.shares(list(others.values()))
            properties = _in_series(
                np.array([properties, *(self._properties(other, draws) for other in others)]),
                np.array([1 - shares.sum(axis=0), *shares]),
            )
        self.intact_stiffness, self.thresholds = properties[:, :3].copy(), properties[:, 3:].copy()
        self.criterion = np.zeros(len(draws))
        self._floor = 0.0 if material.criterion == "positive" else -np.inf
        self.reset()

    def _properties(self, material: Material, draws: Array) -> Array:
        """Return the three stiffnesses and the two thresholds of every beam in one material."""
        area, length, h = self.specimen.area, self.specimen.axes[:, 2], self.specimen.spacing
        inertia = material.alpha**2 * area**3 / 12
        stiffness = [area / length, 12 * inertia / length**3, inertia / (length * h**2)]
        scales = [material.strain_scale, material.rotation_scale] if material.breakable else np.inf
        thresholds = scales * (-np.log(draws)) ** (1 / material.weibull_shape)
        return np.column_stack([material.young * np.column_stack(stiffness), thresholds])

    def reset(self, broken: Array | None = None) -> None:
        """Make every beam intact, but for those of the global facets `broken`."""
        self.stiffness = self.intact_stiffness.copy()
        self._fragility = 1 / self.thresholds
        self._fragility[:, 0] /= self.specimen.axes[:, 2]
        self._fragility[:, 1] /= self.specimen.spacing
        if broken is not None:
            self.sever(self.specimen.local_facets(broken))

    def sever(self, beams: Array) -> None:
        """Break the local `beams`."""
        self.stiffness[beams] = REMNANT * self.intact_stiffness[beams]
        self._fragility[beams] = 0.0

    def weights(self, beams: Array | slice = np.s_[:]) -> Array:
        """Return the present weights (…, 3, 3) of `beams`, for a solver."""
        return self.stiffness[beams][:, None] * np.eye(3)

    def all_weights(self) -> Array:
        """Return the present weights of all the links of `modes`."""
        return self.weights()

    def modes(self) -> Modes:
        """Return the beams' modes, for a solver."""
        nx, ny, lever = self.frames.T
        rows = np.zeros((len(lever), 3, 2, 3))
        rows[:, 0, 1, 0], rows[:, 0, 1, 1] = nx, ny
        rows[:, 1, 1, 0], rows[:, 1, 1, 1] = -ny, nx
        rows[:, 2, 1, 2] = 1.0
        np.negative(rows[:, :, 1], out=rows[:, :, 0])
        rows[:, 1, :, 2] = -lever[:, None]
        return Modes(
            self.specimen.partition,
            self.specimen.pairs,
            rows.reshape(-1, 3, 6),
            self._rigid_motions,
        )

    def matrix(self) -> Any:
        """Assemble the present stiffness as a PETSc `Mat`, which the caller destroys. Collective.

        Particle p has the rows 3p to 3p + 2, for u_x, u_y and θ itself. Nothing is held.
        """
        from twin_damage.solvers.matrix import assemble_matrix, create_matrix

        modes = self.modes()
        modes = replace(modes, rows=modes.rows * np.tile([1, 1, self.specimen.spacing], 2))
        matrix = create_matrix(modes)
        assemble_matrix(
            matrix, modes, self.all_weights(), np.zeros((len(modes.partition.ids), 3), bool)
        )
        return matrix

    def _rigid_motions(self) -> Array:
        specimen = self.specimen
        motions = np.repeat(np.eye(3)[:, None], len(specimen.partition.owned), axis=1)
        centres = specimen.centres[: motions.shape[1]] - np.divide(specimen.size, 2)
        motions[2, :, :2] = left_normal(centres) / specimen.spacing
        return motions

    def forces(self, u: Array) -> Array:
        """Return K u, the outer forces that hold the particles at `u`, and set `criterion`."""
        beams = self.specimen.pairs, self.frames, self.stiffness, self._fragility
        forces = _forces(*beams, self._floor, u, self.criterion)
        self.specimen.partition.accumulate(forces)
        return forces

    def stiffness_times(self, u: Array) -> Array:
        """Return K u, and leave `criterion` as it is."""
        forces = _stiffness_times(self.specimen.pairs, self.frames, self.stiffness, u)
        self.specimen.partition.accumulate(forces)
        return forces

    def force_squares(self, u: Array) -> float:
        """Return the sum of the squared forces on the modes of this rank's beams."""
        return _force_squares(self.specimen.pairs, self.frames, self.stiffness, u)

    def room(self, u: Array, rate: Array, target: float) -> float:
        """Return the least t at which a beam of this rank has P = `target` under u + t × rate."""
        beams = self.specimen.pairs, self.frames, self._fragility
        return _room(*beams, self._floor, u, rate, target)

    def deformations(self, beams: Array, u: Array) -> Array:
        """Return stretch, shear and bend (len(beams), 3) of the local `beams`."""
        return _deformations(self.specimen.pairs, self.frames, beams, u)

    def spread(self, beams: Array, loads: Array) -> Array:
        """Return Bᵀ `loads`: the particle forces that balance loads on the modes of `beams`."""
        forces = np.zeros((len(self.specimen.centres), 3))
        _spread(self.specimen.pairs, self.frames, beams, loads, forces)
        self.specimen.partition.accumulate(forces)
        return forces


def _in_series(properties: Array, shares: Array) -> Array:
    """Join the `properties` (materials, beams, 5) of pieces that have `shares` of the lengths."""
    crossed = shares[..., None] > _SLIVER
    stiffness = 1 / (crossed * shares[..., None] / properties[..., :3]).sum(axis=0)
    # All pieces bear one force, so each deforms by the beam's mean times a ratio of stiffnesses.
    thresholds = properties[..., 3:] * properties[..., [0, 2]] / stiffness[:, [0, 2]]
    return np.column_stack([stiffness, np.where(crossed, thresholds, np.inf).min(axis=0)])


@inlined
def _deform(pairs: Array, frames: Array, beam: int, u: Array) -> tuple[float, float, float]:
    p, q = pairs[beam, 0], pairs[beam, 1]
    nx, ny, lever = frames[beam, 0], frames[beam, 1], frames[beam, 2]
    dx, dy = u[q, 0] - u[p, 0], u[q, 1] - u[p, 1]
    return dx * nx + dy * ny, dy * nx - dx * ny - lever * (u[p, 2] + u[q, 2]), u[q, 2] - u[p, 2]


@inlined
def _push(
    pairs: Array, frames: Array, beam: int, normal: float, shear: float, moment: float, f: Array
) -> None:
    p, q = pairs[beam, 0], pairs[beam, 1]
    nx, ny, lever = frames[beam, 0], frames[beam, 1], frames[beam, 2]
    fx, fy = normal * nx - shear * ny, normal * ny + shear * nx
    f[p, 0] -= fx
    f[p, 1] -= fy
    f[p, 2] -= lever * shear + moment
    f[q, 0] += fx
    f[q, 1] += fy
    f[q, 2] -= lever * shear - moment


@kernel
def _forces(
    pairs: Array, frames: Array, k: Array, fragility: Array, floor: float, u: Array, out: Array
) -> Array:
    f = np.zeros(u.shape)
    for b in range(len(pairs)):
        stretch, shear, bend = _deform(pairs, frames, b, u)
        out[b] = max(stretch, floor) * fragility[b, 0] + abs(bend) * fragility[b, 1]
        _push(pairs, frames, b, k[b, 0] * stretch, k[b, 1] * shear, k[b, 2] * bend, f)
    return f


@kernel
def _stiffness_times(pairs: Array, frames: Array, k: Array, u: Array) -> Array:
    f = np.zeros(u.shape)
    for b in range(len(pairs)):
        stretch, shear, bend = _deform(pairs, frames, b, u)
        _push(pairs, frames, b, k[b, 0] * stretch, k[b, 1] * shear, k[b, 2] * bend, f)
    return f


@kernel
def _force_squares(pairs: Array, frames: Array, k: Array, u: Array) -> float:
    squares = 0.0
    for b in range(len(pairs)):
        stretch, shear, bend = _deform(pairs, frames, b, u)
        squares += (k[b, 0] * stretch) ** 2 + (k[b, 1] * shear) ** 2 + (k[b, 2] * bend) ** 2
    return squares


@kernel
def _room(
    pairs: Array, frames: Array, fragility: Array, floor: float, u: Array, v: Array, target: float
) -> float:
    """P is the largest of four linear functions: with or without the stretch, either bend."""
    room = np.inf
    for b in range(len(pairs)):
        now, rate = _deform(pairs, frames, b, u), _deform(pairs, frames, b, v)
        for pull in (fragility[b, 0], fragility[b, 0] if floor < 0.0 else 0.0):
            for turn in (fragility[b, 1], -fragility[b, 1]):
                slope, gap = pull * rate[0] + turn * rate[2], target - pull * now[0] - turn * now[2]
                if slope > 0.0 and gap < room * slope:
                    room = gap / slope
    return room


@kernel
def _deformations(pairs: Array, frames: Array, beams: Array, u: Array) -> Array:
    out = np.empty((len(beams), 3))
    for i, beam in enumerate(beams):
        out[i, 0], out[i, 1], out[i, 2] = _deform(pairs, frames, beam, u)
    return out


@kernel
def _spread(pairs: Array, frames: Array, beams: Array, loads: Array, f: Array) -> None:
    for i, beam in enumerate(beams):
        _push(pairs, frames, beam, loads[i, 0], loads[i, 1], loads[i, 2], f)
