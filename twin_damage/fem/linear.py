"""The matrix of a bilinear form, and the solves with it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from dolfinx import fem, la
from dolfinx.common import IndexMap
from dolfinx.fem import petsc
from petsc4py import PETSc
from scipy import sparse

from twin_damage._types import Array
from twin_damage.runtime.team import Team
from twin_damage.solvers.cholesky import Cholesky
from twin_damage.solvers.ksp import create_ksp, solve

_MOST_SHARED = 2500  # unknowns: beyond that, their dense factor on every rank costs more than MUMPS


class LinearSystem:
    """Solves with the project's own factor, or with PETSc's KSP. Every method is collective.

    PETSc takes over if it is given options, if many ranks share nodes, or if the matrix turns out
    not to be positive definite.
    """

    def __init__(
        self,
        form: fem.Form,
        space: fem.FunctionSpace,
        bcs: Sequence[fem.DirichletBC],
        options: Mapping[str, Any],
        prefix: str,
    ) -> None:
        self._form, self._bcs, self._options, self._prefix = form, list(bcs), options, prefix
        self._side, self._solution = fem.Function(space), fem.Function(space)
        nodes, block = space.dofmap.index_map, space.dofmap.index_map_bs
        self._owned, self._size = block * nodes.size_local, len(self._side.x.array)
        self._ksp: PETSc.KSP | None = None
        self._extra: sparse.csr_array | None = None
        self._factor: Cholesky | None = None
        self._assembled = False
        team, shared = Team(space.mesh.comm), _shared_nodes(nodes)
        crowded = block * team.max(shared.max(initial=0)) > _MOST_SHARED
        if crowded or options or PETSc.Options(prefix).getAll():
            self.use_petsc()
            return
        self._local = fem.create_matrix(form)
        # Number the entries, to find each in a plain matrix without other ranks' columns.
        self._local.data[:] = np.arange(1, len(self._local.data) + 1)
        self._pattern = sparse.csr_array(self._local.to_scipy(ghosted=True).tocsr(copy=True))[
            :, : self._size
        ]
        self._entries = self._pattern.data.astype(np.int64) - 1
        self._factor = Cholesky(team, self._pattern, block, shared)

    def add(self, matrix: sparse.csr_array) -> None:
        """Keep a constant matrix beside the form's, on local unknowns and within its pattern."""
        self._extra = matrix if matrix.nnz else None
        if self._factor and matrix.nnz:
            extra = matrix.tocoo()
            self._extra_at = self._pattern[extra.row, extra.col].astype(np.int64) - 1, extra.data

    def use_petsc(self) -> PETSc.KSP:
        """Return the KSP, which solves from now on."""
        if self._ksp is None:
            self._matrix, self._factor = petsc.create_matrix(self._form), None
            self._matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
            self._ksp = create_ksp(self._matrix, self._options, self._prefix)
            if self._assembled:
                self.assemble()
        return self._ksp

    def assemble(self) -> None:
        """Take the form's present coefficients."""
        self._assembled = True
        if self._factor:
            self._local.data[:] = 0.0
            fem.assemble_matrix(self._local, self._form, self._bcs)
            if self._extra is not None:
                self._local.data[self._extra_at[0]] += self._extra_at[1]
            if not self._factor.factorise(self._local.data[self._entries]):
                self.use_petsc()
            return
        self._matrix.zeroEntries()
        if (extra := self._extra) is not None:
            indices = (array.astype(PETSc.IntType) for array in (extra.indptr, extra.indices))
            self._matrix.setValuesLocalCSR(*indices, extra.data, addv=True)
        petsc.assemble_matrix(self._matrix, self._form, self._bcs)
        self._matrix.assemble()

    def solve(self, forces: Array) -> Array:
        """Return the local unknowns. `forces` are on the owned ones, or this rank's part on all."""
        side = self._side.x
        side.array[: len(forces)], side.array[len(forces) :] = forces, 0.0
        if self._factor:
            return self._factor.solve(side.array)
        side.scatter_reverse(la.InsertMode.add)
        solve(self.use_petsc(), side.petsc_vec, self._solution.x.petsc_vec)
        self._solution.x.scatter_forward()
        return self._solution.x.array.copy()

    def close(self) -> None:
        """Free PETSc's objects."""
        if self._ksp is not None:
            self._ksp.destroy()
            self._matrix.destroy()


def _shared_nodes(nodes: IndexMap) -> Array:
    """Number the local nodes that some rank has as ghosts; the others get −1."""
    ghosts = np.unique(Team(nodes.comm).concatenate(np.asarray(nodes.ghosts)))
    ids = np.append(np.arange(*nodes.local_range), nodes.ghosts)
    return np.where(np.isin(ids, ghosts), np.searchsorted(ghosts, ids), -1)
