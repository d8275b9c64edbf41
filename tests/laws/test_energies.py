"""Laws that carry a fracture energy, and crush."""

import json

import numpy as np
import pytest
from conftest import FIXTURES
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_bvp
from scipy.linalg import eigh

import twin_damage
from twin_damage import InputError, concrete_law, load_law
from twin_damage import tensors as t
from twin_damage.cases.case import flatten
from twin_damage.laws import band
from twin_damage.laws.definite import nearest_definite
from twin_damage.laws.fracture import Fracture, fading
from twin_damage.laws.parting import Parting, fracture_of
from twin_damage.laws.spectral import to_tensor, to_vector
from twin_damage.store.law_file import WITHOUT_AGGREGATE

# Laws that unload to the origin. Those with a permanent strain have tests of their own.
CONCRETE, MORTAR = load_law(WITHOUT_AGGREGATE), load_law("mortar")
both = pytest.mark.parametrize("law", [CONCRETE, MORTAR], ids=["concrete", "mortar"])
seeds = st.integers(0, 2**32)


def walks(seed):
    steps = np.random.default_rng(seed).normal(size=(30, 10, 3))
    return to_tensor(steps.cumsum(axis=0) * np.geomspace(5e-6, 1e-3, 10)[:, None])


@both
@given(seeds)
def test_no_step_raises_the_energy_at_any_strain(law, seed):
    strains, histories = to_vector(walks(seed)), [np.zeros((10, law.history_size))]
    for strain in strains:
        histories.append(law.grow(strain, histories[-1]))
    flat = np.reshape(histories, (-1, law.history_size))
    for probe in (strains.reshape(-1, 3), strains[::-1].reshape(-1, 3)):
        (before, _), (after, secant) = (law.respond(probe, h) for h in (flat[:-10], flat[10:]))
        assert (np.vecdot(after, probe) <= np.vecdot(before, probe) * (1 + 1e-7)).all()
        assert np.linalg.eigvalsh(secant).min() > 0
        assert np.vecdot(secant, probe[:, None]) == pytest.approx(after, rel=1e-5, abs=1.0)


@both
@given(seeds, st.floats(-4, 4), st.booleans())
def test_objectivity(law, seed, angle, mirror):
    g, strain = t.rotation(angle) @ np.diag([1, -1 if mirror else 1]), walks(seed)
    plain, turned = law.replay(strain), law.replay(g @ strain @ g.T)
    assert np.abs(turned.stress - g @ plain.stress @ g.T).max() < 1e-6 * np.abs(plain.stress).max()


@both
def test_the_density_alone_takes_a_point_from_step_to_step(law):
    strain, density = walks(0), np.zeros((10, 2, 2))
    for one, expected in zip(strain, law.replay(strain).stress, strict=True):
        stress, density[:], _, _ = law.update(one, density)
        assert stress == pytest.approx(expected, rel=1e-7, abs=1.0)
    assert (density != density.mT).any() == bool(law.crushing)


def test_a_crack_softens_as_stated_and_closes_but_crushing_stays():
    evolution, strain = CONCRETE.evolution, np.linspace(1.2, 20, 50)
    # With its sides held, the solid widens no more than a band does.
    stress = CONCRETE.replay(evolution.peak_strain * strain[:, None, None] * np.diag([1, 0])).stress
    shares = fading((strain - 1) / evolution.softening, CONCRETE.fracture.tail, 0.0)
    assert stress[:, 0, 0] == pytest.approx(CONCRETE.strengths()[0] * shares, rel=0.03)
    pressed, intact = np.diag([0, -1e-5]), CONCRETE.intact[1, 1] * -1e-5
    cracked, crushed = (CONCRETE.update(e).density for e in (np.diag([0, 1e-3]), -4e-3 * np.eye(2)))
    assert CONCRETE.update(pressed, cracked).stress[1, 1] == pytest.approx(intact)
    assert CONCRETE.update(pressed, crushed).stress[1, 1] / intact < 0.4


