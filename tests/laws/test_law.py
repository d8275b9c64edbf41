from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import sqrtm
from scipy.optimize import minimize

from twin_damage import InputError, load_law
from twin_damage import tensors as t
from twin_damage.laws import Crushing, Evolution, Fracture, Law, StateLaw, fit
from twin_damage.laws.intervals import parameters
from twin_damage.laws.spectral import flat, to_tensor, to_vector

STATE = StateLaw(young=36e9, poisson=0.22, interaction=0.25, diffuse=1.4, lateral=0.3)
EVOLUTION = Evolution(
    peak_strain=9e-5,
    threshold=0.35,
    peak_density=0.06,
    shielding=0.8,
    softening=0.8,
    confinement=0.1,
    arrest=0.02,
    ductility=0.03,
    crushing=30.0,
    splitting=10.0,
)
LAW = Law(state=STATE, evolution=EVOLUTION, dilatancy=0.75)
seeds = st.integers(0, 2**32)


def random_paths(seed, steps=30, paths=12):
    """Return non-proportional walks (steps, paths, 2, 2), from barely cracking to shattering."""
    random = np.random.default_rng(seed)
    return to_tensor(
        np.cumsum(random.normal(size=(steps, paths, 3)), axis=0)
        * np.geomspace(5e-6, 5e-4, paths)[:, None]
    )


def crack_compliance(density):
    root = sqrtm(density + STATE.interaction * np.eye(2)).real
    bounded = density @ np.linalg.inv(density + np.eye(2))
    long, short = (t.kelvin_from_tensor(t.bar_product(f, f)) for f in (root, bounded))
    mixing = (1 + STATE.lateral) * np.eye(3) - STATE.lateral * np.outer([1, 1, 0], [1, 1, 0])
    added = long - STATE.interaction * np.eye(3) + STATE.diffuse * mixing @ short @ mixing
    return 2 / STATE.young * added


@given(seeds)
def test_the_reported_damage_is_the_papers_and_gives_the_stiffness_back(seed):
    root = np.random.default_rng(seed).normal(size=(2, 2))
    density = root @ root.T
    stiffness = np.linalg.inv(np.linalg.inv(STATE.intact) + crack_compliance(density))
    damage = STATE.damage(to_vector(density))
    assert damage == pytest.approx(t.damage_from_stiffness(stiffness, STATE.intact), abs=1e-10)
    assert LAW.stiffness(damage) == pytest.approx(stiffness, abs=100)


def test_few_cracks_follow_kachanov():
    density = 1e-5 * np.array([[2.0, 1.0], [1.0, 1.0]])
    intact = t.inverse(STATE.intact)
    added = t.inverse(LAW.stiffness(STATE.damage(to_vector(density)))) - intact
    assert 1e15 * added == pytest.approx(
        1e15 * (t.kachanov_compliance(intact, density) - intact), abs=1e-3
    )


@given(seeds)
def test_any_damage_gives_a_positive_stiffness(seed):
    damage = to_tensor(np.random.default_rng(seed).uniform(-0.5, 1.5, (50, 3)))
    assert np.linalg.eigvalsh(LAW.stiffness([*damage, np.diag([0, 1]), np.eye(2)])).min() > 0


@given(seeds)
def test_the_stress_minimises_the_energy_over_the_cone(seed):
    random = np.random.default_rng(seed)
    root, strain = random.normal(size=(2, 2)), random.normal(size=3)
    density = root @ root.T + 0.01 * np.eye(2)
    intact, springs = (
        STATE.intact / STATE.young,
        np.linalg.inv(crack_compliance(density)) / STATE.young,
    )

    def energy(x):
        radius = np.hypot(x[0], x[1])
        centre = LAW.dilatancy * radius + x[2] ** 2
        opening = np.array([centre + x[0], centre - x[0], np.sqrt(2) * x[1]])
        return ((strain - opening) @ intact @ (strain - opening) + opening @ springs @ opening) / 2

    best = min(
        energy(np.zeros(3)), *(minimize(energy, start).fun for start in random.normal(size=(3, 3)))
    )
    ours = LAW.respond(strain[None], to_vector(density)[None])[0][0] @ strain / 2 / STATE.young
    assert best - 1e-4 < ours < best + 1e-9


@given(seeds)
def test_stiffness_is_positive_and_dissipation_is_not_negative(seed):
    strain = random_paths(seed)
    replay = LAW.replay(strain)
    strains, densities = to_vector(strain), to_vector(replay.density)
    assert np.linalg.eigvalsh(LAW.respond(flat(strains), flat(densities))[1]).min() > 0
    assert t.eigenvalues(np.diff(replay.density, axis=0)).min() > -1e-9
    assert t.check_history(replay.damage.swapaxes(0, 1)).bounded.all()
    # Growth must lower the energy at any strain, not only at the one that caused it.
    for probe in (strains[1:], strains[:0:-1]):
        before, after = (
            (LAW.respond(flat(probe), flat(d))[0] * flat(probe)).sum(1)
            for d in (densities[:-1], densities[1:])
        )
        assert (after <= before * (1 + 1e-7)).all()


@given(seeds, st.floats(-4, 4), st.booleans())
def test_objectivity(seed, angle, mirror):
    g, strain = t.rotation(angle) @ np.diag([1, -1 if mirror else 1]), random_paths(seed)
    plain, turned = LAW.replay(strain), LAW.replay(g @ strain @ g.T)
    assert np.abs(turned.stress - g @ plain.stress @ g.T).max() < 1e-6 * np.abs(plain.stress).max()
    assert np.abs(turned.damage - g @ plain.damage @ g.T).max() < 1e-8


