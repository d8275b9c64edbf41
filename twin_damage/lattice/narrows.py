"""Find the gaps that a shape may have by mistake, and the parts that are too thin for particles."""

import numpy as np
import shapely

from twin_damage.lattice.geometry import Geometry, border

# In particles. A thinner strip may hold no unbroken chain of centres; a shorter one is a corner.
_THIN, _LONG = 1.5, 3.0
_AT = "at ({:.4g}, {:.4g}) m"


def unnamed_slit(geometry: Geometry) -> str:
    """Say where the outline runs along itself, unless a named curve lies there."""
    edges = border(geometry.triangles)
    middles, touch = geometry.nodes[edges].mean(axis=1), 1e-9 * max(geometry.size)
    near = geometry.edges.query(shapely.points(middles), "dwithin", distance=touch)[0]
    middles = middles[np.bincount(near) > 1]
    for cells in geometry.groups.values():
        if len(middles) and cells.shape[1] == 2:
            curve = shapely.multilinestrings(geometry.nodes[cells])
            middles = middles[~shapely.dwithin(curve, shapely.points(middles), touch)]
    return _AT.format(*middles[0]) if len(middles) else ""


def thin_place(
    geometry: Geometry, spacing: float, surface: str | None = None, zone: str | None = None
) -> str:
    """Say where, within `zone`, the shape or a `surface` is a strip too thin to fill."""
    region, half = _region(geometry, surface), _THIN * spacing / 2
    # Shrinking a region, and growing it back, takes its thin parts away.
    thick = region.buffer(-half, join_style="mitre").buffer(1.01 * half, join_style="mitre")
    thin = region - thick
    parts = shapely.get_parts(thin & _region(geometry, zone) if zone else thin)
    strips = parts[2 * shapely.minimum_bounding_radius(parts) > _LONG * spacing]
    return _AT.format(*strips[0].point_on_surface().coords[0]) if len(strips) else ""


def _region(geometry: Geometry, surface: str | None) -> shapely.Geometry:
    """Return the shape or one surface as polygons, from its outline, which is short."""
    part = Geometry(geometry.nodes, geometry.surface([surface]), {}) if surface else geometry
    lines = shapely.get_parts(shapely.node(shapely.multilinestrings(part.outline)))
    faces = shapely.get_parts(shapely.polygonize(lines))
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    return shapely.union_all(faces[part.contains(inner)])
