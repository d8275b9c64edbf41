"""A law and an envelope from a material alone."""

import json

import pytest
from conftest import FIXTURES, needs_petsc, on_ranks
from test_one_command import rows

import twin_damage
from twin_damage import InputError
from twin_damage.cases.cells import DIRECTIONS, TURNING
from twin_damage.results.envelope import Envelope
from twin_damage.store.samples import finished_members


@needs_petsc
def test_the_demo_resumes_its_campaign_on_two_ranks_and_gives_intervals(tmp_path, call):
    runs, grid = tmp_path / "results" / "demo_identify_8", "--set=specimen.particles=[8,8]"
    arguments = "mortar", grid, "--seeds=3", "--runs", runs, "-o", tmp_path / "law.json"
    status, _, errors = call("identify", *arguments, "--time-limit=0")
    assert (status, "the same command continues" in errors) == (75, True)
    demo = FIXTURES.parents[1] / "demos" / "demo_identify.py"
    done = on_ranks(demo, ranks=2, cwd=tmp_path, env={"TWIN_DAMAGE_SMALL": "1"})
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
