"""Supports and loads by their coordinates on a bare mesh, and a pressure that grows with depth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import MODELS, THICKNESS, beam, solve, specimen

from twin_damage import InputError
from twin_damage.cases.resolved import resolve
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.places import with_point, with_stretch

CORNERS = np.array([[0, 0], [2, 0], [2, 1], [0, 1.0]])
BARE = Geometry(CORNERS, np.array([[0, 1, 2], [0, 2, 3]]), {})
WIDTH, HEIGHT, WATER = 0.04, 0.12, 9810


@given(st.lists(st.tuples(st.floats(0, 2), st.floats(0, 1)), min_size=1, max_size=4))
def test_a_node_can_be_put_anywhere_and_the_mesh_stays_whole(places):
    geometry = BARE
    for place in places:
        geometry, node = with_point(geometry, np.array(place))
        assert geometry.nodes[node] == pytest.approx(place, abs=2.3e-3)
    perimeter = np.linalg.norm(np.diff(geometry.outline, axis=1), axis=2).sum()
    assert (geometry.area, perimeter) == pytest.approx((2, 6))


@pytest.mark.parametrize(
    ("places", "length"),
    [([[0.5, 0], [0.7, 0]], 0.2), ([[0, 0.5], [1, 1]], 1.5), ([[0, 0], [2, 0.5], [0, 1]], 5)],
)
def test_a_stretch_takes_the_shorter_way_from_point_to_point(places, length):
    geometry, segments = with_stretch(BARE, np.array(places, float))
    spans = np.diff(geometry.nodes[segments], axis=1)
    assert np.linalg.norm(spans, axis=2).sum() == pytest.approx(length)


def wall(**water):
    foot = {"between": [[0, 0], ["4 cm", 0]], "x": 0, "y": 0, "platen": "rough"}
    load = {"between": [[0, 0], [0, HEIGHT]], "level": 0.1, "gradient": "9.81 kPa/m"} | water
    sizes = {"width": WIDTH, "height": HEIGHT}
    return specimen("prism", 0.006, sizes, supports={"foot": foot}, loads={"water": load})


@pytest.mark.parametrize(("level", "surcharge"), [(0.0917, 0), (0.15, 0), (0.0917, 300)])
@pytest.mark.parametrize("model", MODELS)
def test_water_on_a_wall_has_the_closed_forms_force_and_moment(model, level, surcharge):
    steps, wet = solve(model, wall(level=level, pressure=surcharge)).response, min(level, HEIGHT)
    at_foot = surcharge + WATER * level
    force = at_foot * wet - WATER * wet**2 / 2
    moment = at_foot * wet**2 / 2 - WATER * wet**3 / 3
    found = [steps[name][-1] for name in ("force_water", "reaction_foot_x", "moment_foot")]
    assert found == pytest.approx(THICKNESS * np.array([force, -force, moment]), rel=1e-4)


@pytest.mark.parametrize("model", MODELS)
def test_coordinates_do_what_the_shapes_own_points_do(model):
    named = beam({"until": {"force": "100 N"}}, by_load=True)
    shape = resolve(named).geometry
    at = {name: shape.nodes[shape.group(name).item()].tolist() for name in named["supports"]}
    supports = {f"my_{k}": support | {"at": at[k]} for k, support in named["supports"].items()}
    placed = named | {"supports": supports, "loads": {"load": {"on": "my_load", "force": [0, -1]}}}
    ours, theirs = (solve(model, case).response["displacement"][-1] for case in (placed, named))
    assert ours == pytest.approx(theirs, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_force_at_a_point_inside_has_its_moment(model):
    case = wall() | {"loads": {"pull": {"at": [0.013, 0.081], "force": [10, 0]}}}
    # A particle's centre is up to half its size away.
    assert solve(model, case).response["moment_foot"][-1] == pytest.approx(0.81, abs=0.04)


@pytest.mark.parametrize(
    ("water", "message"),
    [
        ({"between": [[0, 0], [0, 120]]}, r"loads\.water: the point \(0, 120\) m lies .* outside"),
        ({"between": [[0, 0], [0.02, 0.05]]}, "inside the shape, and not on its outline"),
        ({"between": [[0, 0], [WIDTH, HEIGHT]]}, "either way round"),
        ({"between": [[0, 0.1], [0, 0.1]]}, "two places"),
        ({"between": [[0, 0]]}, "between needs two points"),
        ({"at": [0, 0]}, "two places"),
        ({"on": "left"}, "two places"),
        ({"level": -1}, "wholly above its level"),
        ({"gradient": None}, "level and gradient go together"),
        ({"density": 1000}, "needs one of"),
    ],
)
def test_a_place_that_is_wrong_is_named(water, message):
    with pytest.raises(InputError, match=message):
        resolve(wall(**water))
