"""The DOLFINx plugin: a damage law in your own weak form."""

from twin_damage.errors import InputError
from twin_damage.runtime.launcher import prepare_mpi
from twin_damage.runtime.team import INSTALL_HINT

try:
    prepare_mpi()
    # mpi4py must start MPI before PETSc does.
    import mpi4py.MPI  # noqa: F401

    import dolfinx  # noqa: F401
except (ImportError, RuntimeError) as error:
    raise InputError(f"twin_damage.fem needs DOLFINx: {INSTALL_HINT}") from error

# First, so that an unsupported release is refused by name, before it fails in some other way.
import twin_damage.fem.versions  # noqa: F401
from twin_damage.fem.creation import create_material
from twin_damage.fem.fields import Fields
from twin_damage.fem.forms import elastic_stress, eps
from twin_damage.fem.hybrid import HybridBeams
from twin_damage.fem.material import DamageMaterial
from twin_damage.fem.meshes import Supported, cells_in, create_mesh, measure_outside
from twin_damage.fem.output import DamageFile
from twin_damage.fem.probe import Probe
from twin_damage.fem.problem import LoadStepping
from twin_damage.fem.reinforced import ReinforcedStepping
from twin_damage.fem.restart import read_restart, write_restart
from twin_damage.fem.snes import attach

__all__ = [
    "DamageFile",
    "DamageMaterial",
    "Fields",
    "HybridBeams",
    "LoadStepping",
    "Probe",
    "ReinforcedStepping",
    "Supported",
    "attach",
    "cells_in",
    "create_material",
    "create_mesh",
    "elastic_stress",
    "eps",
    "measure_outside",
    "read_restart",
    "write_restart",
]
