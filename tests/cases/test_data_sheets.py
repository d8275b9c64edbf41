"""`material = "C30/37"` and `[concrete]`."""

import pytest
from concrete import EARLIER
from conftest import FIXTURES
from hypothesis import given
from hypothesis import strategies as st

from twin_damage import InputError, load_case
from twin_damage.cases.campaign import load_campaign
from twin_damage.cases.concrete.sheet import ConcreteSettings, sheet_of_class
from twin_damage.cases.concrete.table import beams_of, sheet_of
from twin_damage.cases.reading import stored_case
from twin_damage.materials.parameters import Material
from twin_damage.simulation.laws import laws_for

SHAPE = {"geometry": {"specimen": "prism"}, "supports": {"bottom": {"y": 0}, "top": {"y": 1}}}


def beams(case, settings=None):
    return load_case(case, settings).material.create()


def test_a_class_is_its_data_sheet_by_any_name():
    usual = beams({"concrete": {"compressive": "38 MPa"}})
    for name in ("C30/37", "c30", "C 30-37", "concrete"):
        assert beams({"material": name}) == usual
    assert beams("concrete") == beams("tension", {"concrete.grade": "C30/37"}) == usual


@pytest.mark.parametrize(("grade", "strain"), [("C20/25", 2.1), ("C50/60", 2.6), ("C80/95", 2.8)])
def test_the_strain_at_the_peak_is_the_model_codes(grade, strain):
    assert 1e3 * sheet_of_class(grade)["peak_strain"] == pytest.approx(strain, abs=0.05)


def test_what_is_left_out_follows_the_strength_that_is_given():
    case = load_case({"material": "C20/25", "concrete": {"compressive": "58 MPa"}})
    assert case.concrete.sheet == sheet_of_class("C50/60")


def test_a_setting_changes_a_loaded_case_as_it_does_its_file():
    data = {"concrete": {"compressive": "41 MPa"}, "material": {"friction": 0.5}}
    changed = {"concrete.compressive": "60 MPa", "concrete.aggregate": "8 mm"}
    assert beams(load_case(data), changed) == beams(data, changed) != beams(data)
    assert (beams(data, changed).friction, beams(data, changed).aggregate) == (0.5, 0.008)
    assert beams(load_case(data), {"material": "mortar"}) == Material()


def test_a_stored_case_keeps_its_beams_whatever_becomes_of_the_table():
    case = load_case({"concrete": {"compressive": "41 MPa", "young": "28 GPa"}})
    stored = stored_case(case.resolved())
    assert (stored.concrete, stored.material.create()) == (None, case.material.create())
    assert (stored.unused(), stored.rules()) == ([], case.rules())


def test_files_surfaces_and_campaigns_take_a_data_sheet(tmp_path):
    (tmp_path / "mine.toml").write_text('[concrete]\ncompressive = "48 MPa"')
    strong = beams({"material": "C40/50"})
    assert beams({"material": str(tmp_path / "mine.toml")}) == strong
    assert load_case(SHAPE | {"materials": {"zone": "C40/50"}}).regions()["zone"] == strong
    for vary in ('material = ["C20/25", "C40/50"]', 'concrete.compressive = ["28 MPa", "48 MPa"]'):
        (path := tmp_path / "both.toml").write_text(
            f'[campaign]\nloadings = ["tension", "concrete"]\nvary = {{ {vary} }}'
        )
        members = load_campaign(path)[0]
        assert [member.case.material.create() == strong for member in members] == [False, True] * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"material": "C30/35"}, "no strength class"),
        ({"material": "C120/140"}, "over 110 MPa.*twin-damage calibrate"),
        ({"concrete": {}}, "needs its strength"),
        ({"concrete": "C30/37"}, "must be a table"),
        ({"concrete": {"compressive": 41}}, "compressive = 41: must be a number from 1.5e.07"),
        ({"concrete": {"compressive": "120 MPa"}}, "to 1.1e.08 Pa"),
        ({"concrete": {"compresive": "41 MPa"}}, "did you mean compressive"),
        ({"concrete": {"grade": "C30", "tensile": "9 MPa"}}, "4.22 times tensile"),
        ({"concrete": {"grade": "C30", "fracture_energy": 0.14}}, "fracture_energy = 0.14"),
        ({"concrete": {"grade": "C30", "aggregate": 16}}, "aggregate = 16"),
        ({"concrete": {"grade": "C30"}, "material": "mortar"}, "two materials"),
        ({"concrete": {"grade": "C30"}, "material": "C40"}, "but concrete.grade is C30"),
        (
            {"concrete": {"grade": "C30", "young": "30 GPa"}, "material": {"young": "40 GPa"}},
            "material.young would overrule concrete.young",
        ),
    ],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        load_case(data)


def test_the_keys_of_the_other_law_are_named():
    (note,) = load_case("concrete", {"material.interlock": 0.3}).unused()
    assert note == "material.interlock is not used: these beams have aggregate"
    (note,) = load_case({"material": EARLIER | {"permanent_share": 0.3}}).unused()
    assert note == "material.permanent_share is not used: it needs material.aggregate"


@given(
    st.floats(15e6, 110e6),
    st.floats(0.75, 1.25),
    st.floats(0.1, 0.3),
    st.floats(6, 24),
    st.floats(60, 250),
)
def test_the_beams_of_a_sheet_give_that_sheet_again(strength, stiffer, poisson, ratio, energy):
    young = stiffer * 21.5e9 * (strength / 1e7) ** (1 / 3)
    sheet = ConcreteSettings(
        compressive=strength,
        young=young,
        poisson=poisson,
        tensile=strength / ratio,
        fracture_energy=energy,
    ).sheet
    # The beams have four digits, and a stiff concrete's say little of its strain at f_c.
    assert sheet_of(Material(**beams_of(sheet))) == pytest.approx(sheet, rel=0.01)


def test_the_continuum_follows_the_data_sheet_and_any_edit_that_one_could_give():
    sheet = {"compressive": "41 MPa", "tensile": "2.5 MPa", "fracture_energy": 90}
    law, regions, notes = laws_for(
        load_case(SHAPE | {"concrete": sheet, "materials": {"zone": "C70/85"}})
    )
    assert [*law.strengths(), law.fracture.energy] == pytest.approx([2.5e6, 41e6, 90], rel=3e-3)
    assert (regions["zone"].strengths()[1], notes) == (pytest.approx(78e6, rel=3e-3), [])
    opening = beams({"concrete": sheet}).crack_opening
    tough = load_case(
        SHAPE | {"concrete": {"grade": "C30"}}, {"material.crack_opening": 2 * opening}
    )
    assert laws_for(tough).main.fracture.energy > 1.3 * 140
    with pytest.raises(InputError, match=r"not identified for this material\.friction"):
        laws_for(load_case(tough, {"material.friction": 0.5}))


def test_the_earlier_concrete_keeps_its_law():
    law = laws_for(load_case(SHAPE | {"material": EARLIER})).main
    assert (law.permanent, law.fracture.energy) == (False, pytest.approx(87.571))


def test_a_case_file_of_format_3_keeps_its_constants():
    sheet = load_case(FIXTURES / "case-3.toml").concrete.sheet
    names = "compressive_strength", "young", "poisson", "tensile_strength", "fracture_energy"
    assert [sheet[name] for name in names] == pytest.approx([45e6, 33e9, 0.18, 3.4e6, 120])
    assert sheet["aggregate"] == 0.01
