"""Softening beams on several ranks, and through checkpoints."""

import shutil
import signal

import numpy as np
import pytest
from concrete import square
from conftest import FIXTURES, cli_on_ranks, needs_petsc
from shapes import needs_dolfinx

import twin_damage
from twin_damage import StoppedError

SQUARE, BEAM = FIXTURES / "softening-2.toml", FIXTURES / "case-2.toml"


def stop_after(reports, case, folder, settings=None):
    count = iter(range(1, 10**9))

    def progress(*_):
        if next(count) == reports:
            signal.raise_signal(signal.SIGTERM)

    return twin_damage.run(
        case, folder, settings=settings, resume=True, progress=progress, report=False
    )


def assert_same(result, expected, tolerance):
    ours, theirs = result.summary, expected.summary
    assert ours["ended"] == theirs["ended"]
    assert result.peak_stress == pytest.approx(expected.peak_stress, rel=tolerance)
    assert ours["energy"] == pytest.approx(
        theirs["energy"], abs=tolerance * theirs["energy"]["work"]
    )
    assert set(result.events["facet"]) == set(expected.events["facet"])
    if result.states:
        assert result.damage == pytest.approx(expected.damage, abs=tolerance)


@pytest.mark.parametrize(
    "case",
    [square(particles=8), square("path", 8, boundary="sides", eps22=[4e-4, -2e-3, 1e-4])],
    ids=["tension", "cycle"],
)
def test_a_run_stopped_again_and_again_ends_like_an_unbroken_one(tmp_path, case):
    stops = 0
    while True:
        try:
            result = stop_after(11, case, tmp_path)
            break
        except StoppedError:
            stops += 1
    assert stops >= 3
    assert_same(result, twin_damage.run(case), 1e-5)


@needs_petsc
@pytest.mark.parametrize("ranks", [2, 3])
@pytest.mark.parametrize(
    ("case", "settings"),
    [
        (SQUARE, {"measure.method": "DEF_BT_C"}),
        pytest.param(BEAM, {"material": str(SQUARE), "geometry.zone": "zone"}, marks=needs_dolfinx),
    ],
    ids=["square", "hybrid"],
)
def test_a_run_begun_on_one_process_ends_on_several_ranks(tmp_path, case, settings, ranks):
    with pytest.raises(StoppedError):
        stop_after(12, case, tmp_path, settings)
    changes = [f"--set={key}={value}" for key, value in settings.items()]
    done = cli_on_ranks("run", case, "-o", tmp_path, "--resume", *changes, ranks=ranks)
    assert done.returncode == 0, done.stderr
    result, expected = twin_damage.load_run(tmp_path), twin_damage.run(case, settings=settings)
    # Rounding moves the steps, and so the point at which a stage has passed its peak.
    assert_same(result, expected, 2e-3 if case == SQUARE else 0.02)
    assert result.peak_stress == pytest.approx(expected.peak_stress, rel=2e-3)
    widest = [max(one.openings[max(one.openings)]) for one in (result, expected)]
    assert widest[0] == pytest.approx(widest[1], rel=0.03)


@pytest.mark.parametrize("version", [2, 3])
def test_a_stored_checkpoint_resumes(tmp_path, version):
    shutil.copytree(FIXTURES / f"softening-checkpoint-{version}", tmp_path, dirs_exist_ok=True)
    steps, whole = [], []
    result = twin_damage.run(SQUARE, tmp_path, resume=True, progress=lambda *_: steps.append(0))
    expected = twin_damage.run(SQUARE, progress=lambda *_: whole.append(0))
    # Rounding, and the factor that the iterations start from, move the last steps.
    assert_same(result, expected, 0.01)
    assert result.peak_stress == pytest.approx(expected.peak_stress, rel=2e-3)
    assert len(steps) < len(whole)


def test_a_stored_run_opens_and_is_measured_again():
    result = twin_damage.load_run(FIXTURES / "softening-run-2")
    assert list(result.openings) == list(result.states["step"])
    assert np.allclose(twin_damage.measure(result.folder)["D1"], result.states["D1"], atol=1e-9)
