"""No call changes what it is given."""

import pickle

import numpy as np
import pytest
from conftest import small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage
from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.cracking import crack, create_stepper
from twin_damage.analysis.measurement.methods import METHODS, Measurements, measure
from twin_damage.cases.resolved import resolve
from twin_damage.loading.history import History
from twin_damage.runtime.stopping import Schedule
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build


def arrays_of(model):
    return pickle.dumps([model.beams.state, model.beams.contacts, model.nodes.places])


@pytest.mark.parametrize("preset", ["tension", "compression", "willam", "cyclic"])
def test_a_model_and_a_checkpoint_serve_twice(tmp_path, preset):
    setup, start, saves = build(Team(), resolve(preset, small(6))), Checkpoint(), []
    before = arrays_of(setup.model)
    crack(*setup, schedule=Schedule(Team(), tmp_path, every=0), save=saves.append)
    halfway = next(one for one in saves if len(one.history.events) > 5)
    saved = pickle.dumps(halfway)
    ends = [crack(*setup, one).history for one in (start, start, halfway, halfway)]
    for method in METHODS:
        states = Measurements.of(np.array([0, 3]))
        assert len([*measure(setup.model, setup.solver, ends[0].facets, method, states)]) == 6
    assert ends[0] == ends[1] != start.history == History()
    assert ends[2] == ends[3]
    assert (arrays_of(setup.model), pickle.dumps(halfway)) == (before, saved)


def test_settling_leaves_the_state_that_it_started_from():
    stepper = create_stepper(*build(Team(), resolve("compression", small(8))), Checkpoint())
    while len(stepper.history.events) < 40:
        stepper.step()
    state = stepper.state
    before = arrays_of(state.model), pickle.dumps(state[1:])
    for _ in range(20):
        stepper.step()
    slips = (model.beams.contacts.slip[:40] for model in (stepper.model, state.model))
    assert not np.array_equal(*slips)
    assert (arrays_of(state.model), pickle.dumps(state[1:])) == before


@needs_dolfinx
def test_resolving_leaves_the_users_case():
    case = twin_damage.load_case(STRUCTURES / "beam.toml")
    resolved = resolve(case)
    assert resolved.given == case
    assert case.geometry.digest == "" != resolved.recorded.geometry.digest
    assert case.loading.model_fields_set == {"kind"}
