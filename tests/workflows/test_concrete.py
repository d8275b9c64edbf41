"""Calibration of beams that soften: to constants, to a class and to a curve."""

import csv
import importlib
import re

import numpy as np
import pytest
from concrete import MATERIAL
from rigs import beam, solve

import twin_damage
from twin_damage import InputError
from twin_damage.cases.concrete.model_code import mean_properties
from twin_damage.cases.concrete.sheet import sheet_of_class
from twin_damage.cases.laboratories import SERIES
from twin_damage.results.calibration import Calibration
from twin_damage.results.curves import Curve
from twin_damage.workflows.calibration.bench import FITTING_SEED
from twin_damage.workflows.measured import read_measured

LABORATORIES = importlib.import_module("twin_damage.workflows.laboratories")
SMALL = ["--set=specimen.particles=[12,12]", "--set=specimen.size=[0.06,0.06]", "--seeds=1"]


@pytest.mark.parametrize(
    ("name", "young", "tensile", "compressive"),
    # Tables 5.1-5 and 5.1-7 of the Model Code.
    [
        ("C12/15", 27.1, 1.6, 20),
        ("C30/37", 33.6, 2.9, 38),
        ("c50", 38.6, 4.1, 58),
        ("C80/95", 44.4, 4.8, 88),
    ],
)
def test_classes_have_the_model_codes_values(name, young, tensile, compressive):
    values = mean_properties(name)
    assert values["young"] / 1e9 == pytest.approx(young, abs=0.06)
    assert values["tensile_strength"] / 1e6 == pytest.approx(tensile, abs=0.06)
    assert values["compressive_strength"] == 1e6 * compressive


def test_the_flags_reach_the_calibration_in_si_units(tmp_path, call, monkeypatch):
    """The calibration itself is checked in `benchmarks/validation/`."""
    asked, path = {}, tmp_path / "mine.toml"

    def shipped(grade, **keywords):
        asked.update(keywords, grade=grade)
        return Calibration(twin_damage.load_case("concrete"), {}, {}, [])

    monkeypatch.setattr(twin_damage, "calibrate_concrete", shipped)
    status, out, err = call(
        "calibrate", "C30/37", "--fracture-energy=0.1 N/mm", "--biaxial=1.25", *SMALL, "-o", path
    )
    assert (status, out) == (0, path.read_text()), err
    assert (asked["grade"], asked["seeds"]) == ("C30/37", 1)
    assert [asked["fracture_energy"], asked["biaxial_strength"]] == pytest.approx([100, 47.5e6])


CONSTANTS = ["--young=30GPa", "--poisson=0.2", "--tensile=3MPa", "--compressive=35MPa"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["C30/35"], "no strength class"),
        (["C30/37", "--class=C20/25"], "give one class"),
        (["--fracture-energy=100", *CONSTANTS[:2]], "or else --tensile, --compressive"),
        ([*CONSTANTS, "--fracture-energy=0.1"], "without a unit is in J/m²"),
        ([*CONSTANTS, "--fracture-energy=100 MPa"], "takes the units"),
        ([*CONSTANTS, "--biaxial=1.2"], "needs --fracture-energy"),
        ([*CONSTANTS, "--case=concrete"], "needs a fracture energy"),
        (["C30/37", "--biaxial=20MPa"], "must be 0.95 to 2 f_c"),
        (["C30/37", "--biaxial=44"], "44 Pa is 1.16e-06 f_c"),
        (["C30/37", "--tensile=3"], "tensile strength of 3 Pa does not go with E"),
        (["C30/37", "--tensile=40MPa"], "must exceed the tensile one"),
    ],
)
def test_refusals(call, arguments, message):
    status, _, err = call("calibrate", *arguments)
    assert (status, message in err) == (2, True), err


def with_curve(folder, x, y):
    rows = np.column_stack([1e3 * x, y])
    np.savetxt(folder / "lab.csv", rows, delimiter=",", header="cmod (mm),load (N)", comments="")
    return beam(material=MATERIAL, measured={"file": str(folder / "lab.csv")})


def test_a_fit_finds_the_material_that_gave_its_curve(tmp_path, monkeypatch):
    monkeypatch.setattr("twin_damage.workflows.fit._SIDE", 0.07)
    monkeypatch.setattr("twin_damage.workflows.fit._FEWEST", 10)
    coarse = {"geometry.particle_size": 0.007, "loading.step": 0.15, "loading.min_stress": 0.3}
    coarse |= {"material.crushing_scale": 0}
    seeds = [coarse | {"specimen.seed": FITTING_SEED + k} for k in range(3)]
    sheet = {"compressive": 38e6, "tensile": 3.4e6, "fracture_energy": 110}
    tough = beam(material=twin_damage.load_case({"concrete": sheet}).material.model_dump())
    truth = [solve("particles", tough, settings=one) for one in seeds]
    # With one seed, a fit takes the curve's shape from the first of these, and its peak from all.
    peak = np.mean([one.peak_force for one in truth])
    curve = np.multiply(Curve.of(truth[0].curve, "cmod"), peak / truth[0].peak_force)
    case = with_curve(tmp_path, *curve) | {"material": "C30/37"}
    found = twin_damage.fit(case, settings=coarse, seeds=1, workers=1)
    (tmp_path / "fitted.toml").write_text(found.toml())
    material = twin_damage.load_case(tmp_path / "fitted.toml").material.model_dump()
    again = [solve("particles", case | {"material": material}, settings=one) for one in seeds]
    assert np.mean([one.peak_force for one in again]) == pytest.approx(peak, rel=0.01)
    for key in ("strain_scale", "crack_opening", "steep_ratio"):
        assert material[key] == pytest.approx(tough["material"][key], rel=0.1)
    strength = 0.765 * material["young"] * material["strain_scale"]
    assert found.achieved["tensile_strength"].mean == pytest.approx(strength, rel=0.1)


