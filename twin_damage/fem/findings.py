"""What a material's cracks show of its mesh: a mirror under them, or cells that are too large."""

import numpy as np

from twin_damage._types import Array
from twin_damage.fem.bands import Band
from twin_damage.fem.edges import Edges
from twin_damage.fem.quadrature import Quadrature
from twin_damage.laws.across import lengths_across
from twin_damage.laws.spectral import principal_axes
from twin_damage.loading.mirrors import lengths_on, share_on

CRACKED = 5.0
"""A density that leaves under a tenth of the stiffness."""
TOO_LARGE = (
    "cracks reach cells that are too large for this material, where its strength is lowered so "
    "that they take the right energy: cracks start early there. Refine the mesh, or check its unit"
)


def share_on_mirrors(quadrature: Quadrature, edges: Edges, band: Band, density: Array) -> float:
    """Return the share of the cracks that lie on planes of symmetry. Collective."""
    team = quadrature.team
    if not len(mirrors := team.concatenate(edges.ends[edges.mirrors])):
        return 0.0
    points = np.flatnonzero(density[:, 0] + density[:, 1] > CRACKED)
    # Each point is a piece of crack, across its density's first axis.
    across = lengths_across(band.shapes, np.ascontiguousarray(density[:, :3]), 1.0, 0.0)[points]
    axes, lengths = principal_axes(density[points]), quadrature.weights[points] / across
    angles = np.arctan2(axes.sin, axes.cos) / 2
    halves = lengths[:, None] / 2 * np.column_stack([-np.sin(angles), np.cos(angles)])
    cracks = quadrature.coordinates[points, None] + halves[:, None] * [[-1], [1]]
    return share_on(team.sum(lengths_on(mirrors, cracks, across)), team.sum(lengths.sum()))
