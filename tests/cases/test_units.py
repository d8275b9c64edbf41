"""Quantities as people type them, against SciPy's constants."""

import pytest
from scipy import constants

from twin_damage import InputError, load_case
from twin_damage._units import (
    DENSITY,
    ENERGY,
    EXPANSION,
    FORCE,
    GRADIENT,
    LENGTH,
    STRAIN,
    STRESS,
    in_si,
)


@pytest.mark.parametrize(
    ("text", "units", "value"),
    [
        ("3N/mm2", STRESS, 3e6),
        ("3 n / MM^2", STRESS, 3e6),
        ("3 N/mm²", STRESS, 3e6),
        ("30gpa", STRESS, 30e9),
        ("38 Mpa", STRESS, 38e6),
        ("−2 kN/m2", STRESS, -2e3),
        ("4000 psi", STRESS, 4000 * constants.psi),
        ("4.5KSI", STRESS, 4500 * constants.psi),
        ("2 inches", LENGTH, 2 * constants.inch),
        ("2 in.", LENGTH, 2 * constants.inch),
        ("3 ft", LENGTH, 3 * constants.foot),
        ("5 μm", LENGTH, 5e-6),
        ("2 kips", FORCE, 2000 * constants.lbf),
        ("2 KN", FORCE, 2000),
        ("0.5 lb/in", ENERGY, 0.5 * constants.lbf / constants.inch),
        ("150 pcf", DENSITY, 150 * constants.pound / constants.foot**3),
        ("62.4 pcf", GRADIENT, 62.4 * constants.lbf / constants.foot**3),
        ("400 µε", STRAIN, 4e-4),
        ("1e-5 1/K", EXPANSION, 1e-5),
        ("5.5e-6/degF", EXPANSION, 9.9e-6),
        ("0.4‰", STRAIN, 4e-4),
    ],
)
def test_a_quantity_has_its_value_in_si(text, units, value):
    assert in_si(text, units) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("text", ["3 mPa", "3 kN", "3 000 MPa", "MPa"])
def test_what_is_no_stress_is_refused(text):
    with pytest.raises(InputError, match=r"material\.young"):
        load_case({"material": {"young": text}})


def test_a_file_may_be_in_inches():
    case = {"geometry": {"file": "a.geo", "unit": "Inch"}, "supports": {"top": {"y": 1}}}
    assert load_case(case).geometry.unit == "in"


@pytest.mark.parametrize(
    "line",
    [
        'material.young = "30,5 GPa"',
        'material.young = "4,000 ksi"',
        "material.alpha = 0,83",
        "material = { alpha = 0,83 }",
        "specimen.size = [0,2, 0,2]",
        "specimen.size = [0,02, 1]",
    ],
)
def test_a_decimal_comma_in_a_case_is_named(tmp_path, line):
    (tmp_path / "case.toml").write_text(line)
    with pytest.raises(InputError, match="decimal comma"):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize("flag", ["--tensile=2,9MPa", "--poisson=0,2", "--fracture-energy=0,1N/mm"])
def test_a_decimal_comma_in_a_flag_is_named(call, capsys, tmp_path, flag):
    try:
        status, _, errors = call("law", "C30/37", flag, "-o", tmp_path / "law.json")
    except SystemExit as leaving:
        status, errors = leaving.code, capsys.readouterr().err
    assert (status, "decimal comma" in errors) == (2, True)
