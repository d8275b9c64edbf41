"""Platens and pads, against statics and beam theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rigs import MODELS, THICKNESS, beam, solve, specimen

from twin_damage.cases.resolved import resolve
from twin_damage.lattice.pads import with_pad

ELASTIC = {"material": {"breakable": False}, "loading": {"max_strain": 1e-4}}
WIDTH, HEIGHT = 0.06, 0.24


def prism(model, supports, **tables):
    case = specimen("prism", 0.002, {"width": WIDTH, "height": HEIGHT}, supports=supports, **tables)
    case["continuum"]["degree"], case["geometry"]["mesh_size"] = 2, 0.01
    return {name: column[-1] for name, column in solve(model, case | ELASTIC).response.items()}


@pytest.mark.parametrize("model", MODELS)
def test_a_smooth_platen_lets_the_face_widen_and_a_rough_one_does_not(model):
    gauges = {
        name: {"from": [0, y], "to": [WIDTH, y]}
        for name, y in (("face", HEIGHT), ("waist", HEIGHT / 2))
    }
    smooth, rough = (
        prism(
            model,
            {"bottom": {"x": 0, "y": 0, "platen": kind}, "top": {"y": -1, "platen": kind}},
            gauges=gauges,
        )
        for kind in ("smooth", "rough")
    )
    assert smooth["face"] == pytest.approx(smooth["waist"], rel=0.15)
    assert abs(rough["face"]) < 0.1 * rough["waist"]
    assert smooth["reaction"] < rough["reaction"] < 1.02 * smooth["reaction"]


@pytest.mark.parametrize("model", MODELS)
def test_a_platen_that_rotates_makes_a_cantilever_and_one_that_does_not_halves_its_moment(model):
    foot, force = {"bottom": {"x": 0, "y": 0, "platen": "rough"}}, 100.0
    free, guided = (
        prism(
            model,
            foot | {"top": {"platen": "rough", "rotates": rotates}},
            loads={"top": {"force": [force, 0]}},
        )
        for rotates in (True, False)
    )
    assert free["moment_bottom"] == pytest.approx(force * HEIGHT, rel=1e-6)
    assert guided["moment_top"] == pytest.approx(force * HEIGHT / 2, rel=0.01)
    assert guided["moment_top"] + guided["moment_bottom"] == pytest.approx(force * HEIGHT, rel=1e-6)
    bending = 36e9 * THICKNESS * WIDTH**3 / 12
    assert free["rotation_top"] == pytest.approx(-force * HEIGHT**2 / (2 * bending), rel=0.04)


def test_a_pad_keeps_a_pull_from_tearing_off_its_particle():
    def pulled(**pad):
        supports = {
            "bottom": {"x": 0, "y": 0, "width": 0.04, "rotates": False},
            "top": {"y": 1} | pad,
        }
        return solve("particles", specimen("brazilian_disc", 0.004, supports=supports))

    point, pad = pulled(), pulled(width=0.04)
    assert np.median(point.cracks[..., 1]) > 0.09
    assert pad.peak_force > 1.5 * point.peak_force


SHAPE = {}


@settings(max_examples=15)
@given(st.floats(1e-4, 0.1))
def test_a_pad_has_its_width_and_leaves_the_shape_as_it_was(width):
    shape = SHAPE.get("beam") or SHAPE.setdefault("beam", resolve(beam()).geometry)
    node = shape.group("load").item()
    padded = with_pad(shape, node, width, "new")
    ends = padded.nodes[padded.group("new")]
    assert np.abs(np.diff(ends[..., 0])).sum() == pytest.approx(width, rel=2e-3)
    assert (ends.min(axis=(0, 1)) + ends.max(axis=(0, 1))) / 2 == pytest.approx(
        shape.nodes[node], abs=1e-3 * width
    )
    assert padded.area == pytest.approx(shape.area, rel=1e-12)
    assert len(padded.outline) - len(shape.outline) == len(padded.nodes) - len(shape.nodes)
    assert sum(len(padded.group(name)) for name in ("zone", "rest")) == len(padded.triangles)
