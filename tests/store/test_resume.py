import errno
import json
import shutil
import signal
import subprocess
import time

import numpy as np
import psutil
import pytest
from conftest import (
    ENVIRONMENT,
    FIXTURES,
    cli_on_ranks,
    python,
    python_command,
    sets,
    small,
)

import twin_damage
from twin_damage import InputError, StoppedError, TwinDamageError
from twin_damage.runtime.team import Team
from twin_damage.store.lock import locked
from twin_damage.tensors import norm


def assert_same(result, expected):
    assert result.events["facet"].tolist() == expected.events["facet"].tolist()
    assert norm(result.stiffness - expected.stiffness).max() < 1e-6 * norm(expected.stiffness[0])
    assert result.summary["energy"] == pytest.approx(expected.summary["energy"], rel=1e-6, abs=1e-6)


def run_for(reports, preset, folder, case, number=signal.SIGTERM, **options):
    """Resume a run, and signal it after so many reports of progress."""
    count = iter(range(10**9))

    def progress(*_):
        if next(count) == reports:
            signal.raise_signal(number)

    return twin_damage.run(preset, folder, settings=case, resume=True, progress=progress, **options)


@pytest.mark.parametrize(("preset", "reports"), [("tension", 9), ("willam", 150), ("cyclic", 97)])
def test_a_run_stopped_again_and_again_ends_like_an_unbroken_one(tmp_path, preset, reports):
    case, stops = small(10, measure__states=4), 0
    while True:
        try:
            number = (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT)[stops % 3]
            result = run_for(reports * (1 + stops // 4), preset, tmp_path, case, number)
            break
        except StoppedError as error:
            assert number.name in str(error)
            stops += 1
    assert stops >= 3
    assert_same(result, twin_damage.run(preset, settings=case))
    assert not (tmp_path / "run.previous.h5").exists()


def test_a_run_killed_and_resumed_on_other_ranks(tmp_path):
    case = small(14, measure__states=6)
    arguments = ["run", "tension", "-o", tmp_path, "--resume", "--checkpoint-every=0", *sets(case)]
    for ranks, delay in ((None, 0.03), (2, 0.1), (3, 0.3), (None, 0.1)):
        command = python_command("-m", "twin_damage", *arguments, ranks=ranks)
        with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as job:
            assert any("fracture" in line for line in job.stderr)
            time.sleep(delay)
            for process in [*psutil.Process(job.pid).children(recursive=True), job]:
                process.kill()
        assert not (tmp_path / "summary.json").exists()
    assert cli_on_ranks(*arguments, ranks=2).returncode == 0
    assert_same(twin_damage.load_run(tmp_path), twin_damage.run("tension", settings=case))


def test_contact_resumes_on_other_ranks(tmp_path):
    case = small(9, loading__min_stress=0.9, measure__states=1)
    expected = twin_damage.run("compression", settings=case)
    with pytest.raises(StoppedError):
        run_for(250, "compression", tmp_path, case)
    done = cli_on_ranks(
        "run", "compression", "-o", tmp_path, "--resume", "--time-limit=0", *sets(case), ranks=3
    )
    assert (done.returncode, done.stderr.count("time limit")) == (75, 1)
    result = twin_damage.run("compression", tmp_path, settings=case, resume=True)
    assert result.peak_stress == pytest.approx(expected.peak_stress, rel=0.01)


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_to_mpiexec_stops_all_ranks(tmp_path, number):
    case = small(50, measure__states=1)
    command = python_command(
        "-m", "twin_damage", "run", "tension", "-o", tmp_path, *sets(case), ranks=2
    )
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as job:
        assert any("fracture" in line for line in job.stderr)
        ranks = psutil.Process(job.pid).children(recursive=True)
        job.send_signal(number)
        said = job.communicate(timeout=60)[1]
    launcher = subprocess.check_output([command[0], "--version"], text=True, timeout=60)
    if "Open" in launcher and number != signal.SIGUSR1:  # Open MPI's ends the ranks itself
        assert job.returncode != 0
    else:
        assert (job.returncode, said.count(f"stopped by {number.name}")) == (75, 1)
    psutil.wait_procs(ranks, timeout=60)
    resumed = twin_damage.run("tension", tmp_path, settings=case, resume=True, report=False)
    assert_same(resumed, twin_damage.run("tension", settings=case))


def test_a_changed_case_is_refused_by_name(tmp_path):
    with pytest.raises(StoppedError):
        run_for(5, "tension", tmp_path, small())
    with pytest.raises(InputError, match=r"specimen\.seed was 0, and is 4"):
        twin_damage.run("tension", tmp_path, settings=small(seed=4), resume=True)
    with pytest.raises(InputError, match="not finished"):
        twin_damage.load_run(tmp_path)


def test_a_truncated_checkpoint_falls_back_on_the_one_before(tmp_path):
    with pytest.raises(StoppedError):
        run_for(12, "tension", tmp_path, small(), checkpoint_every=0)
    store = tmp_path / "run.h5"
    store.write_bytes(store.read_bytes()[:-500])
    result = twin_damage.run("tension", tmp_path, settings=small(), resume=True)
    assert "run.h5 is damaged" in result.summary["warnings"][0]
    assert_same(result, twin_damage.run("tension", settings=small()))


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_failing_write_leaves_the_checkpoint_usable(tmp_path, ranks):
    with pytest.raises(StoppedError):
        run_for(12, "tension", tmp_path, small())
    script = (
        "import mpi4py.MPI\n" * bool(ranks) + "import resource, sys, twin_damage.workflows.run\n"
        "from twin_damage.cli.main import main\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))\n"
        "sys.exit(main())"
    )
    done = python(
        "-c", script, "run", "tension", "-o", tmp_path, "--resume", *sets(small()), ranks=ranks
    )
    assert (done.returncode, done.stderr.count("cannot write"), "Traceback" in done.stderr) == (
        1,
        1,
        False,
    )
    result = twin_damage.run("tension", tmp_path, settings=small(), resume=True)
    assert_same(result, twin_damage.run("tension", settings=small()))


def test_a_full_disk_at_the_last_files_loses_nothing(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.write_text", full)
        with pytest.raises(TwinDamageError, match="No space left"):
            twin_damage.run("tension", tmp_path, settings=small())
    result = twin_damage.run("tension", tmp_path, settings=small(), resume=True)
    assert json.loads((tmp_path / "summary.json").read_text())["peak_stress"] == result.peak_stress


def test_two_runs_cannot_share_a_folder(tmp_path):
    with locked(Team(), tmp_path):
        done = cli_on_ranks("run", "tension", "-o", tmp_path, "--overwrite")
    assert (done.returncode, "another job" in done.stderr) == (2, True)


def test_a_stored_checkpoint_of_format_1_resumes(tmp_path):
    shutil.copytree(FIXTURES / "checkpoint-1", tmp_path / "run")
    case, changes = FIXTURES / "case-1.toml", {"loading.contact": True}
    resumed = twin_damage.run(case, tmp_path / "run", settings=changes, resume=True)
    assert np.array_equal(resumed.events["p"], twin_damage.run(case, settings=changes).events["p"])
