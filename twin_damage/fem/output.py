"""Write the damage field for ParaView."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import numpy as np
from dolfinx import fem, io

from twin_damage.errors import InputError
from twin_damage.fem.fields import Fields
from twin_damage.fem.material import DamageMaterial
from twin_damage.store.files import check_target
from twin_damage.store.xdmf import time_series, write_xml


class DamageFile:
    """An XDMF series of `u`, and of the `Fields`: `D`, `D1`, `D2`, `axis1`, `axis2` and `stress`.

    `material` may be several, such as `problem.materials`; a cell that they share gets their mean.
    Use the file in a `with` statement. Every method is collective.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        material: DamageMaterial | Sequence[DamageMaterial],
        u: fem.Function,
    ) -> None:
        self._fields = Fields(material)
        self._quadrature, self._u, self._path = self._fields.quadrature, u, Path(path)
        if self._path.suffix.lower() in (".h5", ".dolfinx"):
            raise InputError(f"{path} is the name of a file that goes with the series: use .xdmf")
        mesh = self._quadrature.mesh
        self._times: list[float] = []
        self._unlisted = False
        # XDMF holds a field at the nodes of the geometry only.
        degree = mesh.ufl_domain().ufl_coordinate_element().degree
        self._nodal = fem.Function(fem.functionspace(mesh, ("Lagrange", degree, (2,))), name="u")
        # DOLFINx writes the HDF5 file. Its own index crashes VTK's reader, so that is rewritten.
        self._index = self._path.with_suffix(".dolfinx")
        self._quadrature.team.on_root(self._prepare_folder)
        self._file = io.XDMFFile(mesh.comm, self._index, "w")
        self._file.write_mesh(mesh)

    def write(self, time: float, *, flush: bool = True) -> None:
        """Add the committed state. `time` must keep rising, or keep falling.

        Without `flush`, viewers see it only after a later one, or after `close`.
        """
        steps = np.sign(np.diff([*self._times[-2:], time]))
        if abs(steps.sum()) != len(steps):
            raise InputError(
                f"the time {time:g} turns back, which would mix or replace frames: "
                "if the load reverses, write the step's number"
            )
        self._times.append(time)
        self._fields.update()
        for field in self._fields:
            self._file.write_function(field, time)
        self._nodal.interpolate(self._u)
        self._file.write_function(self._nodal, time)
        self._unlisted = True
        if flush:
            self.flush()

    def flush(self) -> None:
        """List all frames for viewers, which takes the longer the more there are."""
        if self._unlisted:
            self._unlisted = False
            self._quadrature.team.on_root(self._rewrite_index)

    def _prepare_folder(self) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        check_target(self._path, overwrite=True)

    def _rewrite_index(self) -> None:
        """Turn a series for each field into one series, whose grids have all fields."""
        written = ElementTree.parse(self._index)
        mesh = written.findall("Domain/Grid[@GridType='Uniform']/*")
        root, series = time_series("damage")
        frames: dict[str, ElementTree.Element] = {}
        for grid in written.iterfind("Domain/Grid[@GridType='Collection']/Grid"):
            (time,) = grid.findall("Time")
            if (value := time.attrib["Value"]) not in frames:
                frames[value] = ElementTree.SubElement(series, "Grid", GridType="Uniform")
                frames[value].extend([time, *mesh])
            frames[value].extend(grid.findall("Attribute"))
        for item in root.iter("DataItem"):
            item.set("Precision", "8")  # unstated, it means single
        write_xml(self._path, root)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file, as the end of a `with` statement does."""
        self._file.close()
        if self._quadrature.team.rank == 0:
            if self._unlisted:
                self._rewrite_index()
                self._unlisted = False
            self._index.unlink(missing_ok=True)
