"""Programs written against the first release. This file passes on that release too."""

import dataclasses
import json

import numpy as np
import pytest
from conftest import small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage
from twin_damage.particles import (
    Beams,
    History,
    Material,
    ProportionalTest,
    Rules,
    Specimen,
    create_specimen,
)
from twin_damage.solvers import create_solver


@dataclasses.dataclass
class Pull:
    """The loading of the preset `tension`, made by hand."""

    held: np.ndarray
    values: np.ndarray
    forces: None = None


def pull(specimen):
    held, values = np.zeros((2, len(specimen.centres), 3))
    held[specimen.on_side("ymin", "ymax"), 1] = held[specimen.side_ids("ymin")[4], 0] = 1
    values[specimen.on_side("ymax"), 1] = specimen.size[1]
    return Pull(held.astype(bool), values)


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
    weak = beams.stiffness[:, 0] < 1e-6 * beams.intact_stiffness[:, 0]
    assert np.flatnonzero(weak).tolist() == np.flatnonzero(beams.criterion == 0).tolist()
    assert np.flatnonzero(weak).tolist() == sorted(history.facets)
    assert crack(beams, crack(beams, steps=5)).facets.tolist() == history.facets.tolist()


def test_min_stress_is_a_share_of_the_peak_force(beams):
    steps = crack(beams, min_stress=0.5).step_table()
    reached = np.maximum.accumulate(steps["load"])
    borne = (steps["force"][1:] / steps["load"][1:] * reached[1:]) / steps["force"].max()
    assert borne[-1] < 0.5 <= borne[borne.argmax() : -1].min()


def test_forces_set_the_criterion_and_sever_and_reset_change_the_beams(beams):
    u = 1e-6 * np.random.default_rng(0).normal(size=(64, 3))
    everyone, specimen = np.arange(len(beams.frames)), beams.specimen
    modes, intact = beams.deformations(everyone, u), beams.forces(u)
    expected = modes[:, 0].clip(0) / specimen.axes[:, 2] / beams.thresholds[:, 0]
    expected += abs(modes[:, 2]) / specimen.spacing / beams.thresholds[:, 1]
    assert beams.criterion == pytest.approx(expected)
    assert beams.room(0 * u, u, 1.0) == pytest.approx(1 / expected.max())
    assert beams.stiffness_times(2 * u) == pytest.approx(2 * intact)
    assert beams.criterion == pytest.approx(expected)
    assert beams.force_squares(u) == pytest.approx(((beams.stiffness * modes) ** 2).sum())

    some = np.array([3, 50])
    beams.sever(some)
    lost = beams.spread(some, beams.intact_stiffness[some] * modes[some])
    assert beams.forces(u) == pytest.approx(intact - lost, abs=1e-2)
    assert beams.weights(some) == pytest.approx(beams.all_weights()[some])
    assert beams.weights(some)[:, 1, 1] == pytest.approx(1e-8 * beams.intact_stiffness[some, 1])
    beams.reset(some[:1])
    beams.forces(u)
    assert beams.criterion[some] == pytest.approx([0, expected[50]])


def test_arrays_that_a_program_changes_take_effect(beams):
    first = crack(beams)
    beams.thresholds *= 2
    beams.intact_stiffness = 3 * beams.intact_stiffness
    assert crack(beams).peak.stress == pytest.approx(6 * first.peak.stress)
    beams.stiffness[:] = 0.0
    assert not beams.forces(np.random.default_rng(0).normal(size=(64, 3))).any()


def test_a_subclass_of_the_beams_is_obeyed(beams):
    class Watched(Beams):
        def sever(self, beams):
            severed.extend(beams.tolist())
            super().sever(beams)

        def forces(self, u):
            forces = super().forces(u)
            self.criterion /= 2
            return forces

    severed, plain = [], crack(beams)
    history = crack(Watched(beams.specimen, Material()))
    assert severed == plain.facets.tolist()
    assert history.peak.stress == pytest.approx(2 * plain.peak.stress)


def test_a_specimen_is_a_dataclass_of_its_arrays(beams):
    specimen = beams.specimen
    fields = {field.name: getattr(specimen, field.name) for field in dataclasses.fields(specimen)}
    assert Specimen(**fields).area == pytest.approx(specimen.area)
    reseeded = Beams(dataclasses.replace(specimen, seed=4), Material())
    assert (reseeded.thresholds != beams.thresholds).all()
    assert specimen.gather_ends(np.array([5])).shape == (1, 2, 2)
    assert specimen.local_facets(np.array([5, 10**6])).tolist() == [5]
    ring, normals = specimen.strain_weights()
    assert (len(ring), abs(normals.sum(axis=0)).max()) == (28, pytest.approx(0))


def test_a_side_of_a_rectangle_may_have_its_own_material(beams):
    padded = Beams(beams.specimen, Material(), [("ymax", Material(breakable=False))])
    inside = beams.specimen.on_side("ymax")[beams.specimen.pairs]
    assert np.isinf(padded.thresholds[inside.all(axis=1)]).all()
    assert np.isfinite(padded.thresholds[~inside.any(axis=1)]).all()


@needs_dolfinx
def test_a_shapes_result_keeps_its_stresses_and_its_key_error():
    result = twin_damage.run(STRUCTURES / "beam.toml", settings={"geometry.particle_size": 0.006})
    assert result.peak_stress == result.summary["peak_stress"] > 0
    assert list(result.events)[:3] == ["p", "q", "eps11"]
    assert result.case.geometry.digest == result.summary["case"]["geometry"]["digest"] != ""
    assert json.loads(json.dumps(result.summary))["peak_force"] == result.curve["reaction"].max()
    with pytest.raises(KeyError):
        _ = result.stiffness


def test_the_first_demos_find_their_rank():
    from twin_damage.parallel import launched_rank

    assert launched_rank() == 0
