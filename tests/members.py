"""Small reinforced members, and their closed forms."""

import numpy as np

from twin_damage.cases.concrete.sheet import sheet_of_class

YOUNG, STEEL = sheet_of_class("C30/37")["young"], 200e9
SIDE, LENGTH, DIAMETER = 0.1, 0.4, 0.016
AREA = np.pi * DIAMETER**2 / 4
STIFFER = STEEL * AREA / (YOUNG * SIDE**2)
"""The bar's stiffness over the concrete's, in `prism`."""


def prism(rod=None, **tables):
    """A prism with a bar along its axis. By default it is held so that it may stretch freely."""
    path = [[0, SIDE / 2], [LENGTH, SIDE / 2]]
    return {
        "material": "C30/37",
        "geometry": {
            "specimen": "tie",
            "thickness": SIDE,
            "dimensions": {"width": SIDE, "length": LENGTH},
            "particle_size": 0.0125,
            "mesh_size": 0.0125,
        },
        "bars": {"rod": {"path": path, "diameter": DIAMETER, "yield": 5e8} | (rod or {})},
        "supports": {"left_end": {"x": 0}, "pin": {"at": [0, 0], "y": 0, "platen": None}},
    } | tables


def pulled(until, rod=None, **tables):
    """The same, pulled by the ends of its bar."""
    supports = {
        "grip": {"bar": "rod.start", "x": 0, "y": 0},
        "jack": {"bar": "rod.end", "x": 1, "y": 0},
    }
    stages = [{"until": until}] if until else []
    return prism(rod, **{"supports": supports, "stages": stages} | tables)


def at_middle(summary, name):
    (line,) = summary["bars"]["rod"]["lines"]
    return np.interp(LENGTH / 2, line["x"], line[name])


BEAM = """
material = "C30/37"
[geometry]
specimen = "reinforced_beam"
thickness = "100 mm"
dimensions = { depth = "150 mm", span = "700 mm", length = "850 mm" }
particle_size = "15 mm"
mesh_size = "22 mm"
[bars.bottom]
path = [["15 mm", "28 mm"], ["835 mm", "28 mm"]]
diameter = "14 mm"
count = 2
yield = "600 MPa"
anchored = true
[supports]
left = { x = 0, y = 0, width = "40 mm" }
right = { y = 0, width = "40 mm" }
load = { y = -1, width = "40 mm" }
"""
