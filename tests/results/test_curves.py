"""Errors, areas and means of curves, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin_damage import Result, load_case
from twin_damage.errors import InputError
from twin_damage.report.page import Page
from twin_damage.report.structures import add_shape
from twin_damage.results.curves import Curve, thinned
from twin_damage.results.measured import Measured
from twin_damage.results.scatter import Scatter
from twin_damage.workflows.measured import appraised

STAGED = load_case(
    {
        "geometry": {"file": "beam.geo", "thickness": "50 mm", "ligament": "40 mm"},
        "supports": {"top": {"y": 1}},
        "gauges": {"cmod": {"from": [0, 0], "to": [1, 0]}},
        "stages": [{"move": "top"}],
    }
)


def curve(*points):
    """Return a curve from points in mm and kN."""
    return Curve(*np.transpose(points) * np.array([[1e-3], [1e3]]))


def result(*points, ended="path_completed", **more):
    """Return a staged test whose gauge closes by half of its displacement."""
    x, y = curve(*points)
    summary = {"case": STAGED.resolved(), "ended": ended, "warnings": [], "peak_reached": True}
    summary |= {"peak_force": y.max(), "beams": 9, "energy": {"released": 0.5}} | more
    response = {"displacement": x, "cmod": -x / 2, "reaction": y, "broken": np.zeros(len(x), int)}
    response["load"], response["stage"] = x, np.ones(len(x), int)
    square = np.array([[[0.0, 0.0], [1.0, 1.0]]])
    return Result(STAGED, summary, {}, response, {}, square[:0], np.ones(4), square)


TRIANGLE = (0, 0), (1, 4), (3, 0)


def test_errors_of_a_scaled_curve():
    found = Measured("displacement", curve(*TRIANGLE)).compare(curve((0, 0), (-1, -5), (-3, 0)))
    assert (found["peak_error"], found["area_error"]) == pytest.approx((0.25, 0.25))
    assert (found["area"], *found["range"]) == pytest.approx((6, 0, 3e-3))
    assert (found["signs"], found["warnings"]) == ([-1, -1], [])


def test_areas_are_compared_where_both_curves_are():
    late = Measured("displacement", curve((0.5, 2), *TRIANGLE[1:]))
    found = late.compare(curve((0, 0), (2, 4)))
    assert (found["area"], found["simulated_area"]) == pytest.approx((1.5 + 3, 3.75))
    assert "ends at 2 mm, well short of the measured 3 mm" in found["warnings"][0]
    assert "leaves out 18%" in found["warnings"][0]
    apart = late.compare(curve((0, 0), (0.1, 4)))
    assert (apart["area_error"], "no area is compared" in apart["warnings"][0]) == (None, True)


def test_the_share_inside_an_envelope():
    bounds = curve((0, 1), (4, 1)), curve((0, 2), (4, 2))
    found = Measured("displacement", curve((0, 1.5), (4, 1.5)), bounds).compare(
        curve((0, 0), (4, 4))
    )
    assert (found["inside"], found["peak_range"]) == (pytest.approx(0.25), [1000, 2000])


@pytest.mark.parametrize(("jump", "warned"), [(0.1, False), (2, True)])
def test_a_gauge_that_jumps_is_warned_of(jump, warned):
    x, y = curve((0, 0), (1, 4), (1 + jump, 1), (4, 1))
    steps = {"displacement": [0, 1, 1, 2], "cmod": x, "reaction": y, "broken": [0, 0, 9, 9]}
    found = Measured("cmod", curve(*TRIANGLE)).compare(Curve(x, y), [steps])
    assert ('driven_by = "cmod"' in "".join(found["warnings"])) == warned


def test_a_snap_back_becomes_a_jump():
    snapping = curve((0, 0), (2, 4), (1, 0.5), (3, 1.5)).envelope()
    assert np.array(snapping) == pytest.approx(np.array(curve((0, 0), (2, 4), (2, 1), (3, 1.5))))


@given(st.lists(st.tuples(st.integers(0, 20), st.integers(-9, 9)), min_size=2), st.floats(0, 20))
def test_an_envelope_never_turns_back_and_its_areas_add_up(points, cut):
    whole = Curve(*np.array(points, float).T)
    envelope = whole.envelope()
    assert (np.diff(envelope.x) >= 0).all()
    assert (envelope.x[0], envelope.x[-1]) == (whole.x[0], whole.x.max())
    parts = envelope.area(0, cut) + envelope.area(cut, 20)
    assert parts == pytest.approx(np.trapezoid(envelope.y, envelope.x), abs=1e-9)


def test_a_thinned_curve_keeps_its_peak_and_its_area():
    x = np.linspace(0, 30, 100_001)
    few = thinned(x, x * np.exp(-x))
    assert len(few[0]) < 310
    assert (few[1].max(), np.trapezoid(few[1], few[0])) == pytest.approx((1 / np.e, 1), rel=2e-3)


@pytest.mark.parametrize(
    ("points", "work", "lower_bound"),
    [
        (TRIANGLE, 6, False),
        (((0, 0), (-1, -4), (-3, 0)), 6, False),
        (((0, 0), (1, 4), (2, 2), (0, 0), (2, 2), (3, 0)), 6, False),
        (((0, 0), (1, 4), (2, 2)), 5, True),
        (((0, 0), (1, 4), (2, 2), (0, 0)), 3, True),
    ],
)
def test_the_work_of_fracture(points, work, lower_bound):
    one = result(*points)
    expected = {"work": work, "per_area": work / 2e-3, "lower_bound": lower_bound}
    assert one.work_of_fracture == pytest.approx(expected)
    text = dict(one.figures())["Work of fracture"]
    assert text.startswith("at least " * lower_bound + f"{work} J, {work * 500} J/m² of ligament")


def test_seeds_are_averaged_as_far_as_all_are_known():
    short, long = result((0, 0), (1, 2), (2, 0)), result(*TRIANGLE)
    scatter = Scatter.of([short, long], Measured("cmod", curve((0, 0), (0.5, 2), (1.5, 0))))
    x, mean, sd = scatter.bands["displacement"]
    assert np.interp([1e-3, 2.5e-3], x, mean) == pytest.approx([3000, 500])
    assert np.interp(1e-3, x, sd) == pytest.approx(1000 * 2**0.5)
    assert scatter.bands["cmod"].x[-1] == pytest.approx(-1.5e-3)
    assert (scatter.measured["peak_error"], scatter.measured["area_error"]) == pytest.approx(
        (0.5, 1 / 3)
    )
    assert dict(scatter.figures())["Peak force"] == "3.000 ± 1.414 kN"
    cut = Scatter.of([result((0, 0), (1.5, 1)), long], None)
    assert cut.bands["displacement"].x[-1] == pytest.approx(1.5e-3)


def test_a_measured_curve_is_drawn_over_its_gauge_with_the_gauges_sign():
    lab = Measured("cmod", curve((0, 0), (0.5, 5), (1.5, 0)), sources=("<b>.csv",))
    one = appraised(result(*TRIANGLE), STAGED, lab)
    assert dict(one.figures())["Peak against measured"] == "4 kN against 5 kN, -20.0%"
    plain, gauge, _ = one.plot().axes
    assert (len(plain.lines), gauge.get_xlabel(), gauge.get_ylabel()) == (
        1,
        "cmod (mm)",
        "force (kN)",
    )
    assert gauge.lines[-1].get_xydata().tolist() == [[0, 0], [-0.5, 5], [-1.5, 0]]
    assert gauge.get_xlim() == pytest.approx((-1.5, 0))
    add_shape(page := Page("", ""), one)
    assert ("Force against cmod" in page.html(), "<b>" in page.html()) == (True, False)


def test_contact_that_came_on_by_itself_is_a_fact():
    one = result(*TRIANGLE, contact=True)
    assert ("Contact" in dict(one.figures()), one.warnings) == (True, [])
    asked = replace(one, case=load_case(STAGED, {"loading.contact": True}))
    assert "Contact" not in dict(asked.figures())


def test_an_overload_is_wrong_input_that_keeps_its_result():
    one = result(*TRIANGLE, ended="overloaded", ended_because="loads.side is too large")
    with pytest.raises(InputError, match=r"^loads\.side is too large; .* is in out$") as error:
        one.require_complete("out")
    assert error.value.result.peak_force == 4000
