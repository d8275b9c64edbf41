"""Read shapes with gmsh."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.io.schema import LENGTH
from twin_damage.io.text import read_bytes
from twin_damage.particles.geometry import Geometry

_MOST_ELEMENTS = 2e7
_NOT_CODE = re.compile(rb'"[^"]*"|//[^\n]*|/\*.*?(\*/|\Z)', re.DOTALL)
_EXIT = re.compile(rb"\bExit\b")
_SYSTEM_PACKAGES = "libglu1-mesa libgl1 libxcursor1 libxinerama1 libxft2 libxrender1 libgomp1"


def read_geometry(source: Any, unit: str = "m", mesh_size: float | None = None) -> Geometry:
    """Read a plane shape and its physical groups, on this process alone.

    Args:
        source: A `.geo` or `.msh` file, or `gmsh.model`. What has no mesh yet is meshed.
        unit: Of its coordinates: "m", "cm", "mm" or "um".
        mesh_size: The largest element, in m, where it is meshed here.
    """
    factor = float(LENGTH[unit])
    is_file = isinstance(source, str | os.PathLike)
    name = os.fspath(source) if is_file else "the gmsh model"
    if is_file:
        _check_file(Path(name))
    try:
        with _model(name if is_file else None) as gmsh:
            model = gmsh.model
            if model.getEntities(3):
                raise InputError(f"{name} is three-dimensional, and the model is plane")
            if not len(model.mesh.getElementTypes(2)) and not name.lower().endswith(".msh"):
                if mesh_size:
                    _check_count(model, mesh_size / factor, name)
                    gmsh.option.setNumber("Mesh.MeshSizeMax", mesh_size / factor)
                model.mesh.generate(2)
            return _extract(model, factor, name)
    except InputError:
        raise
    except Exception as error:  # gmsh raises nothing narrower
        raise InputError(f"gmsh cannot read {name}: {error}") from None


def _check_count(model: Any, size: float, name: str) -> None:
    x0, y0, _, x1, y1, _ = model.getBoundingBox(-1, -1)
    if (count := 2 * (x1 - x0) * (y1 - y0) / size**2) > _MOST_ELEMENTS:
        raise InputError(f"{name} would have {count:.0e} elements; check its unit and mesh_size")


def _check_file(path: Path) -> None:
    if path.suffix.lower() not in (".geo", ".msh"):
        raise InputError(f"{path} is neither a .geo nor a .msh file")
    data = read_bytes(path, 2_000_000_000)
    # gmsh would run any other text as a script.
    if path.suffix.lower() == ".msh" and not data.startswith(b"$"):
        raise InputError(f"{path} is not a gmsh mesh: it does not start with $MeshFormat")
    if path.suffix.lower() == ".geo" and _EXIT.search(_NOT_CODE.sub(b" ", data)):
        raise InputError(f"{path} has the command Exit, which would end this program: remove it")


@contextmanager
def _model(path: str | None) -> Iterator[Any]:
    """Yield gmsh with `path` open, or with the caller's model; leave the caller's as it was."""
    try:
        import gmsh
    except ImportError:
        raise InputError("reading a geometry needs gmsh: pip install gmsh") from None
    except OSError as error:
        raise InputError(
            f"gmsh does not load ({error}); on Debian, install {_SYSTEM_PACKAGES}"
        ) from None
    ours = not gmsh.isInitialized()
    if ours:
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        gmsh.option.setNumber("General.Terminal", 0)
    current, size = gmsh.model.getCurrent(), gmsh.option.getNumber("Mesh.MeshSizeMax")
    try:
        if path:
            gmsh.model.add("twin_damage")
            gmsh.merge(path)
        yield gmsh
    finally:
        if ours:
            gmsh.finalize()
        else:
            gmsh.option.setNumber("Mesh.MeshSizeMax", size)
            if path:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)


def _cells(model: Any, dimension: int, entities: list[int]) -> Array:
    """Return the corner nodes' tags, with quadrilaterals cut in two and duplicates dropped."""
    parts = [np.empty((0, dimension + 1), np.int64)]
    for entity in entities:
        kinds, _, tags = model.mesh.getElements(dimension, entity)
        for kind, nodes in zip(kinds, tags, strict=True):
            *_, count, _, corners = model.mesh.getElementProperties(kind)
            cells = nodes.reshape(-1, count).astype(np.int64)
            parts += (
                [cells[:, [0, 1, 2]], cells[:, [0, 2, 3]]]
                if corners == 4
                else [cells[:, : dimension + 1]]
            )
    cells = np.concatenate(parts)
    return cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]


def _extract(model: Any, factor: float, name: str) -> Geometry:
    triangles = _cells(model, 2, [-1])
    if not len(triangles):
        raise InputError(
            f"{name} has no surface elements; gmsh saves only those of a physical surface"
        )
    tags, coordinates, _ = model.mesh.getNodes()
    order, used = np.argsort(tags), np.unique(triangles)

    def places(nodes: Array) -> Array:
        return (
            factor
            * coordinates.reshape(-1, 3)[
                order[np.searchsorted(tags[order].astype(np.int64), nodes)]
            ]
        )

    nodes = places(used)
    if np.ptp(nodes[:, 2]) > 1e-9 * np.ptp(nodes[:, :2]):
        raise InputError(f"{name} does not lie in a plane of constant z")
    groups: dict[str, Array] = {}
    for dimension, tag in model.getPhysicalGroups():
        label = model.getPhysicalName(dimension, tag) or str(tag)
        cells = _cells(model, dimension, model.getEntitiesForPhysicalGroup(dimension, tag))
        if label in groups:
            raise InputError(f"{name} has two physical groups named {label}")
        if not np.isin(cells, used).all():
            raise InputError(
                f"{name}: the group {label} is not part of a meshed surface; embed it in one"
            )
        if len(cells):
            groups[label] = np.searchsorted(used, cells)
    return Geometry(nodes[:, :2].copy(), np.searchsorted(used, triangles), groups)
