"""A law and an envelope from a material alone."""

import csv
import json

import pytest
from conftest import FIXTURES, SMOOTHED_MORTAR, needs_petsc, python

import twin_damage
from twin_damage import InputError
from twin_damage.cases.cells import DIRECTIONS, TURNING, cells_of
from twin_damage.results.envelope import Envelope
from twin_damage.store.samples import finished_members


def rows(folder):
    with (folder / "envelope.csv").open() as file:
        return {(float(r["direction_1"]), float(r["direction_2"])): r for r in csv.DictReader(file)}


@needs_petsc
def test_the_demo_resumes_its_campaign_on_two_ranks_and_gives_intervals(tmp_path, call):
    runs, grid = tmp_path / "results" / "demo_identify_8", "--set=specimen.particles=[8,8]"
    arguments = "mortar", grid, "--seeds=3", "--runs", runs, "-o", tmp_path / "law.json"
    status, _, errors = call("identify", *arguments, "--time-limit=0")
    assert (status, "the same command continues" in errors) == (75, True)
    demo = FIXTURES.parents[1] / "demos" / "demo_identify.py"
    done = python(demo, ranks=2, cwd=tmp_path, env={"TWIN_DAMAGE_SMALL": "1"})
    assert done.returncode == 0, done.stderr

    law = twin_damage.load_law(path := runs / "law.json")
    errors = law.record["errors"]["all"]
    assert errors["state_median"] < errors["scalar_median"] / 2
    data, intervals = law.record["data"], law.record["intervals"]
    assert law.state.young / (2 - 2 * law.state.poisson) == pytest.approx(23e9, rel=1e-6)
    assert set(TURNING) <= data["held_out"].keys() - data["fitted"].keys()
    assert not set(data["held_out"]["tension"]) & set(data["fitted"]["tension"])
    assert all(low <= high for low, high in intervals["parameters"].values())
    assert len(intervals["parameters"]) == 19
    assert intervals["parameters"]["fracture_energy"][0] < law.fracture.energy < 40
    particles = {tuple(row["direction"]): row for row in law.record["particles"]}
    assert particles.keys() == set(DIRECTIONS.values())
    assert not particles[-1, -1]["peaked"]
    for direction in ((1, 0), (1, -1), (0, -1)):
        assert law.envelope(direction) == pytest.approx(particles[direction]["mean"], rel=0.25)
    json.loads(path.read_text(), parse_constant=pytest.fail)  # no NaN, which is no JSON
    assert path.with_suffix(".html").read_text().count("<img") == 6

    # The law's file holds what its envelope needs, intervals included.
    assert call("envelope", path, "-o", tmp_path / "law")[0] == 0
    tension = rows(tmp_path / "law")[1, 0]
    assert float(tension["law_low"]) < law.strengths()[0] < float(tension["law_high"])
    content = json.loads(path.read_text())
    for edited in ({"dilatancy": 0.5}, {"record": {"intervals": {"strengths": 3}}}):
        path.write_text(json.dumps(content | edited))
        assert "changed after its fit" in Envelope.of([], twin_damage.load_law(path)).notes[0]

    # Fewer seeds, or a stop, leave the others listed for `identify` on the folder.
    listed = finished_members(runs)
    call("identify", *arguments, "--seeds=1", "--time-limit=0")
    assert finished_members(runs) == listed


def test_the_envelope_of_concrete_lies_beside_kupfers(tmp_path):
    settings = {"specimen.particles": [8, 8]}
    found = twin_damage.envelope("concrete", tmp_path, seeds=1, settings=settings, workers=1)
    table, kupfer = rows(tmp_path), found.kupfer()
    assert kupfer[-0.52, -1] == pytest.approx(1.237 * float(table[0, -1]["particles"]))
    for direction, measured in kupfer.items():
        assert float(table[direction]["particles"]) == pytest.approx(measured, rel=0.15)
    assert float(table[1, 0]["particles"]) == pytest.approx(2.9e6, rel=0.1)
    with pytest.raises(InputError, match="already holds an envelope"):
        twin_damage.envelope(None, tmp_path, law="mortar")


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
