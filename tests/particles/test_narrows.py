"""Parts of a shape that are thinner than a particle, and gaps that were not meant."""

import pytest
from shapes import NAMES, geo, needs_dolfinx, pulled, stiffness

import twin_damage
from twin_damage import InputError

BOXES = """
SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 4; e = 1e-3;
Rectangle(1) = {{0, 0, 0, 40, 40}}; Rectangle(2) = {{{}}}; {}
Physical Curve("bottom") = Curve In BoundingBox{{-e, -e, -e, 41, e, e}};
Physical Curve("top") = Curve In BoundingBox{{-e, 40 - e, -e, 41, 41, e}};
Physical Point("corner") = Point In BoundingBox{{-e, -e, -e, e, e, e}};
Physical Surface("all") = Surface{{:}};
"""
CUT = "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"
LAYER = 'BooleanFragments{Surface{1, 2}; Delete;}{} Physical Surface("layer") = {2};'


def run(tmp_path, text, **settings):
    result = twin_damage.run(pulled(geo(tmp_path, text)), settings=settings)
    return result, " ".join(result.summary["warnings"])


@pytest.mark.parametrize("width", [1.5, 4])
def test_a_limb_carries_its_load_or_is_named(tmp_path, width):
    for seed in range(4):
        text = BOXES.format(f"10, 10, 0, {30 - width}, 20", CUT)
        result, warnings = run(tmp_path, text, **{"specimen.seed": seed})
        assert ("shape is so thin at (0.039" in warnings) == (width < 2)
        if width > 2:
            alone = run(tmp_path, BOXES.format("10, 10, 0, 30, 20", CUT), **{"specimen.seed": seed})
            assert stiffness(result) > 1.15 * stiffness(alone[0])


@pytest.mark.parametrize(
    ("width", "material", "named"),
    [
        (0.5, {"young": 250e9}, True),
        (0.5, {"breakable": False}, True),
        (0.5, {"young": 1e9, "breakable": False}, False),
        (6, {"young": 250e9}, False),
    ],
)
def test_a_reinforcement_that_particles_cannot_fill_is_named(tmp_path, width, material, named):
    text = BOXES.format(f"20, 0, 0, {width}, 40", LAYER)
    warnings = run(tmp_path, text, materials={"layer": material})[1]
    assert ("materials.layer is so thin" in warnings) == named


@needs_dolfinx
def test_a_zone_without_particles_is_refused(tmp_path):
    with pytest.raises(InputError, match="zone layer holds no particle"):
        run(tmp_path, BOXES.format("0, 20, 0, 40, 1e-2", LAYER), **{"geometry.zone": "layer"})


# Both blocks have the right half of their seam, but each draws the left half for itself.
SEAM = """
xs[] = {0, 40, 40, 20, 0, 40, 0, 7}; ys[] = {0, 0, 20, 20, 20, 40, 40, 20};
For i In {0:7}
  Point(i + 1) = {xs[i], ys[i], 0, 4};
EndFor
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(4) = {3, 4}; Line(5) = {4, 5}; Line(6) = {5, 1};
Line(7) = {3, 6}; Line(3) = {6, 7}; Line(8) = {7, 5}; Line(9) = {5, 8}; Line(10) = {8, 4};
Curve Loop(1) = {1, 2, 4:6}; Curve Loop(2) = {7, 3, 8:10, -4};
Plane Surface(1) = {1}; Plane Surface(2) = {2}; Physical Surface("upper") = {2};
"""


def test_a_seam_that_is_not_joined_gets_a_warning_unless_it_has_a_name(tmp_path):
    assert ", 0.02) m, so it has a crack" in run(tmp_path, SEAM + NAMES)[1]
    assert "crack" not in run(tmp_path, SEAM + NAMES + 'Physical Curve("slit") = {5};')[1]
