"""No call changes what it is given."""

import pickle

import numpy as np
import pytest
from conftest import small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage
from twin_damage.cases.resolved import resolve
from twin_damage.particles.loads.history import History
from twin_damage.particles.measurement.methods import METHODS, Measurements, measure
from twin_damage.runtime.team import Team
from twin_damage.simulation.cracking import crack, create_driver
from twin_damage.simulation.specimens import build
from twin_damage.store.checkpoint import Checkpoint


def arrays_of(system):
    return pickle.dumps([system.beams[:-1], system.contacts, system.nodes.places])


@pytest.mark.parametrize("preset", ["tension", "compression", "willam", "cyclic"])
def test_a_model_and_a_checkpoint_serve_twice(preset):
    model, start = build(Team(), resolve(preset, small(6))), Checkpoint(History(), {})
    before = arrays_of(model.system)
    halfway = next(one for one, _, _ in crack(model, start) if len(one.history.events) > 5)
    saved = pickle.dumps(halfway)
    ends = [[*crack(model, one)][-1][0].history for one in (start, start, halfway, halfway)]
    for method in METHODS:
        states = Measurements.of(np.array([0, 3]))
        assert len([*measure(model.system, model.solver, ends[0].facets, method, states)]) == 6
    assert ends[0] == ends[1] != start.history == History()
    assert ends[2] == ends[3]
    assert (arrays_of(model.system), pickle.dumps(halfway)) == (before, saved)


def test_settling_leaves_the_state_that_it_started_from():
    model = build(Team(), resolve("compression", small(8)))
    driver = create_driver(model, Checkpoint(History(), {}))
    while len(driver.history.events) < 40:
        driver.step()
    state = driver.state
    before = arrays_of(state.system), pickle.dumps(state[1:])
    for _ in range(20):
        driver.step()
    assert not np.array_equal(driver.state.system.contacts.slip[:40], state.system.contacts.slip)
    assert (arrays_of(state.system), pickle.dumps(state[1:])) == before


@needs_dolfinx
def test_resolving_leaves_the_users_case():
    case = twin_damage.load_case(STRUCTURES / "beam.toml")
    resolved = resolve(case)
    assert resolved.given == case
    assert case.geometry.digest == "" != resolved.recorded.geometry.digest
    assert case.loading.model_fields_set == {"kind"}
