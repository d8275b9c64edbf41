import re
from pathlib import Path

import numpy as np
import pytest
from conftest import FIXTURES, sets, small
from hypothesis import given
from hypothesis import strategies as st
from shapes import STRUCTURES

from twin_damage import Case, InputError, load_case, load_run, run
from twin_damage._text import decode
from twin_damage.cases.presets import PRESETS
from twin_damage.cases.reading import parse_settings, stored_case
from twin_damage.particles import Material

TEXT = '# Béton\n[specimen]\nsize = ["30 cm", "100mm"]\n\n[material]\nyoung = "32.5 GPa"\n'


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "case.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    case = load_case(path)
    assert (case.specimen.size, case.material.young) == ((0.3, 0.1), 32.5e9)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("specimen.sed=1", "unknown key specimen.sed; did you mean seed?"),
        ("materail.alpha=1", "did you mean material?"),
        ("specimen.young=1", "did you mean material.young?"),
        ("material.young=-3", "material.young = -3: must be a number from 1 to 1e+15 Pa"),
        ("material.young=nan", "material.young = nan: must be a number"),
        ("material.young=46 cm", "takes the units Pa, kPa, MPa, GPa"),
        ("material.alpha=true", "material.alpha = True: must be a number"),
        ("specimen.particles=[1,5]", "specimen.particles = 1: must be a whole number from 2"),
        ("specimen.particles=50", "must be a list [columns, rows]"),
        ("specimen.seed=1.5", "must be a whole number"),
        ("specimen.size=[1e3,1e-3]", "the limit is 1000"),
        ("loading.kind=pull", 'loading.kind = pull: must be one of "tension"'),
        ("loading.contact=maybe", "must be true or false"),
        ("measure.states=0", 'or "all"'),
        ("specimen=3", "must be a table"),
        ("specimen.seed.x=3", "seed is not a table"),
        ("format_version=99", "format_version = 99"),
        ("seed", "--set takes KEY=VALUE"),
    ],
)
def test_a_fault_is_named(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case("tension", parse_settings([setting]))


def test_unreadable_sources_are_named(tmp_path):
    (tmp_path / "bad.toml").write_text("[material]\nalpha = 0,83\n")
    (tmp_path / "binary.toml").write_bytes(bytes(range(256)))
    for source, message in {
        "tensoin": "did you mean tension",
        tmp_path: "is a folder",
        tmp_path / "bad.toml": "line 2.*\n  alpha = 0,83",
        tmp_path / "binary.toml": "not a text file",
    }.items():
        with pytest.raises(InputError, match=message):
            load_case(source)


@pytest.mark.parametrize("name", sorted(PRESETS.keys() - {"concrete"}))
def test_presets_use_the_papers_mortar(name):
    case = load_case(name)
    assert (case.specimen, case.material) == (Case().specimen, Case().material)
    assert load_case(case.model_dump(mode="json")).model_dump() == case.model_dump()


def test_a_stored_case_follows_a_change_like_the_file_that_it_came_from():
    stored, change = load_run(FIXTURES / "run-1").case, {"loading.kind": "compression"}
    changed = load_case(stored, change)
    assert changed.loading.contact
    assert changed.resolved() == load_case(FIXTURES / "case-1.toml", change).resolved()


def test_a_stored_region_follows_a_change_of_the_base_material():
    case = load_case(STRUCTURES / "beam.toml", {"materials.zone.young": 70e9})
    changed = load_case(stored_case(case.resolved()), {"material.friction": 0.3})
    assert changed.regions() == {"zone": Material(young=70e9, friction=0.3)}


@pytest.mark.parametrize("text", ["", "\ufeff# nothing\n", "[specimen]\n"])
def test_an_empty_case_file_gets_a_note(tmp_path, call, text):
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    status, out, _ = call("run", tmp_path / "case.toml", "-o", tmp_path, *sets(small(4)))
    assert (status, "case.toml is empty" in out) == (0, True)


def test_a_value_that_is_not_read_gets_a_note():
    assert load_case("tension").unused() == []
    (note,) = load_case(STRUCTURES / "beam.toml", small(40)).unused()
    assert note.startswith("specimen.particles is not used")
    (note,) = run("tension", settings=small(4, loading__boundary="sides")).summary["warnings"]
    assert note.startswith("loading.boundary is not used")


@pytest.mark.parametrize(
    ("preset", "settings", "key", "value"),
    [
        ("tension", {}, "material.friction", 0.1),
        ("tension", {}, "loading.tolerance", 1e-9),
        ("tension", {}, "loading.window", 0.3),
        ("tension", {"measure.method": "DEF_BT_C"}, "material.friction", 0.1),
        ("tension", {"loading.kind": "none"}, "loading.window", 0.3),
        ("tension", {"loading.kind": "none"}, "loading.max_strain", 1e-5),
        ("tension", {"loading.kind": "none"}, "measure.states", 3),
        ("compression", {}, "material.friction", 0.1),
        ("compression", {}, "loading.tolerance", 1e-6),
    ],
)
def test_a_value_either_changes_the_result_or_gets_a_note(preset, settings, key, value):
    plain, other = (run(preset, settings=small(6) | settings | more) for more in ({}, {key: value}))
    same = np.array_equal(plain.response["sig22"], other.response["sig22"])
    same &= np.array_equal(plain.stiffness, other.stiffness, equal_nan=True)
    assert same == any(note.startswith(f"{key} is not used") for note in other.warnings)


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_reads_all_its_values(preset):
    assert load_case(preset).unused() == []


@given(
    st.text("abc =#\n0123µ²°éü€σεν", min_size=20).map("[case]\n{}\n".format),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_unicode_text_is_decoded_as_it_was_written(text, encoding):
    assert decode(text.encode(encoding), Path("case.toml")) == (text, False)
