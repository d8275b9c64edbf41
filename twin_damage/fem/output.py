"""Write the damage field for ParaView."""

import os
from typing import Self

import numpy as np
from dolfinx import fem, io

from twin_damage.errors import InputError
from twin_damage.fem.material import DamageMaterial
from twin_damage.laws.spectral import principal_axes, to_vector


class DamageFile:
    """An XDMF series of `u` and, by cell, `D`, its eigenvalues `D1` and `D2`, and `axis1`, `axis2`.

    Use it in a `with` statement. Every method is collective.
    """

    def __init__(
        self, path: str | os.PathLike[str], material: DamageMaterial, u: fem.Function
    ) -> None:
        mesh = material.quadrature.mesh
        self._material, self._u = material, u
        self._times: list[float] = []
        shapes = {"D": (2, 2), "D1": (), "D2": (), "axis1": (2,), "axis2": (2,)}
        self._fields = [
            fem.Function(fem.functionspace(mesh, ("DG", 0, shape)), name=name)
            for name, shape in shapes.items()
        ]
        # XDMF holds a field at the nodes of the geometry only.
        degree = mesh.ufl_domain().ufl_coordinate_element().degree
        self._nodal = fem.Function(fem.functionspace(mesh, ("Lagrange", degree, (2,))), name="u")
        self._file = io.XDMFFile(mesh.comm, path, "w")
        self._file.write_mesh(mesh)

    def write(self, time: float) -> None:
        """Add the committed state. `time` must keep rising, or keep falling."""
        steps = np.sign(np.diff([*self._times[-2:], time]))
        if abs(steps.sum()) != len(steps):
            raise InputError(
                f"the time {time:g} turns back, which would mix or replace frames: "
                "if the load reverses, write the step's number"
            )
        self._times.append(time)
        quadrature = self._material.quadrature
        damage = quadrature.cell_means(self._material.damage.reshape(-1, 4))
        axes = principal_axes(to_vector(damage.reshape(-1, 2, 2)))
        angle = np.arctan2(axes.sin, axes.cos) / 2
        directions = [np.column_stack([np.cos(a), np.sin(a)]) for a in (angle, angle + np.pi / 2)]
        for field, values in zip(
            self._fields, [damage, axes.first, axes.second, *directions], strict=True
        ):
            quadrature.assign(field, values)
            self._file.write_function(field, time)
        self._nodal.interpolate(self._u)
        self._file.write_function(self._nodal, time)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()
