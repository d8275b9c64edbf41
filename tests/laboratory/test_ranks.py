"""One test with all of the apparatus: on several ranks, stopped, killed, and stored."""

import json
import shutil
import signal
import subprocess

import numpy as np
import psutil
import pytest
from conftest import (
    ENVIRONMENT,
    FIXTURES,
    SMOOTHED_MORTAR,
    cli_on_ranks,
    python_command,
)
from rigs import CONTINUUM, MODELS, PARTICLES, solve
from shapes import needs_dolfinx

from twin_damage import StoppedError, load_run
from twin_damage.store.hdf5 import h5py

CASE = FIXTURES / "case-2.toml"
READ = ("reaction", "displacement", "cmod", "travel_weight", "reaction_left_x", "rotation_right")


def command(model, folder):
    verb = ["continuum"] if model == "continuum" else ["run"]
    return [
        *verb,
        CASE,
        "-o",
        folder,
        "--resume",
        *["--set=geometry.zone=zone"] * (model == "hybrid"),
    ]


def assert_same(result, expected, tolerance):
    assert result.summary["ended"] == expected.summary["ended"] == "stages_completed"
    assert result.peak_force == pytest.approx(expected.peak_force, rel=tolerance)
    ours, theirs = result.response, expected.response
    assert list(ours) == list(theirs)
    ends = [np.flatnonzero(np.diff(np.append(one["stage"], -1))) for one in (ours, theirs)]
    for name in (*READ, "work", "stored"):
        limit = tolerance * np.abs(theirs[name]).max()
        assert ours[name][ends[0]] == pytest.approx(theirs[name][ends[1]], abs=limit), name


def stop_after(steps, model, folder, **settings):
    count = iter(range(1, 10**9))

    def progress(*_):
        if next(count) == steps:
            signal.raise_signal(signal.SIGTERM)

    return solve(model, CASE, folder, settings, resume=True, progress=progress)


@pytest.mark.parametrize("model", MODELS)
def test_a_test_killed_on_three_ranks_ends_on_two_as_on_one(tmp_path, model):
    with pytest.raises(StoppedError):
        stop_after(4, model, tmp_path)
    arguments = command(model, tmp_path)
    line = python_command("-m", "twin_damage", *arguments, "--checkpoint-every=0", "-q", ranks=3)
    saves, last = 0, None
    with subprocess.Popen(line, env=ENVIRONMENT) as job:
        while saves < 4:
            with pytest.raises(subprocess.TimeoutExpired):
                job.wait(0.005)
            now = (
                (tmp_path / ("response.csv" if model == "continuum" else "run.h5"))
                .stat()
                .st_mtime_ns
            )
            saves, last = saves + (now != last), now
        for process in [*psutil.Process(job.pid).children(recursive=True), job]:
            process.kill()
    assert not (tmp_path / "summary.json").exists()
    done = cli_on_ranks(*arguments, ranks=2)
    assert done.returncode == 0, done.stderr
    tolerance = 5e-3 if model == "continuum" else 1e-6
    assert_same(solve(model, CASE, tmp_path, resume=True), solve(model, CASE), tolerance)


@pytest.mark.parametrize("model", MODELS)
def test_a_test_whose_crack_closes_can_be_stopped_again_and_again(tmp_path, model):
    ends = [{"past_peak": 0.8}, {"displacement": -2e-6}, {"force": 300}]
    stages, stops = [{"driven_by": "force", "until": ends}], 0
    while True:
        try:
            result = stop_after(19, model, tmp_path, stages=stages)
            break
        except StoppedError:
            stops += 1
    assert stops >= 2
    assert result.summary.get("contact", True)
    assert_same(result, solve(model, CASE, settings={"stages": stages}), 1e-4)


@pytest.mark.parametrize("model", [PARTICLES, CONTINUUM])
def test_stored_checkpoints_of_format_2_resume(tmp_path, model):
    shutil.copytree(FIXTURES / f"{model}-checkpoint-2", tmp_path, dirs_exist_ok=True)
    steps = []
    result = solve(model, CASE, tmp_path, resume=True, progress=lambda *_: steps.append(0))
    assert any("earlier fit" in text for text in result.warnings) == (model == "continuum")
    whole = []
    earlier = {"continuum.law": SMOOTHED_MORTAR}
    expected = solve(model, CASE, settings=earlier, progress=lambda *_: whole.append(0))
    assert_same(result, expected, 5e-3)
    assert len(steps) < len(whole)


@needs_dolfinx
@pytest.mark.parametrize("key", ["weibull_shape", "young"])
def test_a_continuum_of_format_2_goes_on_with_a_material_that_its_law_ignored(tmp_path, key):
    shutil.copytree(FIXTURES / "continuum-checkpoint-2", tmp_path, dirs_exist_ok=True)
    with h5py.File(tmp_path / "unfinished-steps" / "1.h5", "r+") as file:
        step = json.loads(file.attrs["step"])
        step["case"]["material"][key] = value = 1.1 * step["case"]["material"][key]
        file.attrs["step"] = json.dumps(step)
    settings = {f"material.{key}": value}
    first, again = (solve("continuum", CASE, tmp_path, settings, resume=True) for _ in range(2))
    assert any(f"whose law ignores material.{key}" in text for text in first.warnings)
    assert again.summary == first.summary
    assert_same(first, solve("continuum", CASE, settings={"continuum.law": SMOOTHED_MORTAR}), 5e-3)


@pytest.mark.parametrize("model", [PARTICLES, CONTINUUM])
def test_stored_checkpoints_of_format_3_resume(tmp_path, model):
    shutil.copytree(FIXTURES / f"{model}-checkpoint-3", tmp_path, dirs_exist_ok=True)
    steps, whole = [], []
    result = solve(model, CASE, tmp_path, resume=True, progress=lambda *_: steps.append(0))
    assert_same(result, solve(model, CASE, progress=lambda *_: whole.append(0)), 5e-3)
    assert len(steps) < len(whole)


def test_a_stored_run_of_format_2_opens():
    result = load_run(FIXTURES / "run-2")
    assert result.case.stages[0].driven_by == "cmod"
    assert_same(result, solve("particles", CASE), 1e-6)


def test_a_shape_begun_in_format_1_goes_on_without_the_readings_that_it_lacks(tmp_path):
    shutil.copytree(FIXTURES / "shape-checkpoint-1", tmp_path, dirs_exist_ok=True)
    case = {
        "geometry": {"file": str(FIXTURES / "case-2.msh"), "unit": "mm", "particle_size": "4 mm"},
        "supports": {"left": {"x": 0, "y": 0}, "right": {"y": 0}, "punch": {"y": -1}},
    }
    result, whole = solve("particles", case, tmp_path, resume=True), solve("particles", case)
    assert np.array_equal(result.cracks, whole.cracks)
    assert result.response["released"] == pytest.approx(whole.response["released"], rel=1e-5)
    known = np.isfinite(pull := -result.response["reaction_punch_y"])
    assert pull[known] == pytest.approx(result.response["reaction"][known])
    assert 0 < known.sum() < len(known)
