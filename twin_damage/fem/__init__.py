"""The DOLFINx plugin: a damage law in your own weak form."""

from twin_damage.errors import InputError
from twin_damage.parallel import INSTALL_HINT

try:
    # mpi4py must start MPI before PETSc does.
    import mpi4py.MPI  # noqa: F401, I001
    import dolfinx  # noqa: F401
except (ImportError, RuntimeError) as error:
    raise InputError(f"twin_damage.fem needs DOLFINx: {INSTALL_HINT}") from error

from twin_damage.fem.forms import elastic_stress, eps
from twin_damage.fem.material import DamageMaterial, create_material
from twin_damage.fem.output import DamageFile
from twin_damage.fem.probe import Probe
from twin_damage.fem.problem import LoadStepping
from twin_damage.fem.restart import read_restart, write_restart

__all__ = [
    "DamageFile",
    "DamageMaterial",
    "LoadStepping",
    "Probe",
    "create_material",
    "elastic_stress",
    "eps",
    "read_restart",
    "write_restart",
]