def test_concrete_has_kupfers_envelope_without_a_jump():
    found = CONCRETE.envelope([(-0.52, -1), (-1, -1)]) / CONCRETE.strengths()[1]
    assert found == pytest.approx([1.237, 1.157], rel=0.04)
    angles = np.radians(np.linspace(-135, 45, 361))
    around = CONCRETE.envelope(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert np.abs(np.diff(np.log(around))).max() < 0.15
    strain, stress = (-values[:, 1] for values in CONCRETE.curve((0, -1)))
    assert 0.6 < np.interp(2 * strain[stress.argmax()], strain, stress) / stress.max() < 0.95


@pytest.mark.parametrize("profile", [band.CRACK, band.CRUSH])
def test_the_bands_width_and_reach_solve_its_equation(profile):
    m, half = profile.mixing, profile.width / 2

    def slopes(x, smooth):  # inside, κ = 1
        return [smooth[1], smooth[0] - (m * smooth[0] - 1) / (m - 1)]

    x = np.linspace(0, half, 50)
    # Outside there is no overshoot, so the smoothed one decays as exp(−x).
    found = solve_bvp(slopes, lambda a, b: [a[1], b[1] + b[0]], x, np.ones((2, 50)), tol=1e-8)

    def overshoot(x):
        return (m * found.sol(x)[0] - 1) / (m - 1)

    assert overshoot(half) == pytest.approx(0, abs=1e-5)
    assert 2 * quad(overshoot, 0, half)[0] == pytest.approx(profile.reach, rel=1e-5)


@given(seeds)
def test_the_definite_tangent_is_that_of_a_dense_eigenproblem(seed):
    tangent, root = np.random.default_rng(seed).normal(size=(2, 3, 3))
    secant = root @ root.T + 0.1 * np.eye(3)
    shares, vectors = eigh((tangent + tangent.T) / 2, secant)
    expected = secant @ vectors * shares.clip(0.1, 30) @ vectors.T @ secant
    assert nearest_definite(tangent[None], secant[None], 0.1)[0] == pytest.approx(
        expected, abs=1e-3
    )


def test_energy_and_tail_are_those_of_a_cohesive_bar_despite_a_second_crack():
    def bar(scale):
        opening = np.linspace(0, 30, 3000)
        stress = np.append(0, 3e6 * fading(opening, 0.2, 0.0))
        return Parting(np.append(0, scale * opening) + stress * 0.04 / 30e9, stress)

    found = fracture_of([bar(2e-5), bar(2e-5), bar(4e-5)], gradual=True)
    assert (found.energy, found.tail) == pytest.approx((3e6 * 2e-5 * 1.6, 0.2), rel=0.01)


@given(st.floats(0, 0.3), st.floats(0, 50))
def test_the_area_is_that_under_the_softening(tail, shoulder):
    area = quad(fading, 0, 200, (tail, shoulder), limit=200)[0]
    assert Fracture(energy=1, tail=tail, shoulder=shoulder).area == pytest.approx(area, rel=1e-6)


def test_a_brittle_first_slope_holds_the_toughest_energy_without_the_scattered_cracks():
    def cell(energy):  # it loses ½ J/m² on its way up, and then falls in a line
        return Parting(np.array([0, 1, 3, 3 + (energy - 3)]) * 1e-6, np.array([0, 1, 2, 0]) * 1e6)

    found = fracture_of([cell(20)] * 15 + [cell(30)] * 5, gradual=False)
    assert found.energy == pytest.approx(20)
    slope = (1 - fading(1e-6, 0.0, found.shoulder)) / 1e-6
    assert 1 / (2 * slope) / found.area == pytest.approx(30 / 20, rel=1e-4)


@given(st.floats(20e9, 45e9), st.floats(0.1, 0.25), st.floats(2e6, 5e6), st.floats(8, 16))
def test_a_law_from_constants_has_them(young, poisson, tensile, ratio):
    strengths = {"tensile_strength": tensile, "compressive_strength": ratio * tensile}
    law = concrete_law(young=young, poisson=poisson, fracture_energy=120, **strengths)
    expected = [tensile, ratio * tensile, 1.16 * ratio * tensile]
    assert law.envelope([(1, 0), (0, -1), (-1, -1)]) == pytest.approx(expected, rel=0.01)
    moduli = t.decompose(law.intact)
    assert (moduli.young, moduli.poisson, law.fracture.energy) == pytest.approx(
        (young, poisson, 120)
    )


def test_the_command_writes_a_law_and_loses_nothing(tmp_path, call):
    file = tmp_path / "law.json"
    status, out, _ = call("law", "C30/37", "--fracture-energy", "0.1 N/mm", "-o", file)
    assert (status, "2.9 and 38 MPa" in out) == (0, True)
    assert load_law(file) == concrete_law("C30/37", fracture_energy=100)
    for wrong, words in (
        (["C40/50"], "--overwrite"),
        ([], "--fracture-energy"),
        (["C30", "--fracture-energy=0.1"], "in J/m"),
        (["C30", "--poisson=0.49"], "poisson"),
    ):
        status, _, err = call("law", *wrong, "-o", file)
        assert (status, words in err) == (2, True)
    assert load_law(file).fracture.energy == 100


def assert_whole(stored, saved):
    """Saved again, a file has all that it had, and nothing that acts besides."""
    old, new = (flatten(json.loads(path.read_text())) for path in (stored, saved))
    assert {key: new[key] for key in old} == old | {"format_version": 4}
    assert not any(new[key] for key in new.keys() - old.keys())


def test_a_stored_law_of_format_4_opens_whole(tmp_path):
    twin_damage.save_law(law := load_law(FIXTURES / "law-4.json"), tmp_path / "law.json")
    assert (tmp_path / "law.json").read_text() == (FIXTURES / "law-4.json").read_text()
    assert law.strengths() == pytest.approx((2.896e6, 38e6), rel=0.002)
    assert law.friction.pulled == pytest.approx(0.34, abs=0.01)


def test_a_stored_law_of_format_3_opens_whole(tmp_path):
    twin_damage.save_law(law := load_law(FIXTURES / "law-3.json"), tmp_path / "law.json")
    assert_whole(FIXTURES / "law-3.json", tmp_path / "law.json")
    assert law.fracture.shoulder == pytest.approx(7.6, abs=0.01)


def test_a_stored_law_of_format_2_opens_whole(tmp_path):
    stored = json.loads((FIXTURES / "law-2.json").read_text())
    twin_damage.save_law(law := load_law(FIXTURES / "law-2.json"), tmp_path / "law.json")
    assert_whole(FIXTURES / "law-2.json", tmp_path / "law.json")
    assert law.strengths() == pytest.approx((2.896e6, 38e6), rel=0.002)
    (tmp_path / "law.json").write_text(json.dumps(stored | {"fracture": None}))
    with pytest.raises(InputError, match="crushing needs a fracture"):
        load_law(tmp_path / "law.json")
    stored["crushing"]["strength"] = 38
    (tmp_path / "law.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match="a number is in Pa"):
        load_law(tmp_path / "law.json")
