"""What a testing machine records besides its test."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_measured_files import measured

from twin_damage import InputError

# In mm and kN: a peak of 2 kN at 0.02 mm, and a long tail.
X = np.linspace(0, 0.2, 201)
CLEAN = np.column_stack([X, 2 * np.minimum(X / 0.02, np.exp((0.02 - X) / 0.05))])
AREA = 0.02 + 0.1 * (1 - np.exp(-3.6))
END = CLEAN[-1]


def read(folder, rows, heading="Stroke (mm),Load (kN)", **keys):
    lines = (row if isinstance(row, str) else "{:.9g},{:.9g}".format(*row) for row in rows)
    (folder / "lab.csv").write_text("\n".join([heading, *lines]))
    return measured(str(folder / "lab.csv"), **keys)


def assert_is_clean(found):
    figures = found.curve.y.max(), found.curve.envelope().area(0, 1)
    assert figures == pytest.approx((2000, AREA), rel=2e-3)


def replaced(rows, column, value):
    table = CLEAN.copy()
    table[rows, column] = value
    return table


HEADER = "Stroke (mm),Load (kN)"
RETURN = [(x, 0.001) for x in np.linspace(0.19, -0.5, 70)]
MENDED = {
    "retracted": ([*CLEAN, *RETURN], "goes back without a load"),
    "retracted at once": ([*CLEAN, (-5, 0), (-5, 0)], "left out"),
    "retracted in one row": ([*CLEAN, (-1, 0)], "left out"),
    "retracted with a drag": ([*CLEAN, *((x, -0.06) for x, _ in RETURN)], "goes back"),
    "total": ([*CLEAN, CLEAN.sum(axis=0)], "line 203 left out, as a total"),
    "extremes below": ([*CLEAN, "", HEADER, (0, 0), (0.201, 2.002)], "extremes"),
    "extremes with no gap": ([*CLEAN, (0.2, 2), (0, 0)], "extremes"),
    "extremes and mean": ([*CLEAN, "", (0, 0), (0.2, 2), (0.1, 0.6)], "extremes"),
    "extremes above": ([(0.2, 2), (0, 0), "", HEADER, *CLEAN], "extremes"),
    "no force": (replaced([90, 91], 1, -9999), "line 92 and 1 more left out, as a logger's code"),
    "no length": (replaced(150, 0, 99999), "line 152 left out"),
    "clip off": ([*CLEAN, (2.5, END[1]), (2.5, 0), (2.5, 0)], "gauge that has come off"),
    "clip off backwards": ([*CLEAN, (-3, END[1]), (-3, END[1])], "gauge that has come off"),
}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("name", MENDED)
def test_rows_that_are_no_readings_are_left_out_with_a_note(tmp_path, name, sign):
    rows, note = MENDED[name]
    found = read(tmp_path, [r if isinstance(r, str) else np.multiply(sign, r) for r in rows])
    assert_is_clean(found)
    assert note in found.notes[0]


SLACK = [(x, 0) for x in np.linspace(0, 0.099, 50)]


@pytest.mark.parametrize(
    ("rows", "message", "keys"),
    [
        (CLEAN[1:] + np.array([0.1, 0]), 'x_zero to "0.1 mm"', {"x_zero": f"{0.1 / 25.4:.9f} in"}),
        (-CLEAN[3:] - [0.03, 0], 'x_zero to "-0.03 mm"', {"x_zero": "-0.03 mm"}),
        (CLEAN - [0.015, 0], 'x_zero to "-0.015 mm"', {"x_zero": "-0.015 mm"}),
        ([*SLACK, *(CLEAN + np.array([0.1, 0]))], 'x_zero to "0.1 mm"', {"x_zero": "0.1 mm"}),
        (CLEAN + np.array([0, 0.5]), 'y_zero to "0.5 kN"', {"y_zero": "0.5 kN"}),
        (CLEAN[1:] + np.array([0, 0.4]), 'y_zero to "0.4 kN"', {"y_zero": 400}),
        (CLEAN - [0, 0.2], 'y_zero to "-0.2 kN"', {"y_zero": "-200 N"}),
    ],
)
def test_a_start_that_is_not_zero_is_asked_for(tmp_path, rows, message, keys):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)
    found = read(tmp_path, rows, **keys).curve.envelope()
    assert np.interp([1e-5, 2e-5, 7e-5], *found) == pytest.approx([1000, 2000, 2000 / np.e], 1e-6)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (replaced(90, 1, 7.3), "line 92 has a spike of the force"),
        (replaced([50, 51], 1, 0), "line 52 has a spike of the force"),
        (replaced(-1, 1, 8), "line 202 has a spike of the force"),
        (replaced(np.s_[90:95], 1, 8), "line 92 has a spike of the force"),
        (replaced(np.s_[60:], 0, X[60:] + 0.05), "line 62 has a leap of x"),
        ([*CLEAN, *(1.3 * CLEAN)], "a second curve seems to start at line 203"),
        (replaced(90, 0, 12), "line 92 has a spike of x"),
        (replaced(np.s_[120:], 0, X[120:] + 1), "line 122 has a leap of x"),
        (replaced([19, 20, 21], 1, 9999), "line 23 has a logger's code .* at the peak"),
    ],
)
def test_readings_that_cannot_be_mended_are_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


@pytest.mark.parametrize(
    "rows",
    [
        [*((x, 0) for x in np.linspace(-2, -0.01, 30)), *CLEAN],
        np.random.default_rng(0).permutation(CLEAN),
    ],
)
def test_an_approach_or_a_disorder_is_no_fault(tmp_path, rows):
    assert_is_clean(read(tmp_path, rows))


def test_a_code_is_found_among_readings_of_its_own_size(tmp_path):
    rows = CLEAN * [1, 4000]
    rows[90:96, 1] = 9999
    assert read(tmp_path, rows, "Stroke (mm),Load (N)").curve.y.max() == 8000


def test_a_return_under_load_leaves_the_test_before_it(tmp_path):
    assert_is_clean(read(tmp_path, [*CLEAN, *((x, -1) for x, _ in RETURN)]))


def test_the_screen_can_be_taken_off(tmp_path):
    assert read(tmp_path, replaced(90, 1, 7.3), screen=False).curve.y.max() == 7300


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 4, 5, 10, 20]), st.booleans(), st.booleans())
def test_a_true_curve_keeps_all_its_rows(tmp_path_factory, seed, stride, snaps, cycles):
    random, rows = np.random.default_rng(seed), CLEAN[::stride].copy()
    rows = rows[(rows[:, 0] < 0.021) | (rows[:, 0] > 0.15)] if snaps else rows
    if cycles:
        k = len(rows) // 2
        loop = np.abs(np.linspace(-1, 1, 41 if stride < 5 else 3))[:, None] * rows[k]
        rows = np.concatenate([rows[:k], loop, rows[k + 1 :]])
    rows += random.normal(0, [5e-5, 0.004], rows.shape)
    found = read(tmp_path_factory.mktemp("lab"), rows)
    assert len(found.curve.x) == len(rows)


@pytest.mark.parametrize(
    ("heading", "against"),
    [
        ("Crack mouth displacement", "cmod"),
        ("Gauge extension", "cmod"),
        ("Notch tip disp.", "cmod"),
        ("Kerbweg", "cmod"),
        ("Load-point displacement", "displacement"),
        ("Dial gauge deflection", "displacement"),
        ("Extension", "displacement"),
        ("LVDT displacement", None),
        ("Crack length", None),
    ],
)
def test_the_place_in_a_heading_tells_a_gauge_from_the_punch(tmp_path, heading, against):
    keys = {"heading": f"{heading} (mm),Load (kN)", "gauges": ["cmod"]}
    if against:
        assert read(tmp_path, CLEAN, **keys).against == against
    else:
        with pytest.raises(InputError, match=r"set measured\.against"):
            read(tmp_path, CLEAN, **keys)
