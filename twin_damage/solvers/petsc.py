"""The distributed back end: a PETSc matrix and any KSP."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from twin_damage._types import Array
from twin_damage.solvers.ksp import create_ksp, explained, solve
from twin_damage.solvers.matrix import (
    PETSc,
    add_links,
    assemble_matrix,
    create_matrix,
    set_near_null_space,
)
from twin_damage.solvers.protocol import Modes, Weights
from twin_damage.solvers.woodbury import Woodbury

# Beyond these many links, in one solve or in all, a new factor is cheaper than a correction.
_MOST_NEW_LINKS = 10
_MOST_LINKS = 48
_SPARSE_LOAD = 1000  # non-zero forces


class PetscSolver:
    """A `Solver` on PETSc.

    A direct KSP keeps its factor over many changes, and `Woodbury` corrects its solutions. An
    iterative KSP works on the changed matrix, and keeps its preconditioner over as many changes.
    """

    name = "petsc"

    def __init__(self, modes: Modes, options: Mapping[str, Any], prefix: str) -> None:
        self._modes = modes
        self._team = modes.partition.team
        self._matrix = create_matrix(modes)
        self._create_ksp = partial(create_ksp, self._matrix, options, prefix)
        self._ksp = self._create_ksp()
        self._direct = self._ksp.getType() == PETSc.KSP.Type.PREONLY
        if modes.rigid_motions and not self._direct:
            set_near_null_space(self._matrix, self._team, modes.rigid_motions())
        self._filled = False
        self._age = 0
        self._x, self._b = self._matrix.createVecs()
        owned = modes.partition.owned
        self._unknowns = range(3 * owned.start, 3 * owned.stop)
        capacity = _MOST_LINKS if self._direct else 0
        self._woodbury = Woodbury(self._team, self._unknowns, capacity, modes.rows.shape[2])

    def assemble(self, weights: Array, held: Array) -> None:
        if self._filled:
            self._matrix.assemble()
            self._matrix.zeroEntries()
            if not self._direct:
                # Multigrid would keep coarse spaces that suit other held unknowns.
                self._ksp.destroy()
                self._ksp = self._create_ksp()
        self._filled = True
        self._weights = Weights(weights)
        self._held = held
        assemble_matrix(self._matrix, self._modes, weights, held)
        self._matrix.setOption(PETSc.Mat.Option.SPD, True)
        self.refresh()

    def change(self, links: Array, weights: Array) -> None:
        self._weights.change(links, weights)

    def refresh(self) -> None:
        self._stale = True

    def solve(self, forces: Array) -> Array:
        partition = self._modes.partition
        owned = len(partition.owned)
        load = np.where(self._held[:owned], 0.0, forces[:owned]).ravel()
        links, increments = self._weights.take_changes()
        add_links(self._matrix, self._modes, links, increments, self._held)
        with explained():
            if self._direct:
                x = self._solve_direct(load, links, increments)
            else:
                x = self._solve_iterative(load, len(links))
        u = np.empty(forces.shape)
        u[:owned] = np.where(self._held[:owned], 0.0, x.reshape(-1, 3))
        partition.update_ghosts(u)
        return u

    def close(self) -> None:
        for item in (self._ksp, self._matrix, self._x, self._b):
            item.destroy()

    def _solve_iterative(self, load: Array, changes: int) -> Array:
        self._age = 0 if self._stale else self._age + self._team.sum(changes)
        self._stale |= self._age > _MOST_LINKS
        self._matrix.assemble()
        return self._apply_ksp(load)

    def _solve_direct(self, load: Array, links: Array, increments: Array) -> Array:
        team, modes, woodbury = self._team, self._modes, self._woodbury
        changes, loaded = team.sum(np.array([len(links), np.count_nonzero(load)]))
        self._stale |= changes > _MOST_LINKS
        if not self._stale:
            keys = links * team.size + team.rank
            mine = modes.partition.ids[modes.pairs[links]], modes.free_rows(links, self._held)
            parts = zip(*team.gather((keys, *mine, increments)), strict=True)
            keys, nodes, rows, increments = (np.concatenate(part) for part in parts)
            new = woodbury.unknown(keys)
            self._stale = new.sum() > min(_MOST_NEW_LINKS, woodbury.capacity - len(woodbury))
        if self._stale:
            woodbury.clear()
            self._matrix.assemble()
            return self._apply_ksp(load)

        x = None
        if new.any():
            unknowns = (3 * nodes[new][:, :, None] + np.arange(3)).reshape(new.sum(), -1)
            sides = [(at, row) for at, b in zip(unknowns, rows[new], strict=True) for row in b]
            if loaded <= _SPARSE_LOAD:
                at = np.flatnonzero(load)
                where = team.concatenate(at + self._unknowns.start)
                sides.append((where, team.concatenate(load[at])))
            columns = self._solve_sparse(sides)
            woodbury.extend(keys[new], unknowns, rows[new], columns[: 3 * new.sum()])
            if loaded <= _SPARSE_LOAD:
                x = columns[-1]
        woodbury.change(keys, increments)
        return woodbury.correct(self._apply_ksp(load) if x is None else x)

    def _apply_ksp(self, load: Array) -> Array:
        """Solve with the KSP, whose factor or preconditioner is built anew only if stale."""
        self._b.array[:] = load
        self._ksp.getPC().setReusePreconditioner(not self._stale)
        solve(self._ksp, self._b, self._x)
        self._stale = False
        return self._x.array_r.copy()

    def _solve_sparse(self, sides: list[tuple[Array, Array]]) -> Array:
        """Solve with the old factor for right-hand sides given as (global unknowns, values)."""
        indices, values = (np.concatenate(part) for part in zip(*sides, strict=True))
        starts = np.cumsum([0, *(len(at) for at, _ in sides)])
        size = 3 * self._modes.partition.count
        block = sparse.csr_array((values, indices, starts), shape=(len(sides), size))
        block.sum_duplicates()  # a link may name a node twice
        if self._ksp.getPC().getFactorSolverType() != PETSc.Mat.SolverType.MUMPS:
            mine = block[:, self._unknowns.start : self._unknowns.stop].toarray()
            return np.array([self._apply_ksp(load) for load in mine])

        # MUMPS takes sparse right-hand sides from rank 0, and then skips most of the forward pass.
        here = block[: len(sides) if self._team.rank == 0 else 0]
        comm, layout = self._matrix.comm, self._matrix.getSizes()[0]
        csr = here.indptr.astype(PETSc.IntType), here.indices.astype(PETSc.IntType), here.data
        sizes = (here.shape[0], len(sides)), (size if self._team.rank == 0 else 0, size)
        rows = PETSc.Mat().createAIJ(sizes, csr=csr, comm=comm)
        columns = PETSc.Mat().createTranspose(rows)
        solutions = PETSc.Mat().createDense((layout, (None, len(sides))), comm=comm)
        solutions.setUp()
        self._ksp.getPC().getFactorMatrix().matSolve(columns, solutions)
        result = solutions.getDenseArray(readonly=True).T.copy()
        for item in (columns, rows, solutions):
            item.destroy()
        return result
