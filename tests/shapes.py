"""Plates drawn in gmsh, for the tests of shapes."""

import importlib.util
from pathlib import Path

import pytest

needs_dolfinx = pytest.mark.skipif(not importlib.util.find_spec("dolfinx"), reason="no DOLFINx")
STRUCTURES = Path(__file__).parents[1] / "demos" / "structures"
PULL = {"bottom": {"y": 0}, "top": {"y": 1}, "corner": {"x": 0}}


def square(model, hole=False, inner=None, z=0.0):
    """Draw a plate of 200 mm, with a hole or with a named surface of the given rectangle."""
    occ = model.occ
    plate = [(2, occ.addRectangle(0, 0, z, 200, 200))]
    if hole:
        occ.cut(plate, [(2, occ.addDisk(100, 100, z, 40, 40))])
    if inner:
        x, y, width, height = inner
        inside = occ.fragment(plate, [(2, occ.addRectangle(x, y, z, width, height))])[1][1]
    occ.synchronize()
    for name, dimension, box in (
        ("bottom", 1, (-1, -1, 201, 1)),
        ("top", 1, (-1, 199, 201, 201)),
        ("corner", 0, (-1, -1, 1, 1)),
    ):
        found = model.getEntitiesInBoundingBox(*box[:2], z - 1, *box[2:], z + 1, dimension)
        model.addPhysicalGroup(dimension, [tag for _, tag in found], name=name)
    model.addPhysicalGroup(2, [tag for _, tag in model.getEntities(2)], name="all")
    if inner:
        model.addPhysicalGroup(2, [inside[0][1]], name="inner")


SQUARE = """
Point(1) = {0, 0, 0, 4}; Point(2) = {40, 0, 0, 4}; Point(3) = {40, 40, 0, 4};
Point(4) = {0, 40, 0, 4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
"""
NAMES = """
Physical Curve("bottom") = {1}; Physical Curve("top") = {3}; Physical Point("corner") = {1};
Physical Surface("body") = {1};
"""


def geo(folder, text, name="shape.geo"):
    (folder / name).write_text(text + "\n")
    return folder / name


def pulled(file, supports=PULL, **geometry):
    """Return an elastic case of a file in mm, for particles and for a continuum."""
    return {
        "geometry": {"file": str(file), "unit": "mm"} | geometry,
        "supports": supports,
        "loading": {"max_strain": 1e-8},
        "continuum": {"internal_length": 0.004},
    }


def elastic(**geometry):
    geometry = {"unit": "mm", "mesh_size": "6 mm"} | geometry
    return {"geometry": geometry, "supports": PULL, "loading": {"max_strain": 1e-8}}


def stiffness(result):
    return result.response["reaction"][1] / result.response["displacement"][1]


def polygon(folder, corners, size, name="shape.geo", **groups):
    """Write a shape. A group is a corner's index, or a list of sides by their first corners."""
    count = len(corners)
    lines = [f"Point({k}) = {{{x}, {y}, 0, {size}}};" for k, (x, y) in enumerate(corners, 1)]
    lines += [f"Line({k}) = {{{k}, {k % count + 1}}};" for k in range(1, count + 1)]
    lines += [f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}};"]
    lines += ['Physical Surface("body") = {1};']
    for group, parts in groups.items():
        kind, parts = ("Curve", parts) if isinstance(parts, list) else ("Point", [parts])
        lines += [f'Physical {kind}("{group}") = {{{", ".join(str(k + 1) for k in parts)}}};']
    return geo(folder, "\n".join(lines), name)


def notched_beam(folder, depth, notch, size, *, half=False):
    """Return the case of a beam, three times as long as deep, or of its left half. All is in mm."""
    middle = 1.5 * depth
    left = [(0, 0), (10, 0), (middle - 1, 0), (middle - 1, notch)]
    top = [(middle - 4, depth), (0, depth)]
    supports = {"left": {"y": 0, "width": "8 mm"}, "punch": {"y": -1}}
    if half:
        corners = [*left, (middle, notch), (middle, depth), *top]
        file = polygon(folder, corners, size, "half.geo", left=1, mirror=[4], punch=[5])
        supports["mirror"] = {"x": 0}
    else:
        right = [(2 * middle - x, y) for x, y in (*left[::-1], *top[::-1])]
        file = polygon(folder, left + right + top, size, left=1, right=6, punch=[9])
        supports |= {"right": supports["left"], "left": supports["left"] | {"x": 0}}
    geometry = {"file": str(file), "unit": "mm", "ligament": f"{depth - notch} mm"}
    loading = {"min_stress": 0.1}
    return {"material": "concrete", "geometry": geometry, "supports": supports, "loading": loading}
