import json
import os
import shutil
from functools import partial

import numpy as np
import pytest
from conftest import FIXTURES, cli_on_ranks, python, small

import twin_damage
from twin_damage import InputError
from twin_damage.cases.campaign import load_campaign
from twin_damage.results.scatter import mean_and_spread
from twin_damage.runtime.pools import spread
from twin_damage.runtime.team import Team
from twin_damage.store.samples import load_runs, samples_of

FILE = FIXTURES / "campaign-1.toml"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign")
    return folder, twin_damage.campaign(FILE, folder, workers=2)


@pytest.mark.parametrize("seeds", ["2", '"2"', "2.0", '["0", 1]'])
def test_seeds_may_be_written_like_any_other_whole_number(tmp_path, seeds):
    path = tmp_path / "campaign.toml"
    path.write_text(f'[campaign]\nloadings = ["tension"]\nseeds = {seeds}')
    assert [member.case.specimen.seed for member in load_campaign(path, None)[0]] == [0, 1]


def test_means_and_spreads_have_the_same_decimals_and_no_exponent():
    assert mean_and_spread([16_000, 17_000, 18_000]) == "17,000 ± 1,000"
    assert mean_and_spread([0.22, 0.23, 0.24]) == "0.2300 ± 0.0100"
    assert mean_and_spread([0.0]) == "0.000"


def test_members_are_the_product_of_loadings_seeds_and_values(finished):
    _, result = finished
    peaks = result.members["peak_stress"].reshape(2, 2, 2)
    assert peaks[..., 1] == pytest.approx(2 * peaks[..., 0], rel=1e-3)
    alone = twin_damage.run(
        "tension", settings=small(6, seed=1, material__young=40e9, measure__states=2)
    )
    rows = result.states["member"] == "tension_young=40-GPa_seed=1"
    assert np.array_equal(result.states["D1"][rows], alone.states["D1"])


def test_a_failure_stops_no_other_member_and_finished_ones_are_skipped(finished, tmp_path, call):
    blocked = tmp_path / "skew_young=20-GPa_seed=0"
    blocked.write_text("in the way")
    status, out, err = call("campaign", FILE, "-o", tmp_path, "-j", 1)
    assert (status, "7 of 8 finished" in out, blocked.name in err) == (1, True, True)
    assert blocked.name in (tmp_path / "report.html").read_text()

    blocked.unlink()
    written = {path: path.stat().st_mtime_ns for path in tmp_path.glob("*/run.h5")}
    assert call("campaign", FILE, "-o", tmp_path, "-j", 1)[0] == 0
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert (tmp_path / "states.csv").read_text() == (finished[0] / "states.csv").read_text()


def test_a_changed_campaign_is_refused_and_keeps_its_tables(finished, call):
    tables = {path: path.read_bytes() for path in finished[0].glob("*.*") if path.is_file()}
    status, _, err = call("campaign", FILE, "-o", finished[0], "--set=material.alpha=0.5")
    assert (status, "material.alpha was 0.83" in err) == (2, True)
    assert tables == {path: path.read_bytes() for path in tables}


def test_strengths_without_their_unit_are_refused_at_once():
    with pytest.raises(InputError, match="without a unit is in Pa"):
        twin_damage.calibrate(30e9, 0.18, 2.5, 30)


@pytest.mark.parametrize(("ranks", "group"), [(2, 1), (3, 2)])
def test_groups_of_ranks(finished, tmp_path, ranks, group):
    done = cli_on_ranks("campaign", FILE, "-o", tmp_path, "--group-size", group, ranks=ranks)
    assert done.returncode == 0, done.stderr
    table = np.genfromtxt(tmp_path / "states.csv", delimiter=",", names=True)
    assert table["D1"] == pytest.approx(finished[1].states["D1"], abs=1e-6)


def test_a_stored_campaign_of_format_1_opens(tmp_path):
    folder = shutil.copytree(FIXTURES / "campaign-1", tmp_path / "campaign")
    stored = (folder / "tension_seed=0" / "run.h5").read_bytes()
    assert [sample.loading for sample in samples_of(load_runs([folder]))] == ["tension"]
    result = twin_damage.campaign(folder / "campaign.toml", folder, workers=1)
    assert result.members["status"].tolist() == ["finished"]
    assert (folder / "tension_seed=0" / "run.h5").read_bytes() == stored


def test_the_time_limit_stops_a_campaign(tmp_path, call):
    assert call("campaign", FILE, "-o", tmp_path, "--time-limit", 0)[0] == 75


def test_an_interrupted_rerun_keeps_what_has_finished(finished, tmp_path):
    folder = shutil.copytree(finished[0], tmp_path / "again")
    tables = {name: (folder / name).read_text() for name in ("campaign.json", "states.csv")}
    assert set(twin_damage.campaign(FILE, folder, time_limit=0).members["status"]) == {"finished"}
    assert tables == {name: (folder / name).read_text() for name in tables}

    shutil.rmtree(folder / "tension_young=40-GPa_seed=1")
    status = twin_damage.campaign(FILE, folder, time_limit=0).members["status"]
    assert sorted(status) == ["finished"] * 7 + ["stopped"]
    assert len(json.loads((folder / "campaign.json").read_text())["finished"]) == 7


def square_or_die(number, **_):
    return number**2 if number else os._exit(9)


def test_a_script_without_its_main_guard_ends_and_says_so(tmp_path):
    script = tmp_path / "unguarded.py"
    script.write_text(
        "from twin_damage.runtime import pools, team\n"
        "pools.results_of(pools.spread(team.Team(), [dict, dict], 1))\n"
    )
    done = python(script, timeout=120)
    assert (done.returncode, "__name__ == '__main__'" in done.stderr) == (1, True), done.stderr


def test_a_worker_that_dies_takes_only_its_job_along():
    first, dead, last = spread(Team(), [partial(square_or_die, n) for n in (2, 0, 3)], workers=1)
    assert (first, "died" in str(dead), last) == (4, True, 9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "campaign is missing"),
        ('[campaign]\nloadings = ["tension"]\nseed = 3', "did you mean seeds"),
        ('[campaign]\nloadings = ["tension"]\nseeds = [1, 1]', "two members"),
        ('[campaign]\nloadings = ["tension"]\nvary = {material.alfa = [1]}', "did you mean alpha"),
        ('[campaign]\nloadings = ["tension", "shear"]\nseeds = 20000', "the limit is 20,000"),
        ('[campaign]\nloadings = [{kind = "shear"}]', "with a name"),
    ],
)
def test_a_fault_is_named_before_anything_runs(tmp_path, text, message):
    (tmp_path / "campaign.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_campaign(tmp_path / "campaign.toml")
