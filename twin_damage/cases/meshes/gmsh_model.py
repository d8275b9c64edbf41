"""Take from gmsh's current model the mesh that gmsh itself would save."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.meshes.raw import RawMesh, check_count, not_plane, simplices
from twin_damage.errors import InputError

LARGEST_ELEMENT = "Mesh.MeshSizeMax"
_SYSTEM_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxinerama1 libxft2 libxrender1 libgomp1"


@contextmanager
def gmsh_reading(name: str) -> Iterator[ModuleType]:
    """Yield gmsh, and turn its errors into ours."""
    try:
        import gmsh
    except ImportError:
        raise InputError("reading a geometry needs gmsh: pip install gmsh") from None
    except OSError as error:
        raise InputError(
            f"gmsh does not load ({error}); on Debian, install {_SYSTEM_PACKAGES}"
        ) from None
    try:
        yield gmsh
    except InputError:
        raise
    except Exception as error:  # gmsh raises nothing narrower
        raise InputError(f"gmsh cannot read {name}: {error}") from None


def is_meshed(gmsh: ModuleType) -> bool:
    """Tell whether the model has any surface element."""
    return bool(len(gmsh.model.mesh.getElementTypes(2)))


def drawn_size(gmsh: ModuleType, size: float, name: str) -> float:
    """Return an element size in the units of the drawing, once sure that it is not far too fine."""
    size /= abs(gmsh.option.getNumber("Mesh.ScalingFactor"))
    x0, y0, _, x1, y1, _ = gmsh.model.getBoundingBox(-1, -1)
    check_count(2 * (x1 - x0) * (y1 - y0) / size**2, name)
    return size


def mesh_of(gmsh: ModuleType, name: str, size: float | None, *, saved: bool = False) -> RawMesh:
    """Return the model's mesh, which is first made if there is none.

    Args:
        gmsh: The module, initialised.
        name: What messages call the model.
        size: The largest element, in the units of the result.
        saved: The model is a mesh file's, so all its elements count.
    """
    model = gmsh.model
    if model.getEntities(3):
        raise not_plane(name)
    if model.getNumberOfPartitions():
        raise InputError(f"{name} is partitioned: call gmsh.model.mesh.unpartition() first")
    if not saved and not is_meshed(gmsh):
        before = gmsh.option.getNumber(LARGEST_ELEMENT)
        gmsh.option.setNumber(LARGEST_ELEMENT, drawn_size(gmsh, size, name) if size else before)
        try:
            model.mesh.generate(2)
        finally:
            gmsh.option.setNumber(LARGEST_ELEMENT, before)

    tags, coordinates, _ = model.mesh.getNodes()
    order = np.argsort(tags)
    tags = tags[order].astype(np.int64)

    def cells(dimension: int, entities: list[int]) -> Array:
        blocks = []
        for entity in entities:
            kinds, _, nodes = model.mesh.getElements(dimension, entity)
            for kind, listed in zip(kinds, nodes, strict=True):
                *_, count, _, corners = model.mesh.getElementProperties(kind)
                blocks.append((listed.reshape(-1, count), corners))
        return np.searchsorted(tags, simplices(dimension, blocks))

    surfaces = [tag for _, tag in model.getEntities(2)]
    physical = [tag for tag in surfaces if len(model.getPhysicalGroupsForEntity(2, tag))]
    everything = saved or not physical or gmsh.option.getNumber("Mesh.SaveAll")
    kept = surfaces if everything else physical
    _require_elements(gmsh, name, physical if saved else kept)
    left_out = ", ".join(map(str, sorted({*surfaces} - {*kept})))
    groups = [
        (
            model.getPhysicalName(dimension, tag) or str(tag),
            cells(dimension, model.getEntitiesForPhysicalGroup(dimension, tag)),
        )
        for dimension, tag in model.getPhysicalGroups()
    ]
    notes = [f"gmsh warns: {text}" for text in _complaints(gmsh) if "unknown" in text.lower()]
    if left_out:
        notes.append(
            f"surface {left_out} is in no physical surface, so it is left out, as gmsh does"
        )
    nodes = coordinates.reshape(-1, 3)[order] * gmsh.option.getNumber("Mesh.ScalingFactor")
    return RawMesh(nodes, cells(2, kept if left_out else [-1]), groups, notes)


def _complaints(gmsh: ModuleType) -> list[str]:
    lines = (line for line in gmsh.logger.get() if line.startswith(("Warning", "Error")))
    return list(dict.fromkeys(line.partition(": ")[2].strip(" :-(") for line in lines))


def _require_elements(gmsh: ModuleType, name: str, surfaces: list[int]) -> None:
    """Refuse surfaces that gmsh gave up on, of which it only warns."""
    empty = [str(tag) for tag in surfaces if not len(gmsh.model.mesh.getElementTypes(2, tag))]
    if empty:
        reason = "; ".join(_complaints(gmsh)[:3]) or "mesh it in gmsh to see why"
        raise InputError(f"{name}: gmsh made no elements in surface {', '.join(empty)}: {reason}")
