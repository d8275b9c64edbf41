"""The plain way to solve: MUMPS Cholesky, its analysis reused, refactorised after every change."""

import numpy as np

from twin_damage._types import Array
from twin_damage.solvers import Modes
from twin_damage.solvers.ksp import create_ksp
from twin_damage.solvers.matrix import PETSc, add_links, assemble_matrix, create_matrix
from twin_damage.solvers.protocol import Weights


class RefactorisingSolver:
    """A `Solver` with no low-rank tricks. Only the changed entries of the matrix are set."""

    name = "baseline"

    def __init__(self, modes: Modes) -> None:
        self._modes = modes

    def assemble(self, weights: Array, held: Array) -> None:
        self._weights, self._held = Weights(weights), held
        self._matrix = create_matrix(self._modes)
        assemble_matrix(self._matrix, self._modes, weights, held)
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._ksp = create_ksp(self._matrix, {}, "baseline_")
        self._x, self._b = self._matrix.createVecs()

    def change(self, links: Array, weights: Array) -> None:
        self._weights.change(links, weights)

    def solve(self, forces: Array) -> Array:
        partition = self._modes.partition
        links, increments = self._weights.take_changes()
        if partition.team.sum(len(links)):
            add_links(self._matrix, self._modes, links, increments, self._held)
            self._matrix.assemble()
        owned = len(partition.owned)
        self._b.array[:] = np.where(self._held, 0.0, forces)[:owned].ravel()
        self._ksp.solve(self._b, self._x)
        u = np.empty(forces.shape)
        u[:owned] = self._x.array_r.reshape(-1, 3)
        partition.update_ghosts(u)
        return u

    def refresh(self) -> None:
        """The factor is always fresh."""

    def close(self) -> None:
        for item in (self._ksp, self._matrix, self._x, self._b):
            item.destroy()