@given(seeds)
def test_the_tangent_matches_finite_differences(seed):
    strain = random_paths(seed, steps=8)
    density = LAW.replay(strain[:-1]).density[-1]
    steps = 1e-10 * to_tensor(np.eye(3))[:, None]
    forth, back = (
        to_vector(LAW.update(strain[-1] + sign * steps, density).stress) for sign in (1, -1)
    )
    differences = (forth - back).transpose(1, 2, 0) / 2e-10
    assert LAW.update(strain[-1], density).tangent == pytest.approx(
        differences, abs=1e-4 * STATE.young
    )


def test_a_crack_closes_with_a_continuous_stress():
    density = LAW.update(np.diag([0, 1e-3])).density
    assert LAW.update(np.diag([0, 1e-5]), density).stress[1, 1] < 1e-3 * STATE.young * 1e-5
    assert to_vector(LAW.update(np.diag([0, -1e-5]), density).stress) == pytest.approx(
        STATE.intact @ [0, -1e-5, 0]
    )
    turn = np.linspace(0, 2 * np.pi, 2001)
    strains = 1e-5 * np.column_stack([0.3 * np.cos(3 * turn), np.cos(turn), np.sin(turn)])
    jumps = np.diff(to_vector(LAW.update(to_tensor(strains), density).stress), axis=0)
    limit = np.linalg.norm(STATE.intact, 2) * np.linalg.norm(np.diff(strains, axis=0), axis=1)
    assert (np.linalg.norm(jumps, axis=1) <= limit).all()


@given(seeds, st.floats(0, 3), st.floats(0, 0.5), st.floats(-0.5, 0.49))
def test_any_state_law_finds_a_stiffness_with_the_damage_given(seed, diffuse, lateral, poisson):
    state = replace(STATE, diffuse=diffuse, lateral=lateral, poisson=poisson)
    damage = np.random.default_rng(seed).uniform(0, 1, (200, 2, 1)) ** 0.5 * np.eye(2)
    stiffness = state.stiffness(damage)
    assert np.linalg.eigvalsh(stiffness).min() > 0
    assert t.damage_from_stiffness(stiffness, state.intact) == pytest.approx(damage, abs=1e-9)


@pytest.mark.parametrize("sense", [1, -1])
def test_the_strengths_are_those_of_a_test_with_free_sides(sense):
    law, density, across, peak = load_law("mortar"), np.zeros((2, 2)), 0.0, 0.0
    for along in sense * np.linspace(0, 1.2e-4 if sense > 0 else 4e-3, 161)[1:]:
        # The nearest lateral strain at which no stress is left.
        tried = across - sense * np.geomspace(1e-9, 0.1, 2000)
        strains = to_tensor(np.column_stack([tried, 0 * tried + along, 0 * tried]))
        step = law.update(strains, density)
        k = np.argmin(abs(step.stress[:, 0, 0]) if sense > 0 else step.stress[:, 0, 0] < 0)
        across, density, stress = tried[k], step.density[k], sense * step.stress[k, 1, 1]
        peak = max(peak, stress)
    assert stress < 0.95 * peak
    assert law.strengths()[sense < 0] == pytest.approx(peak, rel=0.02)
    assert peak == pytest.approx(3.1e6 if sense > 0 else 38e6, rel=0.05)


def test_a_law_without_evolution_says_so():
    with pytest.raises(InputError, match="no evolution"):
        Law(state=STATE).replay(np.zeros((2, 2, 2)))


def test_known_parameters_are_recovered():
    law = replace(
        LAW,
        evolution=replace(EVOLUTION, **fit.UNUSED | {"confinement": 0.8}),
        fracture=Fracture(energy=20, sheared=0.9, squeezed=0.7, split=0.3),
        crushing=Crushing(strength=35e6, biaxial=1.2, onset=0.6, fall=5.0, energy=2e4),
    )
    records = []
    for end in (
        [3e-4, -6e-5, 0],
        [2e-4, 2e-4, 0],
        [8e-4, -8e-4, 0],
        [2e-3, -1.5e-3, 0],
        [3e-3, -6e-4, 0],
        [6e-4, -15e-4, 0],
        [-3e-3, -3e-3, 0],
    ):
        strain = to_tensor(np.linspace(0, 1, 60)[:, None] * end)
        replay = law.replay(strain)
        records.append(fit.Record(strain, replay.stress, np.arange(60), replay.damage))
    stiffness = LAW.stiffness(np.concatenate([record.damage for record in records]))
    state = fit.fit_state(stiffness, np.broadcast_to(STATE.intact, stiffness.shape))
    setting = fit.Setting(fit.strain_unit(records), 40e6, False, 0.1, None)
    problem = fit.evolution_problem(state, Fracture(energy=20), records, setting)
    found = problem.model(
        problem.solve(np.log([1.1 * parameters(law)[name] for name in setting.table])).x
    )
    assert asdict(found.state) == pytest.approx(asdict(STATE), rel=1e-4)
    # The others trade off against each other, so they count by the stresses that they give.
    for name in ("peak_strain", "softening", "compressive_strength", "dilatancy", "sheared"):
        assert parameters(found)[name] == pytest.approx(parameters(law)[name], rel=0.05)
    for record in records:
        errors = found.replay(record.strain).stress - record.stress
        assert np.sqrt(np.mean(errors**2)) < 0.01 * np.abs(record.stress).max()
