"""Crack a beam-particle specimen, and measure its damage tensor.

The names below load on first use, so that `twin_damage.tensors` needs NumPy alone.
"""

from typing import TYPE_CHECKING

from twin_damage._lazy import lazily
from twin_damage.errors import InputError, SolverError, StoppedError, TwinDamageError

if TYPE_CHECKING:
    from twin_damage.cases.case import Case, load_case, path_case
    from twin_damage.cases.meshes.reader import read_geometry
    from twin_damage.results.particles import Result
    from twin_damage.store.law_file import load_law, save_law
    from twin_damage.store.run import load_run
    from twin_damage.workflows.analyse import analyse
    from twin_damage.workflows.calibrate import calibrate, calibrate_concrete
    from twin_damage.workflows.campaign import campaign, run_seeds
    from twin_damage.workflows.constants import concrete_law
    from twin_damage.workflows.continuum import continuum
    from twin_damage.workflows.envelope import envelope
    from twin_damage.workflows.fit import fit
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
    "calibrate_concrete",
    "campaign",
    "concrete_law",
    "continuum",
    "envelope",
    "fit",
    "identify",
    "load_case",
    "load_law",
    "load_run",
    "measure",
    "path_case",
    "read_geometry",
    "run",
    "run_seeds",
    "save_law",
    "twin",
]

_COMMANDS = ("analyse", "calibrate", "campaign", "continuum", "identify", "measure", "run", "twin")
__getattr__ = lazily(
    {name: f"workflows.{name}" for name in _COMMANDS}
    | {name: name for name in ("tensors", "laws", "fem")}
    | dict.fromkeys(("Case", "load_case", "path_case"), "cases.case")
    | dict.fromkeys(("load_law", "save_law"), "store.law_file")
    | {
        "Result": "results.particles",
        "calibrate_concrete": "workflows.calibrate",
        "concrete_law": "workflows.constants",
        "envelope": "workflows.envelope",
        "fit": "workflows.fit",
        "load_run": "store.run",
        "run_seeds": "workflows.campaign",
        "read_geometry": "cases.meshes.reader",
    }
)
__dir__ = [*__all__, "__version__"].copy
__path__.append(f"{__path__[0]}/compat/moved")  # modules that released programs import
