"""A law and an envelope from a material alone."""

import csv

import pytest
from conftest import FIXTURES, SMOOTHED_MORTAR

from twin_damage.cases.cells import cells_of


def rows(folder):
    with (folder / "envelope.csv").open() as file:
        return {(float(r["direction_1"]), float(r["direction_2"])): r for r in csv.DictReader(file)}


def test_a_laws_envelope_says_where_it_has_no_strength(tmp_path, call):
    status, out, _ = call("envelope", "--law", SMOOTHED_MORTAR, "-o", tmp_path)
    assert (status, out.count("no peak"), rows(tmp_path)[-1, -1]["law"]) == (0, 3, "")


def test_cells_keep_the_size_of_the_particles_and_what_the_user_chose():
    usual = cells_of("concrete", None, None, quick=False)
    assert (usual.base.specimen.particles, usual.base.specimen.size) == ((50, 50), (0.1, 0.1))
    settings = {"specimen.particles": [70, 10], "specimen.seed": 5, "loading.step": 0.03}
    mine = cells_of("concrete", settings, 2, quick=True)
    assert (mine.base.specimen.size, list(mine.seeds), mine.notes) == ((0.14, 0.02), [5, 6], [])
    assert {member.case.loading.step for member in mine.around()} == {0.03}
    crushed = cells_of("compression", {"continuum.degree": 2}, None, quick=True)
    assert crushed.notes[0].endswith("of their own: [loading], continuum.degree")
    sized = cells_of("concrete", {"specimen.size": [0.05, 0.02]}, None, quick=True)
    assert sized.base.specimen.particles == (25, 10)
    exact = cells_of({"loading": {"window": 0}, "measure": {"states": 20}}, None, 1, quick=True)
    assert {(m.case.loading.window, m.case.measure.states) for m in exact.around()} == {(0, 20)}
    assert mine.digest == cells_of("concrete", settings, 9, quick=True).digest != usual.digest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("envelope",), "needs a case, a law, or both"),
        (("envelope", "--law", "mortar", "--quick"), "a law has none"),
        (("envelope", "a.json", "--law", "mortar"), "two laws"),
        (("identify", "concrete", "--seeds", "0"), "--seeds takes"),
        (("identify", "concrete", "tension"), "give one case"),
        (("identify", "missing.toml"), "no case file or preset"),
        (("identify", "missing.tml"), "no file or folder"),
        (("identify", FIXTURES / "campaign-1.toml"), "is a campaign"),
        (("identify", "concrete", "--hold-out", "tensoin"), "did you mean tension"),
        (("identify", "mortar", "--set", "material.breakable=false"), "no strength"),
    ],
)
def test_wrong_input_is_refused_before_any_run(tmp_path, monkeypatch, call, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, _, errors = call(*arguments)
    assert (status, message in errors, list(tmp_path.iterdir())) == (2, True, [])


@pytest.mark.parametrize("command", ["identify", "envelope"])
def test_a_case_with_a_shape_or_several_materials_is_refused(call, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    call("new", "double_notched_plate", "-o", "plate.toml")
    status, _, errors = call(command, "plate.toml")
    assert (status, "cannot use the case's [geometry] and [materials]" in errors) == (2, True)
