"""Ready-made specimens against their closed forms, and what is refused."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import spsolve
from shapes import needs_dolfinx

from twin_damage.cases.reading import load_case, parse_settings, stored_case
from twin_damage.cases.specimens.catalogue import SPECIMENS, default_dimensions
from twin_damage.errors import InputError

pytest.importorskip("gmsh")
HELD = {"supports": {"left": {"x": 0}}}


def table(specimen, dimensions=None, **more):
    """Return the table `[geometry]` of a specimen whose dimensions are in mm."""
    lengths = {key: f"{value} mm" for key, value in (dimensions or {}).items()}
    geometry = {"specimen": specimen, "dimensions": lengths, "particle_size": "5 mm"} | more
    return load_case(HELD | {"geometry": geometry}).geometry


def places(geometry, name):
    return np.unique(1e3 * geometry.nodes[geometry.group(name).ravel()], axis=0)


def length(geometry, name):
    return 1e3 * np.linalg.norm(np.diff(geometry.nodes[geometry.group(name)], axis=1), axis=2).sum()


def area(name, d):
    """Return the area of a specimen with the dimensions `d`, with true circles."""
    notch = d.get("notch_depth", 0) * d.get("notch_width", 0)
    match name:
        case "notched_beam":
            return d["length"] * d["depth"] - notch
        case "wedge_splitting":
            groove = (d["groove_width"] - d["notch_width"]) * d["groove_depth"]
            return d["width"] * d["height"] - notch - groove
        case "compact_tension":
            front = d["overhang"] * (d["height"] - d["notch_width"])
            return d["width"] * d["height"] + front - notch - math.pi / 2 * d["hole_diameter"] ** 2
        case "brazilian_disc":
            return math.pi / 4 * d["diameter"] ** 2
        case "cube":
            return d["side"] ** 2
        case "reinforced_beam" | "tie" | "pull_out":
            return d["length"] * next(iter(d.values()))
        case "l_panel":
            return d["side"] ** 2 - (d["side"] - d["leg_width"]) ** 2
    return d["width"] * d["height"] - 2 * notch


# By specimen, in mm: the ligament, the places of points, and the lengths of curves.
EXPECTED = {
    "notched_beam": (
        70,
        {"left": (20, 0), "right": (420, 0), "load": (220, 100)}
        | {"mouth_left": (219, 0), "mouth_right": (221, 0)},
        {"top": 440},
    ),
    "wedge_splitting": (
        75,
        {"left": (37.5, 0), "right": (112.5, 0), "base": (75, 0)}
        | {"mouth_left": (60, 150), "mouth_right": (90, 150)},
        {"groove_left": 22.5, "groove_right": 22.5, "groove": 45},
    ),
    "compact_tension": (
        50,
        {"mouth_upper": (0, 61), "mouth_lower": (0, 59)},
        {"upper": 25 * math.pi, "lower": 25 * math.pi},
    ),
    "brazilian_disc": (
        100,
        {"top": (50, 100), "bottom": (50, 0), "centre": (50, 50)}
        | {"gauge_left": (37.5, 50), "gauge_right": (62.5, 50)},
        {},
    ),
    "cube": (
        None,
        {"base": (50, 0), "gauge_lower": (50, 25), "gauge_upper": (50, 75)},
        {"bottom": 100, "right": 100, "top": 100, "left": 100},
    ),
    "prism": (
        None,
        {"base": (25, 0), "gauge_lower": (25, 25), "gauge_upper": (25, 75)},
        {"bottom": 50, "right": 100, "top": 50, "left": 100},
    ),
    "double_notched_plate": (
        150,
        {"left_above": (30, 132.5), "left_below": (30, 67.5)}
        | {"right_above": (170, 132.5), "right_below": (170, 67.5)},
        {"upper": 297.5, "lower": 297.5, "top": 200, "bottom": 200},
    ),
    "l_panel": (250, {"load": (470, 250), "corner": (250, 250), "end": (500, 250)}, {"base": 250}),
    "reinforced_beam": (
        None,
        {"left": (150, 0), "right": (1950, 0), "load": (1050, 300)},
        {"bottom": 2100, "top": 2100, "left_end": 300, "right_end": 300},
    ),
    "tie": (None, {}, {"bottom": 1200, "top": 1200, "left_end": 100, "right_end": 100}),
    "pull_out": (None, {}, dict.fromkeys(("bottom", "top", "left_end", "right_end"), 200)),
}


@pytest.mark.parametrize("name", SPECIMENS)
def test_a_specimen_has_its_area_its_ligament_and_its_groups(name):
    ligament, points, curves = EXPECTED[name]
    settings = table(name, thickness="50 mm")
    geometry = settings.create()
    assert geometry.area == pytest.approx(area(name, default_dimensions(name)), rel=1e-3)
    assert settings.ligament_area == (ligament and pytest.approx(50e-6 * ligament))
    assert {*geometry.groups} == {*points, *curves, "zone", "rest"}
    for group, place in points.items():
        assert places(geometry, group) == pytest.approx(np.array([place]))
    for group, expected in curves.items():
        assert length(geometry, group) == pytest.approx(expected, rel=2e-3)
    assert len(geometry.surface(["zone", "rest"])) == len(geometry.triangles)
    assert not geometry.notes


def test_the_plate_s_frames_grip_opposite_sides():
    geometry = table("double_notched_plate").create()
    (x, y), (u, v) = places(geometry, "upper").T, places(geometry, "lower").T
    assert (np.isclose(y, 200) | (np.isclose(x, 0) & (y > 102.4))).all()
    assert (np.isclose(v, 0) | (np.isclose(u, 200) & (v < 97.6))).all()


def test_the_zone_of_a_beam_reaches_from_an_offset_notch_to_the_loads():
    geometry = table("notched_beam", {"notch_offset": -80, "load_offset": 10, "load_spacing": 60})
    geometry = geometry.create()
    assert places(geometry, "mouth_left").tolist() == [pytest.approx([139, 0])]
    assert places(geometry, "load") == pytest.approx(np.array([[200, 100], [260, 100]]))
    assert places(geometry, "load_right").tolist() == [pytest.approx([260, 100])]
    assert geometry.contains(np.array([[0.14, 0.031], [0.26, 0.099]]), "zone").all()
    assert not geometry.contains(np.array([[0.14, 0.029]])).any()


def test_a_beam_without_a_notch_keeps_a_gauge_base():
    geometry = table("notched_beam", {"notch_depth": 0, "length": 400}).create()
    assert geometry.area == pytest.approx(0.04)
    assert places(geometry, "mouth_right") - places(geometry, "mouth_left") == pytest.approx(
        np.array([[100, 0]])
    )
    assert places(geometry, "left").tolist() == [[0, 0]]


@pytest.mark.parametrize(("more", "size"), [({}, 6.25e-3), ({"mesh_size": "3 mm"}, 3e-3)])
def test_the_zone_has_the_elements_asked_for_and_the_same_digest_each_time(more, size):
    geometry = table("notched_beam", **more).create()
    corners = geometry.nodes[geometry.group("zone")]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
    assert np.quantile(edges, 0.8) == pytest.approx(size, rel=0.1)
    assert edges.min() < 1e-3 < 3 * size < 1.5 * geometry.largest_element
    assert table("notched_beam", **more).create().digest == geometry.digest


@pytest.mark.parametrize("name", SPECIMENS)
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_any_dimensions_are_meshed_as_given_or_refused_by_name(name, seed):
    random = np.random.default_rng(seed)
    defaults = default_dimensions(name)
    main = next(iter(defaults.values()))
    step = 10 ** random.uniform(-1, 2)  # mm. With whole steps, points and edges often coincide
    for _ in range(100):
        steps = {
            key: 50 * value / main or random.choice([0, 25]) for key, value in defaults.items()
        }
        drawn = {key: step * round(n * random.uniform(0.5, 1.6)) for key, n in steps.items()}
        try:
            geometry = table(name, drawn, particle_size=f"{3 * step} mm").create()
            break
        except InputError as error:
            assert "dimensions" in str(error)
    geometry.require_one_body()
    assert 1e6 * geometry.area == pytest.approx(area(name, drawn), rel=3e-3)
    assert np.isin(np.concatenate([*geometry.groups.values()], None), geometry.triangles).all()


def opening(geometry, load, held, gauge):
    """Return a gauge's opening along x under a unit force, by quadratic elements; E = 1, ν = 0."""
    from twin_damage import fem as td  # noqa: I001 (first, to load MPI)
    import ufl
    from dolfinx import fem
    from mpi4py import MPI

    space = fem.functionspace(td.create_mesh(MPI.COMM_SELF, geometry), ("Lagrange", 2, (2,)))
    u, v = (ufl.sym(ufl.grad(f(space))) for f in (ufl.TrialFunction, ufl.TestFunction))
    matrix = fem.assemble_matrix(fem.form(ufl.inner(u, v) * ufl.dx)).to_scipy().tocsr()
    nodes = 1e3 * space.tabulate_dof_coordinates()[:, :2]

    def row(name, axis):
        return 2 * np.linalg.norm(nodes - places(geometry, name), axis=1).argmin() + axis

    forces, moved = np.zeros((2, nodes.size))
    forces[row(load, 1)] = -1
    free = np.setdiff1d(range(nodes.size), [row(*one) for one in held])
    moved[free] = spsolve(matrix[free][:, free], forces[free])
    return moved[row(f"{gauge}_right", 0)] - moved[row(f"{gauge}_left", 0)]


