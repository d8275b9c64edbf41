"""Choose a back end."""

import os
import re
from collections.abc import Mapping
from typing import Any

from twin_damage.errors import InputError
from twin_damage.solvers.protocol import Modes, Solver

BACKENDS = ("auto", "embedded", "tiled", "petsc")
_PREFIX = "twin_damage_"


def environment_options() -> list[str]:
    """Return the names in `PETSC_OPTIONS` that are for the particles, and not finite elements."""
    return re.findall(rf"-{_PREFIX}(?!fem_|smoothing_)\w+", os.environ.get("PETSC_OPTIONS", ""))


def choose_backend(backend: str, ranks: int, petsc_options: Mapping[str, Any] | None) -> str:
    """Resolve "auto", and refuse a back end that cannot do what is asked."""
    if backend == "auto":
        if petsc_options or (ranks > 1 and environment_options()):
            return "petsc"
        return "tiled" if ranks > 1 else "embedded"
    if backend not in BACKENDS:
        raise InputError(f"the back end must be one of {', '.join(BACKENDS)}, not {backend!r}")
    if backend == "embedded" and ranks > 1:
        raise InputError(
            f'solver.backend = "embedded" runs on one process, not on {ranks}: use "tiled"'
        )
    if backend != "petsc" and petsc_options:
        raise InputError('solver.method and petsc_options need solver.backend = "petsc" or "auto"')
    return backend


def create_solver(
    modes: Modes,
    backend: str = "auto",
    *,
    petsc_options: Mapping[str, Any] | None = None,
    petsc_options_prefix: str = _PREFIX,
) -> Solver:
    """Create a solver for the matrix of `modes`.

    Args:
        modes: The links and their modes.
        backend: "embedded", "tiled" or "petsc". "auto" is the first on one rank, the second on
            several, and the third with `petsc_options`. On several ranks, so does a prefix of your
            own, or the default one in `PETSC_OPTIONS`.
        petsc_options: Options of the KSP, without prefix. The default is MUMPS Cholesky.
        petsc_options_prefix: Prefix of the KSP in PETSc's options database.
    """
    ranks = modes.partition.team.size
    if backend == "auto" and ranks > 1 and petsc_options_prefix != _PREFIX:
        backend = "petsc"
    backend = choose_backend(backend, ranks, petsc_options)
    if backend == "embedded":
        from twin_damage.solvers.embedded import EmbeddedSolver

        return EmbeddedSolver(modes)
    if backend == "tiled":
        from twin_damage.solvers.tiled import TiledSolver

        return TiledSolver(modes)
    from twin_damage.solvers.petsc import PetscSolver

    return PetscSolver(modes, petsc_options or {}, petsc_options_prefix)
