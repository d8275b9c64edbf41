"""Elastic specimens against textbook formulas. `pytest -n0 -s` prints the errors."""

import numpy as np
import pytest
from rigs import MODELS, THICKNESS, solve, specimen
from shapes import needs_dolfinx

import twin_damage
from twin_damage.simulation.hybrid import unit_stiffness

FIXED_FOOT = {"bottom": {"y": 0}, "base": {"x": 0}}


def constants(model):
    """Return E and ν along the axes: the law's, or those measured on a square of particles."""
    law = twin_damage.load_law("mortar").intact
    (c11, c12, _), *_ = law if model == "continuum" else 46e9 * unit_stiffness(0.83)
    return c11 - c12**2 / c11, c12 / c11


def check(model, what, case, measure, seeds=1):
    """`measure` gives found / expected from the last step. Particles are averaged over seeds."""
    case = case | {"material": {"breakable": False}}
    case["continuum"] = case["continuum"] | {"degree": 2}
    runs = [{}] if model == "continuum" else [{"specimen.seed": seed} for seed in range(seeds)]
    steps = (solve(model, case, settings=settings).response for settings in runs)
    errors = np.array([measure({k: column[-1] for k, column in one.items()}) for one in steps]) - 1
    report(model, what, errors)


def report(model, what, errors):
    worst = errors.flat[np.abs(errors).argmax()]
    print(f"\n{what}, {model}: {np.round(100 * errors.mean(axis=0), 2)} %, worst {worst:+.2%}")
    assert np.abs(errors.mean(axis=0)).max() < (0.01 if model == "continuum" else 0.03)


def gauge(*points):
    return dict(zip(("from", "to"), points, strict=True))


@pytest.mark.parametrize("model", MODELS)
def test_a_confined_block(model):
    side, pressure, strain = 0.15, 3e6, 1e-4
    case = specimen(
        "cube",
        0.002,
        {"side": side},
        supports={"bottom": {"y": 0}, "left": {"x": 0}, "top": {"y": -1, "platen": "smooth"}},
        loads={"right": {"pressure": pressure}},
        gauges={"width": gauge([0, side / 2], [side, side / 2])},
        loading={"max_strain": strain},
    )
    case["geometry"]["mesh_size"] = 0.01
    E, NU = constants(model)
    stress = E * strain + NU * pressure
    narrowing = side * (pressure - NU * stress) / E

    def measure(last):
        assert last["reaction_left_x"] == pytest.approx(pressure * side * THICKNESS, rel=1e-6)
        assert last["reaction_bottom_y"] == pytest.approx(last["reaction"], rel=1e-6)
        return last["reaction"] / (stress * side * THICKNESS), -last["width"] / narrowing

    check(model, "confined block: force, narrowing", case, measure, seeds=2)


@pytest.mark.parametrize("model", MODELS)
def test_a_column_under_its_weight(model):
    width, height, density = 0.1, 0.4, 2400
    case = specimen(
        "prism",
        0.002,
        {"width": width, "height": height},
        supports=FIXED_FOOT,
        loads={"weight": {"density": "2400 kg/m³"}},
        gauges={"height": gauge([width / 2, 0], [width / 2, height])},
    )
    case["geometry"]["mesh_size"] = 0.01
    foot, (E, _) = 9.81 * density * height, constants(model)

    def measure(last):
        assert last["reaction_bottom_y"] == pytest.approx(foot * width * THICKNESS, rel=1e-6)
        return -last["height"] / (foot * height / (2 * E))

    check(model, "column: shortening", case, measure, seeds=2)


RADIUS, FORCE, ARM = 0.05, 1e4, 0.01
CENTRE = FORCE / (np.pi * RADIUS * THICKNESS)


def disc():
    strip = {"width": 0.004}
    case = specimen(
        "brazilian_disc",
        0.001,
        {"diameter": 2 * RADIUS},
        supports={"centre": {"x": 0, "y": 0}, "top": {"x": 0}},
        loads={"top": {"force": [0, -FORCE]} | strip, "bottom": {"force": [0, FORCE]} | strip},
        material={"breakable": False},
    )
    case["geometry"]["mesh_size"] = 0.003
    return case


def hertz(x, y):
    """Return σ_xx and σ_yy at places from the centre: `CENTRE` and −3 `CENTRE` there."""
    x, y = x / RADIUS, y / RADIUS
    fans = [(arm, (x**2 + arm**2) ** 2) for arm in (1 - y, 1 + y)]
    return [
        CENTRE * (1 - 2 * sum(k(arm) / r for arm, r in fans))
        for k in (lambda a: x**2 * a, lambda a: a**3)
    ]


@needs_dolfinx
def test_the_stress_in_the_centre_of_a_brazilian_disc_of_elements():
    ends = np.array([[-0.001], [0.001]])
    gauges = {
        axis: gauge(*(RADIUS + ends * along).tolist())
        for axis, along in zip("xy", np.eye(2), strict=True)
    }
    E, NU = constants("continuum")

    def measure(last):
        strains = np.array([last["x"], last["y"]]) / np.ptp(ends)
        return E / (1 - NU**2) * (strains + NU * strains[::-1]) / hertz(0, 0)

    check("continuum", "disc: tension, compression", disc() | {"gauges": gauges}, measure)
