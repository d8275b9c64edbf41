"""All that differs between the releases of DOLFINx that are supported."""

import re

import dolfinx
import numpy as np
import ufl
from dolfinx import fem, mesh

from twin_damage._types import Array, Comm
from twin_damage.errors import InputError

OLDEST, NEWEST = (0, 9), (0, 11)


def supported_release(version: str, scalar: type) -> tuple[int, ...]:
    """Return the major and minor number of a DOLFINx that the plugin runs on, or refuse it."""
    release = tuple(map(int, re.findall(r"\d+", version)[:2]))
    if not OLDEST <= release <= NEWEST:
        low, high = (".".join(map(str, bound)) for bound in (OLDEST, NEWEST))
        raise InputError(f"twin_damage.fem supports DOLFINx {low} to {high}, and this is {version}")
    if np.dtype(scalar) != np.float64:
        raise InputError(
            f"twin_damage.fem needs DOLFINx and PETSc in real double precision, "
            f"and these are built for {np.dtype(scalar)}"
        )
    return release


RELEASE = supported_release(dolfinx.__version__, dolfinx.default_scalar_type)


def mesh_from(comm: Comm, cells: Array, nodes: Array, element: ufl.Mesh) -> mesh.Mesh:
    """Create a mesh. The last two arguments changed places in 0.10, and kept their names."""
    return mesh.create_mesh(comm, cells, x=nodes, e=element)


def coordinate_map(domain: mesh.Mesh) -> tuple[fem.CoordinateElement, Array]:
    """Return the element of a mesh's geometry, and each cell's nodes."""
    if RELEASE < (0, 11):
        return domain.geometry.cmap, domain.geometry.dofmap
    return domain.geometry.cmaps[0], domain.geometry.dofmaps[0]


def compiled(form: ufl.Form) -> fem.Form:
    """Compile a user's form. In 0.9, all integrals of a kind must carry the tags if one does."""
    parts = form.integrals()
    tags = {p.integral_type(): p.subdomain_data() for p in parts if p.subdomain_data() is not None}
    tagged = [
        p.reconstruct(subdomain_data=p.subdomain_data() or tags.get(p.integral_type()))
        for p in parts
    ]
    return fem.form(ufl.Form(tagged))
