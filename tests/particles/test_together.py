"""Beams that break together."""

import signal

import numpy as np
import pytest
from conftest import small
from plain import Plain
from shapes import STRUCTURES

import twin_damage
from twin_damage import InputError, StoppedError
from twin_damage.analysis.steppers import tips
from twin_damage.loading import pace
from twin_damage.particles import Rules

TOGETHER = {"loading.breaks": "together", "measure.states": 1}


def rounds_of(result):
    return np.split(result.events["facet"], result.response["broken"][2:-1])


def plain_criterion(plain, broken):
    u, _ = plain.solve(broken, plain.on_sides(ymin_y=0, ymax_y=0.2) | {0: 0})
    return plain.criterion(broken, u)


def test_each_round_is_that_of_the_rule_on_a_dense_solve(tmp_path):
    result = twin_damage.run("tension", tmp_path, settings=small(14) | TOGETHER, report=False)
    plain, broken, loads = Plain(tmp_path), [], []
    middles = plain.x[plain.pairs].mean(axis=1)
    for found in rounds_of(result)[:-3]:
        criterion = plain_criterion(plain, broken)
        loads.append(1 / criterion.max())
        least = max(0.7 * criterion.max(), 1 / (1.015 * max(loads[-10:])))
        due = np.argsort(-criterion)[: (criterion >= least).sum()]
        apart = np.linalg.norm(middles[due, None] - middles[due], axis=2) > 3 * 0.2 / 14
        assert found.tolist() == [beam for k, beam in enumerate(due) if apart[k, :k].all()]
        broken += found.tolist()
    assert len(broken) > 1.1 * len(loads)
    assert result.response["load"][1 : len(loads) + 1] == pytest.approx(loads, rel=1e-5)


def test_the_tips_foresee_the_beams_that_a_full_solve_would_break(tmp_path, monkeypatch):
    monkeypatch.setattr(tips, "_SIDE", 4)
    monkeypatch.setattr(tips, "_REACH", 99)
    monkeypatch.setattr("twin_damage.analysis.steppers.proportional._RUNNING", 2.0)
    monkeypatch.setattr("twin_damage.analysis.steppers.breaks._CANDIDATE_MARGIN", 0.0)
    found = twin_damage.run("tension", settings=small(16) | TOGETHER)
    exact = twin_damage.run("tension", settings=small(16))
    assert max(map(len, rounds_of(found))) == 4
    assert found.events["facet"][: len(exact.cracks)].tolist() == exact.events["facet"].tolist()


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("tension", small(40)),
        ("tension", small(30, loading__kind="path", loading__eps22=[1e-4], loading__contact=False)),
        ("compression", small(16, loading__window=0, loading__max_strain=9e-4)),
        (STRUCTURES / "beam.toml", {"geometry.particle_size": 0.004}),
    ],
    ids=["scaled", "path", "contact", "shape"],
)
def test_fewer_steps_reach_about_the_same_peak(case, settings):
    exact, found = (twin_damage.run(case, settings=settings | more) for more in ({}, TOGETHER))
    energy = found.summary["energy"]
    assert len(found.response["load"]) < len(exact.response["load"])
    assert found.peak_stress == pytest.approx(exact.peak_stress, rel=0.04)
    spent = energy["stored"] + energy["released"] + energy["friction"]
    assert spent == pytest.approx(energy["work"], rel=0.01)


def test_a_resumed_run_breaks_the_same_beams(tmp_path, monkeypatch):
    monkeypatch.setattr(tips, "_SIDE", 5)
    settings, calls = small(16) | TOGETHER, iter(range(1, 10**9))

    def progress(*_):
        if next(calls) % 17 == 0:
            signal.raise_signal(signal.SIGTERM)

    options = {"settings": settings, "resume": True, "progress": progress, "report": False}
    stops, result = 0, None
    while not result:
        try:
            result = twin_damage.run("tension", tmp_path, **options)
        except StoppedError:
            stops += 1
    unbroken = twin_damage.run("tension", settings=settings)
    assert stops >= 3
    assert result.events["facet"].tolist() == unbroken.events["facet"].tolist()
    assert result.summary["energy"] == pytest.approx(unbroken.summary["energy"], rel=1e-6)


def test_another_word_is_refused():
    with pytest.raises(InputError, match=r"loading\.breaks"):
        twin_damage.load_case("tension", {"loading.breaks": "togther"})
    with pytest.raises(InputError, match="togther"):
        Rules(breaks="togther")


def test_only_a_large_run_of_single_breaks_suggests_it(monkeypatch):
    heard = []
    assert not twin_damage.run("tension", settings=small(30)).notes
    monkeypatch.setattr(pace, "_LARGE", 2000)
    monkeypatch.setattr(pace, "_ROUNDS", 60)
    result = twin_damage.run("tension", settings=small(30), progress=lambda *a: heard.append(a[2]))
    assert 'loading.breaks = "together" would save about' in result.notes[0]
    assert any("would save about" in words for words in heard)
    assert not twin_damage.run("tension", settings=small(30) | TOGETHER).notes


def test_the_share_done_follows_the_share_of_the_breaks():
    shares = []
    twin_damage.run(
        "tension",
        settings=small(70, measure__states=1),
        progress=lambda phase, share, _: phase == "fracture" and shares.append(share),
    )
    assert shares == pytest.approx(np.linspace(0, 1, len(shares)), abs=0.15)
