"""Every stepper ends a test by the same rule."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage
from twin_damage.cases.resolved import resolve
from twin_damage.loading.path import LoadPath, Stage
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build

COARSE = {
    "geometry.particle_size": 0.005,
    "geometry.mesh_size": 0.01,
    "continuum.internal_length": 0.006,
}


def shape_curve(stepper, **rules):
    settings = COARSE | {f"loading.{key}": value for key, value in rules.items()}
    if stepper == "continuum":
        result = twin_damage.continuum(STRUCTURES / "beam.toml", settings=settings)
    else:
        settings["loading.contact"] = stepper == "stepped"
        result = twin_damage.run(STRUCTURES / "beam.toml", settings=settings)
    displacement, force = (result.response[key][1:] for key in ("displacement", "reaction"))
    return (
        result.summary["ended"],
        np.maximum.accumulate(displacement),
        force / displacement,
        force.max(),
    )


@needs_dolfinx
@pytest.mark.parametrize("stepper", ["scaled", "stepped", "continuum"])
def test_a_shape_ends_at_its_limits_in_every_driver(stepper):
    ended, reached, secant, peak = shape_curve(stepper, min_stress=0.5)
    borne = secant * reached / peak
    assert ended == "softened"
    assert borne[-1] < 0.5 <= borne[borne.argmax() : -1].min()
    ended, _, secant, _ = shape_curve(stepper, min_stiffness=0.6)
    assert ended == "stiffness_lost"
    assert secant[-1] < 0.6 * secant[0] <= secant[:-1].min()
    ended, reached, _, _ = shape_curve(stepper, max_strain=2e-5)
    assert (ended, reached[-1]) == ("strain_limit", pytest.approx(2e-5 * 0.44))


@pytest.mark.parametrize("contact", [False, True])
def test_on_the_rectangle_min_stress_is_a_share_of_the_peak_stress(contact):
    settings = small(12, loading__min_stress=0.6, loading__contact=contact)
    result = twin_damage.run("bitension", settings=settings)
    steps = {key: column[1:] for key, column in result.response.items()}
    tensors = np.array([[steps["sig11"], steps["sig12"]], [steps["sig12"], steps["sig22"]]]).T
    stress = np.abs(np.linalg.eigvalsh(tensors)).max(axis=1)
    borne = stress / steps["load"] * np.maximum.accumulate(steps["load"]) / result.peak_stress
    assert borne[-1] < 0.6 <= borne[stress.argmax() : -1].min()


def test_forces_in_a_stage_are_refused_and_not_ignored():
    model, _, plan = build(Team(), resolve("tension", small(4)))
    pulled = replace(loading := plan.stages[0].loading, forces=loading.values)
    with pytest.raises(twin_damage.InputError, match="not forces"):
        LoadPath(model, [Stage(pulled)], plan.rules)


def test_a_wrong_kind_is_one_fault():
    with pytest.raises(twin_damage.InputError, match=r"^case: loading.kind = pull: [^\n]*$"):
        twin_damage.load_case({"loading": {"kind": "pull"}})
