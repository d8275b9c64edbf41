"""How wide cracks are."""

from twin_damage._types import Array
from twin_damage.particles.lattice.core import Lattice


def crack_widths(lattice: Lattice, links: Array, modes: Array) -> Array:
    """Return the gaps at the middles of the facets of local `links`, which have these `modes`."""
    gaps = modes[:, 0] - modes[:, 2] * lattice.extent[links].mean(axis=1) / lattice.spacing
    return gaps.clip(0.0)
