import shutil
import signal
import subprocess

import numpy as np
import psutil
import pytest
from conftest import ENVIRONMENT, FIXTURES, cli_on_ranks, python_command
from shapes import needs_dolfinx

import twin_damage
from twin_damage import InputError, StoppedError
from twin_damage.store.hdf5 import h5py

pytestmark = needs_dolfinx
CASE = FIXTURES / "strip.toml"


@pytest.fixture(scope="module")
def unbroken():
    return twin_damage.continuum(CASE)


def assert_same(result, expected, tolerance):
    assert result.summary["ended"] == "softened"
    for name in ("displacement", "reaction", "dissipated"):
        limit = tolerance * expected.response[name].max()
        assert result.response[name] == pytest.approx(expected.response[name], abs=limit)
    assert result.damage == pytest.approx(expected.damage, abs=10 * tolerance)


def stop_after(steps, folder, **options):
    count = iter(range(1, 10**9))

    def progress(*_):
        if next(count) == steps:
            signal.raise_signal(signal.SIGTERM)

    return twin_damage.continuum(CASE, folder, progress=progress, **{"resume": True} | options)


def test_a_continuum_stopped_again_and_again_ends_like_an_unbroken_one(tmp_path, unbroken):
    for steps in (1, 1, 5, 3):
        with pytest.raises(StoppedError, match="SIGTERM"):
            stop_after(steps, tmp_path)
    curve = np.genfromtxt(tmp_path / "response.csv", delimiter=",", names=True)["reaction"]
    assert curve == pytest.approx(unbroken.response["reaction"][: max(len(curve), 11)])
    for _ in ("to the end", "when it has ended"):
        assert_same(twin_damage.continuum(CASE, tmp_path, resume=True), unbroken, 1e-9)
    with h5py.File(tmp_path / "damage.h5") as file:
        assert len(file["Function/D1"]) == len(unbroken.response["reaction"]) - 1
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"damage.h5", "damage.xdmf", "report.html", "response.csv", "summary.json"}


def test_a_killed_continuum_resumes_on_other_ranks(tmp_path, unbroken):
    arguments = ["continuum", CASE, "-o", tmp_path, "--resume", "--checkpoint-every=0"]
    for ranks, step in ((None, 3), (3, 7)):
        command = python_command("-m", "twin_damage", *arguments, "-q", ranks=ranks)
        with subprocess.Popen(command, env=ENVIRONMENT) as job:
            while not list(tmp_path.glob(f"*/{step}.h5")):
                with pytest.raises(subprocess.TimeoutExpired):
                    job.wait(0.005)
            for process in [*psutil.Process(job.pid).children(recursive=True), job]:
                process.kill()
        assert not (tmp_path / "summary.json").exists()
    done = cli_on_ranks(*arguments, ranks=2)
    assert done.returncode == 0, done.stderr
    assert_same(twin_damage.continuum(CASE, tmp_path, resume=True), unbroken, 5e-3)


def test_a_changed_case_is_refused_and_a_damaged_step_is_done_again(tmp_path, unbroken, call):
    with pytest.raises(StoppedError):
        stop_after(6, tmp_path)
    for key, value, message in (
        ("continuum.internal_length", 0.02, r"internal_length was 0\.008"),
        ("continuum.law", "mortar", "another law"),
    ):
        with pytest.raises(InputError, match=message):
            twin_damage.continuum(CASE, tmp_path, settings={key: value}, resume=True)
    assert "continuum --resume" in call("continuum", CASE, "-o", tmp_path)[2]
    assert call("continuum", CASE, "-o", tmp_path, "--resume", "--time-limit=0")[0] == 75

    (step,) = tmp_path.glob("*/4.h5")
    step.write_bytes(step.read_bytes()[:-500])
    result = twin_damage.continuum(CASE, tmp_path, resume=True)
    assert "4.h5 is damaged" in result.summary["warnings"][0]
    assert_same(result, unbroken, 1e-9)


def test_a_stopped_replacement_resumes(tmp_path, unbroken):
    twin_damage.continuum(CASE, tmp_path, settings={"loading.max_strain": 1e-6})
    before = (tmp_path / "summary.json").read_text()
    with pytest.raises(StoppedError):
        stop_after(3, tmp_path, resume=False, overwrite=True)
    assert (tmp_path / "summary.json").read_text() == before
    assert_same(twin_damage.continuum(CASE, tmp_path, resume=True), unbroken, 1e-9)


def test_stored_steps_of_format_2_resume(tmp_path, unbroken):
    shutil.copytree(FIXTURES / "steps-2", tmp_path / "unfinished-steps")
    phases = []
    result = twin_damage.continuum(
        CASE, tmp_path, resume=True, progress=lambda *_: phases.append(0)
    )
    assert len(phases) == len(unbroken.response["reaction"]) - 2  # the steps that were stored
    assert_same(result, unbroken, 5e-3)


def test_a_finished_run_is_not_passed_off_for_a_law_file_that_has_changed(tmp_path):
    file = tmp_path / "law.json"
    shutil.copy(FIXTURES.parents[1] / "twin_damage/laws/shipped/mortar.json", file)
    options = {"settings": {"continuum.law": str(file)}, "resume": True}
    first, again = (twin_damage.continuum(CASE, tmp_path / "out", **options) for _ in range(2))
    assert again.summary["seconds"] == first.summary["seconds"]
    shutil.copy(FIXTURES.parents[1] / "twin_damage/laws/shipped/earlier/mortar-1.json", file)
    with pytest.raises(InputError, match="other parameters"):
        twin_damage.continuum(CASE, tmp_path / "out", **options)
