"""Closed forms that need fine particles and many seeds."""

from dataclasses import replace

import numpy as np
import pytest
from rigs import HYBRID, MODELS, MOUTH, PARTICLES, THICKNESS, specimen
from test_closed_forms import ARM, RADIUS, check, constants, disc, hertz, report

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.cracking import create_stepper
from twin_damage.cases.reading import load_case
from twin_damage.cases.resolved import resolve
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build


@pytest.mark.parametrize("model", [PARTICLES, HYBRID])
def test_the_stress_in_the_centre_of_a_brazilian_disc_of_particles(model):
    """The stress is that of the beams' forces, as a mean over a square of 20 particles a side."""
    case, errors = resolve(disc(), {"geometry.zone": "zone"} if model == "hybrid" else {}), []
    expected = np.mean(hertz(*np.meshgrid(*[np.linspace(-ARM, ARM, 201)] * 2)), axis=(1, 2))
    for seed in range(16):
        seeded = replace(case, given=load_case(case.given, {"specimen.seed": seed}))
        stepper = create_stepper(*build(Team(), seeded), Checkpoint())
        stepper.step()
        (system, u), specimen = stepper.state[:2], stepper.model.specimen
        middles = specimen.nodes.places[specimen.pairs].mean(axis=1)
        near = np.flatnonzero(np.abs(middles - RADIUS).max(axis=1) < ARM)
        normal, shear, _ = (
            system.beams.deformations(near, u) * system.beams.elastic.intact[near]
        ).T
        nx, ny, length = specimen.axes[near].T
        moments = [(normal * nx - shear * ny) * nx, (normal * ny + shear * nx) * ny] @ length
        errors.append(moments / (specimen.area[near] @ length / 2) / expected - 1)
    report(model, "disc: tension, compression", np.array(errors))


@pytest.mark.parametrize("model", MODELS)
def test_the_mouth_opening_of_a_notched_beam(model):
    depth, notch, force = 0.1, 0.05, 1e3
    case = specimen(
        "notched_beam",
        0.001,
        {
            "depth": depth,
            "span": 4 * depth,
            "length": 4.1 * depth,
            "notch_depth": notch,
            "notch_width": 1e-4,
        },
        supports={"left": {"x": 0, "y": 0}, "right": {"y": 0}},
        loads={"load": {"force": [0, -force], "width": 0.005}},
        gauges=MOUTH,
    )
    case["geometry"]["mesh_size"] = 0.003
    # Tada, Paris and Irwin, The Stress Analysis of Cracks Handbook, for a span of four depths.
    a, stress = notch / depth, 6 * force / (THICKNESS * depth)
    shape = 0.76 - 2.28 * a + 3.87 * a**2 - 2.04 * a**3 + 0.66 / (1 - a) ** 2
    opening = 4 * stress * notch * shape / constants(model)[0]
    check(model, "beam: mouth opening", case, lambda last: last["cmod"] / opening, seeds=6)
