"""A law's envelope, and the intervals of a fit."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from conftest import FIXTURES
from scipy import stats
from scipy.optimize import brentq, minimize_scalar

import twin_damage
from twin_damage import InputError
from twin_damage.laws.intervals import parameters
from twin_damage.results.envelope import Envelope
from twin_damage.store.law_file import SHIPPED, WITHOUT_AGGREGATE
from twin_damage.tensors import decompose

LAW = twin_damage.load_law(FIXTURES / "law-1.json")  # its demand depends on the strain alone
MORTAR = twin_damage.load_law("mortar")
SYNTHETIC = runpy.run_path(FIXTURES.parents[1] / "benchmarks" / "intervals.py")


@pytest.mark.parametrize("direction", [(1, 0.9), (1, 0.3), (1, 0), (1, -1)])
def test_a_strength_is_the_largest_stress_that_a_plain_search_finds(direction):
    def stress(first, second):
        return LAW.update(LAW.evolution.peak_strain * np.diag([first, second])).stress.diagonal()

    def lost(first):
        across = [direction[1], -direction[0]]
        return -stress(first, brentq(lambda e: stress(first, e) @ across, -3, first))[0]

    peak = minimize_scalar(lost, bounds=(0.3, 1.5), options={"xatol": 1e-8})
    assert LAW.envelope(direction) == pytest.approx(-peak.fun, rel=1e-6)
    assert LAW.envelope(3 * np.array(direction[::-1])) == pytest.approx(LAW.envelope(direction))


def test_a_curve_keeps_its_direction_and_holds_its_peak():
    strain, stress = LAW.curve((0.1, -1))
    assert stress[:, 0] == pytest.approx(-0.1 * stress[:, 1], abs=1.0)
    assert LAW.update(strain[:, :, None] * np.eye(2)).stress[:, 1, 1] == pytest.approx(stress[:, 1])
    assert -stress.min() == LAW.envelope((0.1, -1))
    assert LAW.envelope([(-1, -1), (-0.52, -1)]).tolist() == [np.inf, np.inf]
    with pytest.raises(InputError, match="not both zero"):
        LAW.envelope((0, 0))


def test_intervals_are_near_the_truth_and_name_what_tension_cannot_fix():
    data = SYNTHETIC["synthetic"](MORTAR, 4, np.random.default_rng(0))
    data = [one for one in data if one.record.direction[1] >= 0]
    found = SYNTHETIC["estimated"](MORTAR, data)
    intervals, truth = found.parameters(), parameters(MORTAR)
    assert {"ductility", "compressive_strength", "split"} <= found.unfixed().keys()
    assert "peak_strain" not in found.unfixed()
    # One trial may well miss at 90 %, but not by a whole width. The benchmark counts many.
    for name, (low, high) in intervals.items():
        assert 2 * low - high <= truth[name] <= 2 * high - low, name
    pulled, pressed = found.strengths([(1, 0), (0, -1)])
    assert pulled[0] < MORTAR.strengths()[0] < pulled[1] < 1.25 * pulled[0]
    assert pressed[1] > 2 * pressed[0]

    # For a mean, the jackknife is Student's interval.
    moduli = [
        decompose([one.stiffness[0] for one in data if one.seed == k]).young for k in range(4)
    ]
    means = np.mean(moduli, axis=1)
    expected = stats.t.interval(0.9, 3, means.mean(), stats.sem(means))
    assert np.ptp(intervals["young"]) == pytest.approx(np.ptp(expected), rel=0.01)


@pytest.mark.parametrize("name", [WITHOUT_AGGREGATE, *SHIPPED.values()])  # of formats 2 to 4
def test_a_stored_law_has_its_intervals_until_it_is_edited(name):
    law = twin_damage.load_law(name)
    found = Envelope.of([], law)
    low, high = found.law_intervals()[1, 0]
    assert low < law.strengths()[0] < high
    assert not found.notes
    edited = Envelope.of([], replace(law, fracture=replace(law.fracture, shoulder=1.0)))
    assert not edited.law_intervals()
    assert "changed after its fit" in edited.notes[0]


def test_no_change_of_the_crack_density_counts_as_off_the_law():
    state, density = LAW.state, np.array([[0.8, 0.1, 0.3]])
    damage = state.damage(density)
    near = state.stiffness(state.damage(density + 1e-4 * np.array([1, -2, 3])))
    gap = np.linalg.norm(near - state.stiffness(damage))
    assert np.linalg.norm(state.off_law(near, damage)) < 1e-3 * gap
    other = replace(state, interaction=1.0).stiffness(damage)
    assert np.linalg.norm(state.off_law(other, damage)) > gap


@pytest.mark.parametrize("interaction", [0.01, 1.0])
@pytest.mark.parametrize("left", [1e-6, 0.0])
def test_nor_does_a_new_crack_across_a_wide_one(interaction, left):
    state = replace(LAW.state, interaction=interaction)
    damage, crossed = (np.diag([1 - left, second])[None] for second in (0.0, 0.05))
    gap = np.linalg.norm(state.stiffness(crossed) - state.stiffness(damage))
    assert np.linalg.norm(state.off_law(state.stiffness(crossed), damage)) < 1e-2 * gap
