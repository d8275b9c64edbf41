"""Measured curves as machines, spreadsheets and digitisers write them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin_damage import InputError, load_case
from twin_damage.workflows.measured import read_measured

# In mm and kN: a rise, and a fall in two straight parts, with an area of 0.875 J.
POINTS = [(0, 0), (0.05, 2.25), (0.1, 4.5), (0.2, 2.5), (0.3, 1.5), (0.4, 0.5)]
X, Y = np.transpose(POINTS) * [[1e-3], [1e3]]
HEAD, UNITS = "Deflection (mm),Load (kN)\n", {"x_unit": "mm", "y_unit": "kN"}


def lines(form="{x},{y}", x=1, y=1, points=POINTS, mark="."):
    rows = (form.format(x=f"{a * x:.9g}", y=f"{b * y:.9g}", t=k) for k, (a, b) in enumerate(points))
    return "".join(f"{row}\n" for row in rows).replace(".", mark)


def measured(file, gauges=(), **keys):
    case = {
        "geometry": {"file": "any.geo", "thickness": 0.05},
        "supports": {"top": {"y": 1}},
        "gauges": {name: {"from": [0, 0], "to": [1, 0]} for name in gauges},
        "measured": {"file": file, **keys},
    }
    return read_measured(load_case(case))


@pytest.fixture
def read(tmp_path):
    def read(text, saved="utf-8", **keys):
        (tmp_path / "lab.csv").write_text(text, saved)
        return measured(str(tmp_path / "lab.csv"), **keys)

    return read


def assert_is_the_curve(curve):
    assert curve.x == pytest.approx(X, abs=1e-11)
    assert curve.y == pytest.approx(Y)


PREAMBLE = """Prüfer;Müller\nProbe;100;100;mm\nGeschwindigkeit;0,5 mm/min\n
Nr;Fmax;Weg bei Fmax\n;N;mm\n1;4500;0,1\n\n"""
SEGMENT = (
    "Data Acquisition\t\t\tTime:\t12.5\tSec\nTime\tAxial Force\tAxial Displacement\ns\tkN\tmm\n"
)
LAYOUTS = {
    "plain": (HEAD + lines(), {}),
    "suffixes": ("load_N,disp_um\n" + lines("{y},{x}", 1e3, 1e3), {}),
    "slashes": ("t/s;Kraft/kN;Weg/µm\n" + lines("{t};{y};{x}", 1e3, mark=","), {}),
    "in words": ("Weg in mm;Kraft in kN\n" + lines("{x};{y}"), {"saved": "cp1252"}),
    "preamble": (PREAMBLE + "Zeit;Weg;Kraft\ns;mm;N\n" + lines("{t};{x};{y}", y=1e3, mark=","), {}),
    "quoted": ("Time,Extension,Load\n(s),(mm),(kN)\n" + lines('"{t}","{x}","{y}"'), {}),
    "units above": ("mm,kN\nStroke,Load\n" + lines(), {}),
    "only units": ("[kN],[mm]\n" + lines("{y},{x}"), {}),
    "utf-16": ("Force [kN]\tTravel [mm]\n" + lines("{y}\t{x}"), {"saved": "utf-16"}),
    "mark": (HEAD + "\n" + lines("{x},{y}\n") + ",\n\nEnd of test\n", {"saved": "utf-8-sig"}),
    "imperial": ("Position (in),Load (lbf)\n" + lines(x=1 / 25.4, y=1e3 / 4.4482216152605), {}),
    "kips": ("disp_in,load_kips\n" + lines(x=1 / 25.4, y=1 / 4.4482216152605), {}),
    "aligned": ("# Mid deflection (mm)   Load (kN)\n" + lines("  {x}   {y}", mark=","), {}),
    "compression": (HEAD + lines(x=-1, y=-1), {}),
    "backwards": (HEAD + lines(points=POINTS[::-1]), {}),
    "digitised": (lines("{x}, {y}"), UNITS),
    "digitised, with commas": ("Fig. 3\n" + lines("{x}; {y}", mark=","), UNITS),
    "digitised out of order": (lines(points=[POINTS[k] for k in (0, 2, 5, 3, 1, 4)]), UNITS),
    "numbered": (lines("{t} {y} {x}"), UNITS | {"x": 3, "y": 2}),
    "named": ("A (mm),B (mm),P (kN),Q (kN)\n" + lines("{t},{x},{y},{t}"), {"x": "b", "y": "P"}),
    "rates": (
        "Speed (mm/min),strain_mm/mm,Stress N/mm²,M (kN m),n,w (mm),F (kN)\n"
        + lines("{t},{t},{t},{t},{t},{x},{y}"),
        {},
    ),
    "clock": ("Date,Load (kN),Stroke (mm)\n" + lines("01.02.2024 10:00:0{t},{y},{x}"), {}),
    "segments": (
        SEGMENT.join(["", *(lines("{t}\t{y}\t{x}", points=p) for p in (POINTS[:3], POINTS[3:]))]),
        {},
    ),
    "maxima below": ("Id," + HEAD + lines("B1,{x},{y}") + "Max,0.4,4.5\nTotal,1.05,11.25\n", {}),
    "symbols": ("Weg s/mm;Kraft F/kN\n" + lines("{x};{y}"), {}),
    "other channels fail": (
        "Stroke (mm),Load (kN),a,b\n"
        + lines("{x},{y},1,1", points=POINTS[:4])
        + lines("{x},{y},OVER,OVER", points=POINTS[4:]),
        {},
    ),
    "crosshead": (HEAD + lines(points=[(80 - x, y) for x, y in POINTS]), {"x_zero": "80 mm"}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_curve(read, layout):
    text, keys = LAYOUTS[layout]
    found = read(text, **keys)
    assert_is_the_curve(found.curve)
    assert (found.against, found.bounds, found.warnings) == ("displacement", None, ())


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        (
            "Deflection,Load (kN)\n" + lines(),
            {},
            '"Deflection" states no unit: set measured.x_unit',
        ),
        (lines(), {"x_unit": "mm"}, "column 2 states no unit: set measured.y_unit"),
        (HEAD + lines(), {"y_unit": "N"}, 'y_unit = "N" contradicts "Load \\(kN\\)"'),
        (lines(), {"x_unit": "kN", "y_unit": "kN"}, 'x_unit = "kN" is none of m, cm, mm'),
        (HEAD + "mm,N\n" + lines(), {}, "two units, kN and N"),
        ("u (mm),Load (mN)\n" + lines(), {"y": 2}, "is in mN"),
        ("u (mm),Load (MPa)\n" + lines(), {"y": 2, "y_unit": "N"}, "contradicts"),
        ("u (mm),load_kN_per_m\n" + lines(), {"y": 2}, "is in kN/m"),
        ("u x 10^-3 (mm),Load (kN)\n" + lines(), {"x": 1}, "must be in one of m, cm"),
        ("u (10⁻³ mm),Load (kN)\n" + lines(), {"x": 1}, "must be in one of m, cm"),
        ("Time (s),Load (kN)\n" + lines(), {}, "no heading names a length: set measured.x"),
        ("Stroke (mm)," + HEAD + lines("{t},{x},{y}"), {}, "several columns hold lengths"),
        ("Cell (kN)," + HEAD + lines("{t},{x},{y}"), {}, "several columns hold forces"),
        (HEAD + lines(), {"y": "Kraft"}, "measured.y = 'Kraft' is none of its columns"),
        (HEAD + lines(), {"x": 2, "y": 2}, "cannot be both"),
        (HEAD + lines(), {"x": 0}, "measured.x = 0: must be a column's name"),
        (HEAD + lines().replace("2.5", "2.S"), {}, 'line 5 has "2.S"'),
        (HEAD + "0,OVER\n" + lines(), {}, 'line 2 has "OVER"'),
        (HEAD + lines().replace("0.2,", "#DIV/0!,"), {}, 'line 5 has "#DIV/0!"'),
        (HEAD + lines(mark=","), {}, "line 3 has more columns"),
        ("u_mm;P_N\n0;0\n1;1.250\n2;900\n", {}, 'measured.decimal = "point" or'),
        (HEAD + lines(), {"decimal": "comma"}, 'no number with measured.decimal = "comma"'),
        (HEAD + lines() + "Beam 2\n" + lines(), {}, "a second curve seems to start at line 9"),
        ("Id," + HEAD + lines("A,{x},{y}") + lines("B,{x},{y}"), {}, "a second curve"),
        (HEAD + lines(points=[(80 + x, y) for x, y in POINTS]), {}, 'x_zero .* "80 mm"'),
        (HEAD + lines(points=[(x - 0.6 * POINTS[-1][0], y) for x, y in POINTS]), {}, "x_zero"),
        (HEAD + lines(points=[*POINTS, (9.9e37, 1)]), {}, "overflow"),
        (HEAD + lines(y=0), {}, "never changes"),
        (HEAD, {}, "holds no curve"),
        ("", {}, "holds no curve"),
        (HEAD + lines(), {"sheet": 1}, "measured.sheet does not apply"),
        (HEAD + lines(), {"encoding": "klingon"}, "no text encoding named klingon"),
        (HEAD + lines(), {"against": "cmdo", "gauges": ["cmod"]}, "did you mean cmod"),
    ],
)
def test_what_is_open_or_wrong_is_refused_by_name(read, text, keys, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text, **keys)
    assert "--" not in str(refusal.value)


@pytest.mark.parametrize(
    ("heading", "gauges", "against"),
    [
        ("CMOD (mm)", ["left", "cmod"], "cmod"),
        ("cmod_left_mm", ["cmod", "cmod_left"], "cmod_left"),
        ("Crack opening displacement (mm)", ["mouth"], "mouth"),
        ("Deflection (mm)", ["e"], "displacement"),
        ("w (mm)", [], "displacement"),
        ("w (mm)", ["mouth"], None),
        ("Opening (mm)", ["left", "right"], None),
    ],
)
def test_the_heading_tells_what_to_compare_with(read, heading, gauges, against):
    text = f"{heading},Load (kN)\n" + lines()
    if against:
        assert read(text, gauges=gauges).against == against
    else:
        with pytest.raises(InputError, match=r"set measured\.against to one of"):
            read(text, gauges=gauges)
        assert read(text, gauges=gauges, against=gauges[0]).against == gauges[0]


def test_an_opening_without_a_gauge_is_warned_of(read):
    assert "has no gauge" in read("CMOD (mm),Load (kN)\n" + lines()).warnings[0]


def test_cycles_keep_their_order_and_give_their_envelope(read):
    cycled = [*POINTS[:4], (0.15, 1), (0.12, -6), (0.16, 1.2), (0.2, 2.5), *POINTS[4:]]
    found = read(HEAD + lines(points=cycled))
    assert found.curve.y == pytest.approx(1e3 * np.array(cycled)[:, 1])
    assert found.curve.envelope().area(0, 1) == pytest.approx(0.875)
    assert "upper envelope" in found.notes[0]


def test_a_ragged_envelope_covers_what_both_edges_do(read):
    rows = [f"{x},{0.8 * y if x < 0.35 else ''},{1.2 * y},0.1" for x, y in POINTS]
    found = read("\n".join(["u_mm,load_min_kN,load_max_kN,load_sd_kN", *rows]))
    assert np.array([edge.y for edge in found.bounds]) == pytest.approx(
        np.outer([0.8, 1.2], Y[:-1])
    )
    assert found.curve.y == pytest.approx(Y[:-1])
    assert ["load_sd_kN" in found.notes[0], "0.3 mm" in found.notes[1]] == [True, True]


def test_a_digitisers_data_sets_lie_side_by_side(read):
    low = [(0, 0), (0.15, 3), (0.4, 0)]
    rows = [
        f"{x},{y}," + ",".join(map(str, low[k] if k < 3 else "  "))
        for k, (x, y) in enumerate(POINTS)
    ]
    body = "\n".join(["X,Y,X,Y", *rows])
    lower, upper = read("max,,min,\n" + body, **UNITS).bounds
    assert (lower.y.max(), upper.y.max()) == pytest.approx((3000, 4500))
    assert_is_the_curve(read("test,,model,\n" + body, y="test", **UNITS).curve)
    with pytest.raises(InputError, match='2 "test Y", 4 "model Y"'):
        read("test,,model,\n" + body, **UNITS)


def test_files_are_an_envelope_and_one_may_be_its_mean(tmp_path):
    files = {name: str(tmp_path / f"beam_{name}.csv") for name in ("max", "mean", "min", "b")}
    for name, factor in zip(files, (1.5, 1, 0.9, 0.6), strict=True):
        (tmp_path / f"beam_{name}.csv").write_text(HEAD + lines(y=factor))
    found = measured([files[name] for name in ("max", "mean", "min")])
    assert_is_the_curve(found.curve)
    assert [edge.y.max() for edge in found.bounds] == pytest.approx([4050, 6750])
    assert measured([files["min"], files["b"]]).curve.y == pytest.approx(0.75 * Y)
    assert "one edge of an envelope" in measured(files["min"]).notes[0]


def test_a_workbook_has_its_curve_in_one_sheet(tmp_path):
    book, file = openpyxl.Workbook(), str(tmp_path / "lab.xlsx")
    book.active.append(["Operator", "Kim"])
    for name, factor in (("B1", 1), ("B2", 2)):
        sheet = book.create_sheet(name)
        for row in [("Beam", name), (), (None, "Deflection", "Load"), (None, "mm", "kN")]:
            sheet.append(row)
        for x, y in POINTS:
            sheet.append([None, x, factor * y])
        book.save(file)
        if name == "B1":
            assert_is_the_curve(measured(file, decimal="comma").curve)
    with pytest.raises(InputError, match=r"sheets B1, B2: choose with measured\.sheet"):
        measured(file)
    assert measured(file, sheet="b2").curve.y == pytest.approx(2 * Y)


@given(
    st.permutations(POINTS),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.sampled_from([("mm", 1), ("cm", 0.1), ("m", 1e-3), ("µm", 1e3)]),
    st.sampled_from(["{} ({})", "{}[{}]", "{}_{}", "{}/{}"]),
    st.sampled_from([1, -1]),
)
def test_order_marks_units_and_signs_change_nothing(
    tmp_path_factory, points, marks, unit, form, sign
):
    (separator, mark), file = marks, tmp_path_factory.mktemp("lab") / "curve.txt"
    header = separator.join([form.format("Force", "kN"), form.format("Weg", unit[0])])
    body = lines(f"{{y}}{separator}{{x}}", sign * unit[1], sign, points, mark)
    file.write_text(f"{header}\n{body}", "utf-8")
    assert_is_the_curve(measured(str(file)).curve)
