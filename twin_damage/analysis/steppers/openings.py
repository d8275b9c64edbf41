"""How wide cracks are."""

from twin_damage._types import Array
from twin_damage.lattice.core import Specimen


def crack_widths(specimen: Specimen, links: Array, modes: Array) -> Array:
    """Return the gaps at the middles of the facets of local `links`, which have these `modes`."""
    gaps = modes[:, 0] - modes[:, 2] * specimen.extent[links].mean(axis=1) / specimen.spacing
    return gaps.clip(0.0)
