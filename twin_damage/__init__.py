"""Crack a beam-particle specimen, and measure its damage tensor.

The names below load on first use, so that `twin_damage.tensors` needs NumPy alone.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from twin_damage.errors import InputError, SolverError, StoppedError, TwinDamageError

if TYPE_CHECKING:
    from twin_damage.cases.case import Case, load_case, path_case
    from twin_damage.cases.meshes.reader import read_geometry
    from twin_damage.results.particles import Result
    from twin_damage.store.law_file import load_law, save_law
    from twin_damage.store.run import load_run
    from twin_damage.workflows.analyse import analyse
    from twin_damage.workflows.calibrate import calibrate
    from twin_damage.workflows.campaign import campaign
    from twin_damage.workflows.continuum import continuum
    from twin_damage.workflows.identify import identify
    from twin_damage.workflows.measure import measure
    from twin_damage.workflows.run import run
    from twin_damage.workflows.twin import twin

__version__ = "0.1.0"
__all__ = [
    "Case",
    "InputError",
    "Result",
    "SolverError",
    "StoppedError",
    "TwinDamageError",
    "analyse",
    "calibrate",
    "campaign",
    "continuum",
    "identify",
    "load_case",
    "load_law",
    "load_run",
    "measure",
    "path_case",
    "read_geometry",
    "run",
    "save_law",
    "twin",
]

_HOMES = {
    "Case": "cases.case",
    "Result": "results.particles",
    "analyse": "workflows.analyse",
    "calibrate": "workflows.calibrate",
    "campaign": "workflows.campaign",
    "identify": "workflows.identify",
    "load_law": "store.law_file",
    "save_law": "store.law_file",
    "path_case": "cases.case",
    "continuum": "workflows.continuum",
    "read_geometry": "cases.meshes.reader",
    "twin": "workflows.twin",
    "load_case": "cases.case",
    "load_run": "store.run",
    "measure": "workflows.measure",
    "run": "workflows.run",
}


def __getattr__(name: str) -> Any:
    if name in ("tensors", "laws", "fem"):
        return import_module(f"twin_damage.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'twin_damage' has no attribute {name!r}")
    return getattr(import_module(f"twin_damage.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