@needs_dolfinx
def test_the_mesh_gives_the_mouth_opening_of_tada_s_handbook():
    geometry, a = table("notched_beam", {"notch_depth": 50, "notch_width": 0.1}).create(), 0.5
    found = opening(geometry, "load", [("left", 0), ("left", 1), ("right", 1)], "mouth")
    shape = 0.76 - 2.28 * a + 3.87 * a**2 - 2.04 * a**3 + 0.66 / (1 - a) ** 2
    assert found == pytest.approx(24 * a * shape, rel=0.01)


@needs_dolfinx
def test_the_mesh_gives_the_stress_at_the_centre_of_the_disc():
    geometry = table("brazilian_disc", {"gauge_length": 2}).create()
    found = opening(geometry, "top", [("bottom", 0), ("bottom", 1), ("top", 0)], "gauge")
    assert found / 2e-3 == pytest.approx(2 / (math.pi * 0.1), rel=0.005)


def test_defaults_follow_the_main_dimension_also_in_a_stored_case():
    case = load_case(HELD | {"geometry": {"specimen": "Notched-Beam"}})
    assert case.geometry.specimen == case.geometry.name == "notched_beam"
    changes = parse_settings(["geometry.dimensions.depth=20 cm", "geometry.dimensions.span=0.5"])
    case = load_case(case, changes)
    stored = json.loads(json.dumps(case.resolved()))
    assert stored["geometry"]["dimensions"] == {"depth": 0.2, "span": 0.5}
    assert stored_case(stored).geometry == case.geometry
    assert case.geometry.ligament_area == pytest.approx(0.14)
    assert case.geometry.create().size == pytest.approx((0.58, 0.2))
    assert load_case(stored, {"geometry.ligament": "1 cm"}).geometry.ligament_area == 0.01


