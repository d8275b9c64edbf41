"""Euler-Bernoulli beams, one across each facet.

A particle's unknowns are (u_x, u_y, h θ), with h the mean particle size: all three are lengths,
and all their forces are in N, which keeps norms and iterative solvers meaningful. With δ = u_q −
u_p, n the beam's direction and t its left normal, a beam has three modes:

    stretch   δ·n                        E A / l
    shear     δ·t − l (θ_p + θ_q) / 2    12 E I / l³
    bend      h (θ_q − θ_p)              E I / (l h²)

A beam across the edge of a periodic cell has a third node, the mean strain, which adds to its δ.
"""

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.lattice.core import Specimen
from twin_damage.materials.brittle import Brittle
from twin_damage.materials.protocol import Material
from twin_damage.parts.part import Links


class BeamLinks(Links):
    """The kinematics of this rank's beams, in compiled loops that need no matrix B.

    Attributes:
        pairs: (beams, 2) the local nodes of each. In a periodic cell (beams, 3): the mean strain's
            node follows, or p once more for a beam that does not cross the edge.
        frames: (beams, 3) n_x, n_y and the lever l / 2h. In a periodic cell, its `jumps` follow.
        elastic: Their stiffnesses and thresholds while they are intact.
    """

    elastic: Brittle

    def __init__(self, specimen: Specimen, material: Material) -> None:
        """Put an intact beam on each facet."""
        pairs, frames = specimen.pairs, specimen.axes / [1, 1, 2 * specimen.spacing]
        if torus := specimen.torus:
            third = np.where(torus.offsets.any(axis=1), len(specimen.centres) - 1, pairs[:, 0])
            pairs = np.column_stack([pairs, third]).astype(np.uint32)
            frames = np.column_stack([frames, torus.jumps().reshape(-1, 6)])
        self.name, self.material, self.pairs, self.frames = "beams", material, pairs, frames
        self.ids = np.arange(specimen.facets.start, specimen.facets.stop)
        self.state = material.initial(len(pairs))

    def rows(self) -> Array:
        """Return each beam's B (beams, 3, 6 or 9)."""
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

    def strain_at(self, u: Array) -> Array:
        return self.deformations(np.arange(len(self.pairs)), u)

    def spread(self, loads: Array, nodes: int) -> Array:
        return self.spread_from(np.arange(len(self.pairs)), loads, nodes)

    def deformations(self, beams: Array, u: Array) -> Array:
        """Return stretch, shear and bend (len(beams), 3) of some local `beams`."""
        return _deformations(self.pairs, self.frames, beams, u)

    def spread_from(self, beams: Array, loads: Array, nodes: int) -> Array:
        """Return the forces (nodes, 3) that balance `loads` on the modes of some local `beams`."""
        forces = np.zeros((nodes, 3))
        _spread(self.pairs, self.frames, beams, loads, forces)
        return forces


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
