"""The matrix Σ Bᵀ W B as a distributed PETSc Mat."""

import signal
from contextlib import suppress

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.runtime.launcher import prepare_mpi
from twin_damage.runtime.team import INSTALL_HINT, Team
from twin_damage.solvers.protocol import Modes, edges_of

try:
    prepare_mpi()
    # mpi4py must start MPI before PETSc does.
    from mpi4py import MPI

    from petsc4py import PETSc
except (ImportError, RuntimeError) as error:
    raise InputError(f"the PETSc back end needs mpi4py and petsc4py: {INSTALL_HINT}") from error

if np.dtype(PETSc.ScalarType) != np.float64:
    raise InputError(
        "the PETSc back end needs PETSc in real double precision, "
        f"and this one is built for {np.dtype(PETSc.ScalarType)}"
    )

# PETSc has set its handlers, also for a hang-up that `nohup` had the process ignore.
with suppress(ValueError, AttributeError):  # not in the main thread, or on Windows
    if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

_CHUNK = 20_000  # links whose matrices exist at one time


def communicator(team: Team) -> MPI.Comm:
    """Return the MPI communicator of a team, also of one that was made without MPI."""
    return MPI.COMM_SELF if team.comm is None else team.comm


def create_matrix(modes: Modes) -> PETSc.Mat:
    """Preallocate the matrix, with block size 3. A rank owns the rows of its own nodes."""
    partition = modes.partition
    owned = len(partition.owned)
    edges = edges_of(modes.pairs)
    crossing = np.not_equal(*partition.owners()[edges].T)
    ends = (edges[mask].ravel() for mask in (~crossing, crossing))
    blocks = np.column_stack([np.bincount(nodes, minlength=len(partition.ids)) for nodes in ends])
    blocks = partition.assembled(blocks)
    most = np.minimum(blocks[:owned] + np.array([1, 0]), [owned, partition.count - owned])
    # petsc4py takes empty counts for none, and a rank without nodes would then miss a collective.
    by_row = np.repeat(3 * most, 3, axis=0).T.astype(PETSc.IntType, order="C")
    counts = tuple(by_row) if owned else (1, 1)
    size, comm = (3 * owned, 3 * partition.count), communicator(partition.team)
    return PETSc.Mat().createAIJ((size, size), bsize=3, nnz=counts, comm=comm)


def set_near_null_space(matrix: PETSc.Mat, team: Team, motions: Array) -> None:
    """Tell multigrid about the rigid motions (3, owned nodes, 3)."""
    motions = motions.reshape(3, 3 * motions.shape[1])
    orthonormal = np.linalg.solve(np.linalg.cholesky(team.sum(motions @ motions.T)), motions)
    vectors = [matrix.createVecLeft() for _ in orthonormal]
    for vector, motion in zip(vectors, orthonormal, strict=True):
        vector.array[:] = motion
    space = PETSc.NullSpace().create(vectors=vectors, comm=matrix.comm)
    matrix.setNearNullSpace(space)
    for item in (space, *vectors):
        item.destroy()


def add_links(matrix: PETSc.Mat, modes: Modes, links: Array, weights: Array, held: Array) -> None:
    """Add Bᵀ W B of `links`, but for the rows and columns of held unknowns."""
    for start in range(0, len(links), _CHUNK):
        part = np.s_[start : start + _CHUNK]
        rows = modes.free_rows(links[part], held)
        nodes = modes.partition.ids[modes.pairs[links[part]]].astype(PETSc.IntType)
        elements = rows.transpose(0, 2, 1) @ (weights[part] @ rows)
        matrix.setValuesBlockedRCV(nodes, nodes, elements.reshape(len(nodes), -1), addv=True)


def assemble_matrix(matrix: PETSc.Mat, modes: Modes, weights: Array, held: Array) -> None:
    """Fill a matrix of zeros. A held unknown gets a diagonal of the size of the others."""
    add_links(matrix, modes, np.arange(len(weights)), weights, held)
    partition = modes.partition
    typical = partition.team.sum(np.abs(weights[:, 0, 0]).sum()) / partition.count
    own = partition.ids[: len(partition.owned), None].astype(PETSc.IntType)
    diagonal = typical * held[: len(own), None] * np.eye(3)
    if len(own):
        matrix.setValuesBlockedRCV(own, own, diagonal.reshape(-1, 9), addv=True)
    matrix.assemble()