@pytest.mark.parametrize(
    ("name", "dimensions", "message"),
    [
        ("notched_bean", {}, "specimen = notched_bean: .* did you mean notched_beam"),
        (7, {}, "choose from notched_beam, wedge"),
        ("", {"depth": 1}, "dimensions need a specimen"),
        ("notched_beam", {"dept": 1}, "no dimensions.dept; did you mean depth"),
        ("cube", {"thickness": 1}, "write geometry.thickness"),
        ("notched_beam", {"notch-depth": 9, "notch_depth": 8}, "notch_depth is given twice"),
        ("notched_beam", {"depth": "1 k"}, "geometry.dimensions.depth = 1 k mm: takes the units"),
        ("notched_beam", {"depth": -1}, "depth = -1 mm must be positive"),
        ("notched_beam", {"notch_width": 0}, "notch_width = 0 mm must be positive"),
        ("notched_beam", {"notch_width": 1e-3}, "must be at least 0.01 mm"),
        ("notched_beam", {"notch-depth": 100}, "cuts through the beam: dimensions.notch_depth"),
        ("notched_beam", {"length": 300}, r"span = 400 mm \(by default\), dimensions.length"),
        ("notched_beam", {"notch_offset": -200}, "notch is not between the supports"),
        ("notched_beam", {"load_spacing": 400}, "load is not between the supports"),
        ("notched_beam", {"notch_depth": 90}, "ligament of 10 mm .* at most 2.5 mm"),
        ("notched_beam", {"notch_depth": 2}, "notch_depth of 2 mm is too small"),
        ("wedge_splitting", {"notch_depth": 20}, "ends within the groove"),
        ("wedge_splitting", {"span": 151}, "span is wider"),
        ("compact_tension", {"hole_spacing": 26}, "holes cut into the notch"),
        ("compact_tension", {"overhang": 12}, "holes cut the front"),
        ("brazilian_disc", {"gauge_length": 101}, "gauge leaves the disc"),
        ("cube", {"side": 10}, "shorter side of 10 mm is too small"),
        ("double_notched_plate", {"notch_depth": 100}, "notches meet"),
        ("l_panel", {"load_inset": 250}, "load is not under the arm"),
    ],
)
def test_impossible_dimensions_are_refused_by_name(name, dimensions, message):
    with pytest.raises(InputError, match=message):
        table(name, dimensions)


def test_a_specimen_takes_no_file_no_unit_and_no_model():
    with pytest.raises(InputError, match="file and specimen"):
        table("cube", file="cube.geo")
    with pytest.raises(InputError, match=r'unit is for a file.*"100 mm"'):
        table("cube", unit="mm")
    with pytest.raises(InputError, match="two shapes"):
        table("cube").create(object())


def test_millimetres_written_as_metres_are_refused_before_meshing():
    with pytest.raises(InputError, match=r"100 m × 100 m.*a plain number is in m"):
        table("cube", {"side": 1e5}).create()
