"""Specimens, beams and tests, as a program of the user's own puts them together."""

import json

import numpy as np
import pytest
from conftest import small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage
from twin_damage.particles import (
    Beams,
    History,
    Loading,
    Material,
    ProportionalTest,
    Rules,
    create_specimen,
)
from twin_damage.solvers import create_solver


def pull(specimen):
    """Return the loading of the preset `tension`, made by hand."""
    held, values = np.zeros((2, len(specimen.centres), 3))
    held[specimen.on_side("ymin", "ymax"), 1] = held[specimen.side_ids("ymin")[4], 0] = 1
    values[specimen.on_side("ymax"), 1] = specimen.size[1]
    return Loading(held.astype(bool), values)


def crack(beams, history=None, steps=10**6, **rules):
    history, solver = history or History(), create_solver(beams.modes())
    rules = Rules(**{"min_stiffness": 1e-3} | rules)
    test = ProportionalTest(beams, solver, pull(beams.specimen), rules, history)
    while not history.ended and len(history.steps) <= steps:
        test.step()
    assert test.history is history
    return history


@pytest.fixture
def beams():
    return Beams(create_specimen(None, (0.2, 0.2), (8, 8), 3), Material())


def test_a_test_by_hand_fills_its_history_and_breaks_its_beams(beams):
    history, run = crack(beams), twin_damage.run("tension", settings=small(8, seed=3))
    assert history.facets.tolist() == run.events["facet"].tolist()
    assert history.peak.stress == pytest.approx(run.peak_stress)
    weak = beams.weights()[:, 0, 0] < 1e-6 * beams.beams.elastic.intact[:, 0]
    assert np.flatnonzero(weak).tolist() == sorted(history.facets)
    assert crack(beams, crack(beams, steps=5)).facets.tolist() == history.facets.tolist()


def test_min_stress_is_a_share_of_the_peak_force(beams):
    steps = crack(beams, min_stress=0.5).step_table()
    reached = np.maximum.accumulate(steps["load"])
    borne = (steps["force"][1:] / steps["load"][1:] * reached[1:]) / steps["force"].max()
    assert borne[-1] < 0.5 <= borne[borne.argmax() : -1].min()


def test_the_criterion_is_the_papers_and_sever_and_reset_change_the_beams(beams):
    u = 1e-6 * np.random.default_rng(0).normal(size=(64, 3))
    specimen, elastic = beams.specimen, beams.beams.elastic
    modes, (intact, criterion) = beams.beams.strain_at(u), beams.respond(u)
    expected = modes[:, 0].clip(0) / specimen.axes[:, 2] / elastic.thresholds[:, 0]
    expected += abs(modes[:, 2]) / specimen.spacing / elastic.thresholds[:, 1]
    assert criterion == pytest.approx(expected)
    assert beams.forces(2 * u) == pytest.approx(2 * intact)

    some = np.array([3, 50])
    beams.sever(some)
    lost = beams.spread(some, elastic.intact[some] * modes[some])
    assert beams.forces(u) == pytest.approx(intact - lost, abs=1e-2)
    assert beams.beams.updated(u).borne(64) == pytest.approx(intact - lost, abs=1e-2)
    assert beams.weights(some) == pytest.approx(beams.all_weights()[some])
    assert beams.weights(some)[:, 1, 1] == pytest.approx(1e-8 * elastic.intact[some, 1])
    beams.reset(some[:1])
    assert beams.respond(u)[1][some] == pytest.approx([0, expected[50]])


def test_what_a_proportional_test_cannot_follow_is_refused(beams):
    with pytest.raises(twin_damage.InputError, match="no contact"):
        crack(beams, contact=True)
    with pytest.raises(twin_damage.InputError, match="brittle beams"):
        crack(Beams(beams.specimen, Material(crack_opening=3e-5)))


def test_a_side_of_a_rectangle_may_have_its_own_material(beams):
    padded = Beams(beams.specimen, Material(), [("ymax", Material(breakable=False))])
    inside, thresholds = (
        beams.specimen.on_side("ymax")[beams.specimen.pairs],
        padded.beams.elastic.thresholds,
    )
    assert np.isinf(thresholds[inside.all(axis=1)]).all()
    assert np.isfinite(thresholds[~inside.any(axis=1)]).all()


@needs_dolfinx
def test_a_shapes_result_keeps_its_stresses_and_its_key_error():
    result = twin_damage.run(STRUCTURES / "beam.toml", settings={"geometry.particle_size": 0.006})
    assert result.peak_stress == result.summary["peak_stress"] > 0
    assert list(result.events)[:3] == ["p", "q", "eps11"]
    assert result.case.geometry.digest == result.summary["case"]["geometry"]["digest"] != ""
    assert json.loads(json.dumps(result.summary))["peak_force"] == result.curve["reaction"].max()
    with pytest.raises(KeyError):
        _ = result.stiffness
