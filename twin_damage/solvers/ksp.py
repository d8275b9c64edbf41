"""Configure a PETSc KSP from a dictionary of options."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from twin_damage.errors import InputError, SolverError, TwinDamageError
from twin_damage.solvers.matrix import PETSc
from twin_damage.solvers.protocol import PETSC_METHODS

_SHORT_OF_WORKSPACE = (-8, -9, -17, -20)  # MUMPS's errors that a wider margin cures
_MARGIN = "mat_mumps_icntl_14"  # in per cent of its estimate
_WIDEST_MARGIN = 3200  # a workspace that is still too small then has another cause
_OPTIONS = "options"  # the attribute under which a KSP keeps its own


@contextmanager
def explained(
    kind: type[TwinDamageError] = SolverError, what: str = "PETSc failed"
) -> Iterator[None]:
    """Turn PETSc's errors into ours, keeping their cause and dropping their C call stack."""
    try:
        yield
    except PETSc.Error as error:
        lines = (line.split("] ", 1)[-1] for line in str(error).splitlines()[1:])
        cause = "; ".join(line for line in lines if "() at " not in line and "://" not in line)
        raise kind(f"{what}: {cause or error}") from error


def solve(ksp: PETSc.KSP, side: PETSc.Vec, solution: PETSc.Vec) -> None:
    """Solve, and raise a `SolverError` where PETSc would only set a flag. Collective."""
    with explained():
        while True:
            with _own_options(ksp):
                ksp.solve(side, solution)
            if not _widen_workspace(ksp):
                break
    if (reason := ksp.getConvergedReason()) < 0:
        cause = _name(PETSc.KSP.ConvergedReason, reason)
        if failure := ksp.getPC().getFailedReason():
            cause += f", {_name(PETSc.PC.FailedReason, failure)}"
        raise SolverError(f"PETSc's linear solve ({ksp.getOptionsPrefix()}) failed: {cause}")


def _widen_workspace(ksp: PETSc.KSP) -> bool:
    """Set up another try if MUMPS outgrew its estimate, as pivoting or the ranks' timing can do."""
    pc = ksp.getPC()
    if ksp.getConvergedReason() >= 0 or pc.getFactorSolverType() != PETSc.Mat.SolverType.MUMPS:
        return False
    factor = pc.getFactorMatrix()
    margin = max(2 * factor.getMumpsIcntl(14), 100)
    if factor.getMumpsInfog(1) not in _SHORT_OF_WORKSPACE or margin > _WIDEST_MARGIN:
        return False
    ksp.getAttr(_OPTIONS)[_MARGIN] = margin
    # A factor that has failed so stays failed.
    operators = ksp.getOperators()
    ksp.reset()
    ksp.setOperators(*operators)
    return True


def _name(enumeration: type, code: int) -> str:
    return next((name for name, value in vars(enumeration).items() if value == code), str(code))


def create_ksp(matrix: PETSc.Mat, options: Mapping[str, Any], prefix: str) -> PETSc.KSP:
    """Create a KSP: MUMPS Cholesky, unless `options` or PETSc's database name another method."""
    database = PETSc.Options(prefix)
    chosen = {key.lstrip("-"): value for key, value in options.items()}
    method = chosen.get("pc_type", database.getString("pc_type", "cholesky"))
    direct = method in ("cholesky", "lu")
    defaults = PETSC_METHODS["mumps"] if direct else {"ksp_type": "cg", "ksp_rtol": 1e-10}

    ksp = PETSc.KSP().create(matrix.comm)
    ksp.setOptionsPrefix(prefix)
    ksp.setOperators(matrix)
    ksp.setAttr(_OPTIONS, {k: v for k, v in (defaults | chosen).items() if k not in database})
    with explained(InputError, "PETSc refused its options"), _own_options(ksp):
        ksp.setFromOptions()
    return ksp


@contextmanager
def _own_options(ksp: PETSc.KSP) -> Iterator[None]:
    """Lend a KSP's options to PETSc's database, from which some are read only to factorise.

    If they stayed there, the next problem would take them for the user's.
    """
    database, options = PETSc.Options(ksp.getOptionsPrefix()), ksp.getAttr(_OPTIONS)
    users = {key: database.getString(key) for key in options if key in database}
    for key, value in options.items():
        database[key] = value
    try:
        yield
    finally:
        for key in options:
            database.delValue(key)
        for key, value in users.items():
            database[key] = value