def test_a_fit_needs_a_curve_that_falls(tmp_path):
    with pytest.raises(InputError, match=r"a \[measured\] curve"):
        twin_damage.fit(beam())
    with pytest.raises(InputError, match="ends at 90% of its largest force"):
        twin_damage.fit(with_curve(tmp_path, np.arange(4) * 1e-5, [0, 700, 1000, 900]))


@pytest.mark.parametrize("slip", [1e-3, 1e3])
def test_a_fit_refuses_lengths_in_another_unit(tmp_path, slip):
    x, y = Curve.of(solve("particles", beam(material=MATERIAL)).curve, "cmod")
    settings = {"material.crushing_scale": 0}
    with pytest.raises(InputError, match="times as stiff as the measured curve"):
        twin_damage.fit(with_curve(tmp_path, slip * x, y), settings=settings, seeds=1, workers=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"young": 30}, "does not go with E = 30 Pa"),
        ({"young": 0}, "does not go with E = 0 Pa"),
        ({"compressive_strength": 35}, "compressive strength of 35 Pa"),
        ({"tensile_strength": 0}, "tensile strength of 0 Pa"),
        # A lime mortar is weaker in compression than the starting material in tension.
        ({"young": 1e9, "compressive_strength": 2e6}, "accepted"),
        ({"young": 2e8, "compressive_strength": 1e6}, "accepted"),
    ],
)
def test_a_fit_checks_its_targets_against_each_other(tmp_path, monkeypatch, given, message):
    def accept(*_):
        raise InputError("accepted")

    monkeypatch.setattr(
        importlib.import_module(twin_damage.fit.__module__), "with_elasticity", accept
    )
    case = with_curve(tmp_path, np.arange(4) * 1e-5, [0, 700, 1000, 100])
    with pytest.raises(InputError, match=message):
        twin_damage.fit(case, **given, workers=1)


@pytest.mark.parametrize("name", ["beam.toml", "lab.csv"])
def test_a_fit_never_replaces_its_test(tmp_path, call, name):
    case = tmp_path / "beam.toml"
    call("new", "notched_beam", "-o", case)
    case.write_text(case.read_text() + '[measured]\nfile = "lab.csv"\n')
    status, _, err = call("fit", case, "-o", tmp_path / name, "--overwrite")
    assert (status, "is a part of the test" in err) == (2, True), err


def test_the_scatter_of_brittle_beams_is_kept_only_on_demand():
    from twin_damage.workflows.calibration.softening import as_concrete

    mortar = twin_damage.load_case("tension", {"material.friction": 0.5})
    sheet = sheet_of_class("C30/37")
    case, (note,) = as_concrete(mortar, sheet, ())
    assert (case.material.weibull_shape, case.material.friction) == (14, 0.5)
    assert "material.weibull_shape" in note
    assert as_concrete(mortar, sheet, ["material.weibull_shape"])[0].material.weibull_shape == 2.8


def test_many_seeds_give_the_mean_fracture_energy(tmp_path, call):
    status, out, err = call("run", "concrete", *SMALL[:2], "--seeds=2", "-j1", "-o", tmp_path)
    assert status == 0, err
    rows = list(csv.DictReader((tmp_path / "members.csv").read_text().splitlines()))
    energies = [twin_damage.load_run(tmp_path / row["member"]).fracture_energy for row in rows]
    assert [float(row["fracture_energy"]) for row in rows] == pytest.approx(energies)
    printed = float(re.search(r"Fracture energy +(\S+)", out)[1])
    assert printed == pytest.approx(np.mean(energies), rel=0.01)


@pytest.mark.parametrize(
    "test", [one for series in SERIES.values() for one in series[:2]], ids=lambda t: t.name
)
def test_the_laboratories_cases_agree_with_their_peaks(test):
    case = twin_damage.load_case(test.path)
    assert case.softens
    if measured := read_measured(case):
        assert measured.curve.y.max() == pytest.approx(test.peaks[0], rel=0.02)
        assert [edge.y.max() for edge in measured.bounds] == pytest.approx(test.peaks[1:], rel=0.07)


def test_a_late_failure_keeps_the_series_that_are_done(tmp_path, monkeypatch):
    from twin_damage.results.laboratories import FITTED, Figure, Panel

    def compare(found, *_):
        if found.figures:
            raise twin_damage.SolverError("the second series")
        found.figures.append(Figure("first", "peak", FITTED, 1.0, 1.0))
        found.panels.append(Panel("first", ("x", "y"), {FITTED: Curve(*np.eye(2))}))

    material = Calibration(twin_damage.load_case("concrete"), {}, {}, [])
    monkeypatch.setattr(LABORATORIES, "fit", lambda *_, **__: material)
    monkeypatch.setattr(LABORATORIES, "compare_series", compare)
    with pytest.raises(twin_damage.SolverError, match="the second series"):
        LABORATORIES.laboratories(tmp_path)
    assert "first,peak,fitted" in (tmp_path / "laboratories.csv").read_text()
    assert "Not finished." in (tmp_path / "report.html").read_text()


def test_the_shipped_concrete_has_the_tensile_strength_of_its_class():
    settings = {"specimen.particles": [30, 30], "specimen.size": [0.06] * 2}
    result = twin_damage.run("concrete", settings=settings | {"loading.min_stress": 0.9})
    assert result.peak_stress * 30 / 29 == pytest.approx(2.9e6, rel=0.04)


def test_a_calibration_keeps_the_step_of_its_case():
    from twin_damage.workflows.calibration.bench import _under

    case = twin_damage.load_case("concrete", {"loading.step": 0.02})
    assert _under(case, "pulling").loading.step == 0.02
