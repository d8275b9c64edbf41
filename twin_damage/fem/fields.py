"""The damage and the stress of materials as functions, for any of DOLFINx's writers."""

from collections.abc import Iterator, Sequence

import numpy as np
from dolfinx import fem, mesh

from twin_damage._types import Array, Figure
from twin_damage.fem.material import DamageMaterial
from twin_damage.laws.spectral import principal_axes, to_tensor, to_vector

_TRIANGLES = {"triangle": [[0, 1, 2]], "quadrilateral": [[0, 1, 2], [1, 3, 2]]}  # of one cell


def cell_means(materials: Sequence[DamageMaterial], tensors: Sequence[Array]) -> Array:
    """Average each material's tensors (points, 2, 2) by cell, and those that share a cell too."""
    means = [
        one.cells[:, None] * one.quadrature.cell_means(values.reshape(-1, 4))
        for one, values in zip(materials, tensors, strict=True)
    ]
    sharing = np.sum([one.cells for one in materials], axis=0).clip(1)
    return (np.sum(means, axis=0) / sharing[:, None]).reshape(-1, 2, 2)


class Fields:
    """Functions that are constant in each cell, of one material or of several.

    `list(fields)` has them all. Tensors are 3×3, as viewers expect, with zeros out of the plane.

    Attributes:
        damage: D.
        first: Its larger eigenvalue D1. `second` is D2, and `axes` are their directions.
        stress: σ.
    """

    def __init__(self, material: DamageMaterial | Sequence[DamageMaterial]) -> None:
        self._materials = [material] if isinstance(material, DamageMaterial) else list(material)
        self.quadrature = self._materials[0].quadrature

        def field(name: str, *shape: int) -> fem.Function:
            return fem.Function(
                fem.functionspace(self.quadrature.mesh, ("DG", 0, shape)), name=name
            )

        self.damage, self.first, self.second = field("D", 3, 3), field("D1"), field("D2")
        self.axes, self.stress = (field("axis1", 2), field("axis2", 2)), field("stress", 3, 3)
        self.update()

    def __iter__(self) -> Iterator[fem.Function]:
        return iter((self.damage, self.first, self.second, *self.axes, self.stress))

    def update(self) -> None:
        """Take the committed state. Collective."""
        materials, solid = self._materials, ((0, 0), (0, 1), (0, 1))
        damage = cell_means(materials, [one.damage for one in materials])
        stress = cell_means(materials, [to_tensor(one.state.stress) for one in materials])
        axes = principal_axes(to_vector(damage))
        angle = np.arctan2(axes.sin, axes.cos) / 2
        directions = [np.column_stack([np.cos(a), np.sin(a)]) for a in (angle, angle + np.pi / 2)]
        values = np.pad(damage, solid), axes.first, axes.second, *directions, np.pad(stress, solid)
        for field, by_cell in zip(self, values, strict=True):
            self.quadrature.assign(field, by_cell)
            field.x.scatter_forward()

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw D1 as of the last `update`, on a new figure or on one of yours. Collective."""
        from twin_damage.plots.overviews import field_overview

        domain, count, team = self.quadrature.mesh, self.quadrature.cells, self.quadrature.team
        domain.topology.create_connectivity(2, 2)
        nodes = mesh.entities_to_geometry(domain, 2, np.arange(count, dtype=np.int32))
        triangles = _TRIANGLES[domain.topology.cell_type.name]
        corners = domain.geometry.x[nodes[:, triangles], :2].reshape(-1, 3, 2)
        damage = np.repeat(self.first.x.array[:count], len(triangles))
        return field_overview(figure, team.concatenate(corners), team.concatenate(damage))
