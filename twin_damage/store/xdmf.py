"""An XDMF index of the frames in `run.h5`, for ParaView."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from twin_damage.results.summaries import FORMAT_VERSION
from twin_damage.store.files import write_text
from twin_damage.store.hdf5 import h5py, read_hdf5
from twin_damage.store.run import STORE


def write_xdmf(path: Path) -> None:
    """Write a series with the blocks "beams" and "cracks", whose times are the frames' names."""
    root, series = time_series("run")
    with read_hdf5(path.with_name(STORE), FORMAT_VERSION) as file:
        for time in sorted(file.get("frames", ()), key=int):
            frame = file["frames"][time]
            state = SubElement(series, "Grid", GridType="Collection", CollectionType="Spatial")
            SubElement(state, "Time", Value=time)
            pairs = file.get("specimen/inner", file["specimen/pairs"])
            beams = _lines(state, "beams", file["specimen/centres"], pairs)
            for name, rank in (("displacement", "Vector"), ("rotation", "Scalar")):
                field = SubElement(beams, "Attribute", Name=name, AttributeType=rank, Center="Node")
                _point_to(field, frame[name])
            if len(frame["cracks"]):
                cracks = _lines(state, "cracks", file["cracks/points"], frame["cracks"])
                if "opening" in frame:  # which a run of format 1 lacks
                    kind = {"AttributeType": "Scalar", "Center": "Cell"}
                    _point_to(
                        SubElement(cracks, "Attribute", kind, Name="opening"), frame["opening"]
                    )
    write_xml(path, root)


def time_series(name: str) -> tuple[Element, Element]:
    """Return an XDMF document, and the empty series in it."""
    root = Element("Xdmf", Version="3.0")
    kind = {"GridType": "Collection", "CollectionType": "Temporal"}
    return root, SubElement(SubElement(root, "Domain"), "Grid", kind, Name=name)


def write_xml(path: Path, root: Element) -> None:
    """Write a document."""
    ElementTree.indent(root)
    write_text(path, ElementTree.tostring(root, encoding="unicode", xml_declaration=True))


def _lines(parent: Element, name: str, points: h5py.Dataset, lines: h5py.Dataset) -> Element:
    grid = SubElement(parent, "Grid", Name=name, GridType="Uniform")
    shape = {
        "TopologyType": "Polyline",
        "NodesPerElement": "2",
        "NumberOfElements": str(len(lines)),
    }
    _point_to(SubElement(grid, "Topology", shape), lines)
    _point_to(SubElement(grid, "Geometry", GeometryType="XY"), points)
    return grid


def _point_to(parent: Element, data: h5py.Dataset) -> None:
    add_data_item(parent, f"{STORE}:{data.name}", data.shape, data.dtype)


def add_data_item(parent: Element, place: str, shape: Sequence[int], dtype: np.dtype) -> None:
    """Refer to an array, whose `place` is FILE:PATH."""
    SubElement(
        parent,
        "DataItem",
        Format="HDF",
        Dimensions=" ".join(map(str, shape)),
        NumberType="Float" if dtype.kind == "f" else "Int",
        Precision=str(dtype.itemsize),
    ).text = place
