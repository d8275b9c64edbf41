"""`material = "name"`, and the keys of beams that soften."""

import pytest

import twin_damage
from twin_damage import InputError, load_case
from twin_damage.cases.campaign import load_campaign
from twin_damage.cases.reading import stored_case
from twin_damage.cases.resolved import resolve
from twin_damage.particles import Beams, create_specimen

CONCRETE = load_case("concrete").material


def test_presets_lend_their_materials():
    assert load_case({"material": "concrete"}).material == CONCRETE
    assert (
        load_case("concrete", {"material": "mortar"}).material.create()
        == load_case({}).material.create()
    )
    assert not load_case("tension").softens


def test_a_file_is_found_beside_the_case_that_names_it(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/mine.toml").write_text('[specimen]\nseed = 5\n[material]\nyoung = "20 GPa"')
    (tmp_path / "sub/via.toml").write_text('material = "mine.toml"')
    (tmp_path / "case.toml").write_text("material = 'sub\\via.toml'")
    case = load_case(tmp_path / "case.toml")
    assert (case.material.young, case.specimen.seed) == (20e9, 0)


@pytest.mark.parametrize("order", [1, -1])
def test_a_key_changes_a_named_material_in_either_order(order):
    settings = dict([("material.friction", 0.2), ("material", "concrete")][::order])
    assert load_case("tension", settings).material == CONCRETE.model_copy(update={"friction": 0.2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('material = "concret"', "did you mean concrete"),
        ('material = "gone.toml"', "no case file or preset named .*gone.toml"),
        ('material = "case.toml"', "from itself"),
        ('material = "other.toml"', r"has no \[material\]"),
        (
            "[material]\ncrack_opening = 45",
            "crack_opening = 45: must be a number from 0 to 0.001 m",
        ),
    ],
)
def test_refusals(tmp_path, text, message):
    (tmp_path / "other.toml").write_text("[specimen]\nseed = 1")
    (tmp_path / "case.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_case(tmp_path / "case.toml")


@pytest.mark.parametrize(
    ("preset", "key", "value"),
    [
        ("tension", "material.interlock", 0.3),
        ("tension", "material.crushing_shortening", 1e-4),
        ("tension", "loading.step", 0.01),
        ("concrete", "loading.window", 0.4),
        ("concrete", "loading.breaks", "together"),
        ("concrete", "loading.contact", False),
    ],
)
def test_a_key_without_effect_is_named(preset, key, value):
    (note,) = load_case(preset, {key: value}).unused()
    assert note.startswith(f"{key} is not used")


def test_a_stored_case_of_concrete_has_no_notes():
    case = stored_case(load_case("concrete").resolved())
    assert (case.unused(), case.resolved()["loading"]["contact"]) == ([], True)


def test_a_campaign_varies_the_material(tmp_path):
    (tmp_path / "mine.toml").write_text('material = "concrete"')
    path = tmp_path / "both.toml"
    path.write_text(
        '[campaign]\nloadings = ["tension"]\nreports = false\n'
        'vary = { material = ["mortar", "mine.toml"] }\n[specimen]\nparticles = [6, 6]'
    )
    assert [member.case.softens for member in load_campaign(path)[0]] == [False, True]
    states = twin_damage.campaign(path, tmp_path / "out", workers=1).states
    assert len(states["step"]) == len(states["D1"])


def test_beams_that_soften_cannot_be_severed():
    with pytest.raises(InputError, match="needs brittle beams"):
        Beams(create_specimen(None, (0.1, 0.1), (3, 3)), CONCRETE.create()).sever([0])


@pytest.mark.parametrize(("particles", "notes"), [(4, 0), (2, 1)])
def test_particles_that_are_coarse_for_a_material_are_named(particles, notes):
    case = resolve("concrete", {"specimen.particles": [particles] * 2})
    assert ["100 mm are coarse" in note for note in case.notes] == [True] * notes
