"""Energies and Coulomb's law, each recomputed from a run's displacements by other means."""

import numpy as np
import pytest
from conftest import small
from plain import Plain
from scipy.optimize import lsq_linear

import twin_damage
from twin_damage.analysis.steppers.event_driven import EventDriven
from twin_damage.loading.rules import TOLERANCE


def test_each_energy_of_a_linear_test_is_that_of_a_dense_solve(tmp_path):
    result = twin_damage.run("tension", tmp_path, settings=small(10), report=False)
    plain, steps, facets = Plain(tmp_path), result.response, result.events["facet"]
    imposed = plain.on_sides(ymin_y=0, ymax_y=1) | {0: 0}
    work = released = load = 0.0
    u, forces = plain.solve([], imposed)
    for k, facet in enumerate(facets, 1):
        before, load = load, 1 / plain.criterion(facets[: k - 1], u).max()
        stiffness = np.vdot(forces, u)
        work += stiffness * (load**2 - before**2) / 2
        ours = [steps[name][k] for name in ("work", "stored", "released")]
        assert ours == pytest.approx([work, stiffness * load**2 / 2, released], rel=1e-5)
        # Irwin's closure: half the work of the beam's last forces on its ends' new displacements.
        last = plain.elements[facet] @ u.ravel()[plain.dofs[facet]]
        u, forces = plain.solve(facets[:k], imposed)
        released += load**2 * last @ u.ravel()[plain.dofs[facet]] / 2
    assert released > 0.5 * work


def imbalance(plain, extent, broken, u, friction):
    """Return the least out-of-balance force that tangential forces within the cone can leave."""
    forces, sliding, limits = plain.matrix(broken) @ u.ravel(), [], []
    for facet in broken:
        span = np.diff(plain.x[plain.pairs[facet]], axis=0)[0]
        length, dofs = np.hypot(*span), plain.dofs[facet]
        (c, s), (low, high) = span / length, extent[facet]
        places = low + (high - low) * (np.arange(1000) + 0.5) / 1000
        opening = np.array([-c, -s, 0, c, s, 0]) + np.outer(places, [0, 0, 1, 0, 0, -1])
        pressure = 46e9 / length * (high - low) / 1000 * np.minimum(opening @ u.ravel()[dofs], 0)
        forces[dofs] += pressure @ opening
        sliding.append(np.zeros(u.size))
        sliding[-1][dofs] = s, -c, -length / 2, -s, c, -length / 2
        limits.append(-friction * pressure.sum())
    weights = np.tile([1, 1, 50.0], len(u))  # moments count over a particle's size
    weights[list(plain.on_sides(ymin_y=0, ymax_y=1))] = 0
    matrix = weights[:, None] * np.transpose(sliding) * limits
    return np.linalg.norm(lsq_linear(matrix, -weights * forces, (-1, 1), method="bvls").fun)


def test_accepted_states_can_be_balanced_within_coulombs_cone_and_no_narrower_one(
    tmp_path, monkeypatch
):
    states, accept = [], EventDriven._accept

    def record(stepper, state, *rest):
        accept(stepper, state, *rest)
        specimen = state.model.specimen
        u = state.u / [1, 1, specimen.spacing]
        states.append((state.scale, specimen.extent, stepper.history.facets, u))

    monkeypatch.setattr(EventDriven, "_accept", record)
    twin_damage.run("compression", tmp_path, settings=small(10, measure__states=1), report=False)
    plain, cracked = Plain(tmp_path), [state for state in states if len(state[2]) > 20]
    within, narrower = (
        [imbalance(plain, *state, friction) / scale for scale, *state in cracked[::25]]
        for friction in (0.7, 0.6)
    )
    assert max(within) < TOLERANCE < 0.1 * max(narrower)
