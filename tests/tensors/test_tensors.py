"""The closed forms of the package against the paper's definitions, written with all indices."""

import numpy as np
import pytest
from conftest import python
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from twin_damage import InputError
from twin_damage import tensors as t

ONE = np.eye(2)
ONE_ONE = np.einsum("ij,kl->ijkl", ONE, ONE)
J = (np.einsum("ik,jl->ijkl", ONE, ONE) + np.einsum("il,jk->ijkl", ONE, ONE) - ONE_ONE) / 2
angles = st.floats(-7, 7)


@st.composite
def stiffnesses(draw):
    """Definite tensors at any scale, often with d′ or H zero, tiny, or at a special angle."""
    size = st.one_of(st.sampled_from([0.0, 1e-18, 1e-9, 0.1]), st.floats(1e-3, 0.3))
    turn = draw(angles)
    psi = draw(st.one_of(st.sampled_from([0, np.pi / 2, np.pi]), angles))
    z2, z4 = draw(size) * np.exp(2j * turn), draw(size) * np.exp(1j * (4 * turn + psi))
    parts = t.Harmonic(draw(st.floats(0.6, 2)), draw(st.floats(0.6, 2)), z2, z4)
    return 10.0 ** draw(st.integers(-9, 12)) * parts.recompose()


def close(value, expected, scale):
    return np.abs(value - expected).max() <= 1e-11 * scale


@given(stiffnesses())
def test_the_decomposition_is_the_papers(c):
    full, parts, size = t.kelvin_to_tensor(c), t.decompose(c), t.norm(c)
    d, v = np.einsum("iikl->kl", full), np.einsum("ijil->jl", full)
    mu, kappa, deviator = (2 * v.trace() - d.trace()) / 8, d.trace() / 4, d - d.trace() / 2 * ONE
    dilatation = (np.multiply.outer(ONE, deviator) + np.multiply.outer(deviator, ONE)) / 2
    h = full - 2 * mu * J - kappa * ONE_ONE - dilatation
    for value, expected in [
        (t.dilatation_tensor(c), d),
        (t.voigt_tensor(c), v),
        (t.trace(full, 4, (1, 3)), v),
        (parts.mu, mu),
        (parts.kappa, kappa),
        (parts.d, deviator),
        (t.kelvin_to_tensor(parts.H), h),
        (t.harmonic_part(full, 4), h),
        (parts.recompose(), c),
        (t.kelvin_from_tensor(full), c),
        (
            size * t.relative_parts(c),
            np.sqrt([(x**2).sum() for x in (full - dilatation - h, dilatation, h)]),
        ),
    ]:
        assert close(value, expected, size)
    *_, i2, j2, k3 = t.invariants(c)
    assert close(np.array([i2, j2]), [(deviator**2).sum(), (h**2).sum()], size**2)
    assert close(k3, np.einsum("ij,ijkl,kl", d, h, d), size**3)


@given(stiffnesses(), angles, st.booleans())
def test_covariance_and_invariance_under_o2(c, angle, mirror):
    g, size = t.rotation(angle) @ np.diag([1, -1 if mirror else 1]), t.norm(c)
    full = np.einsum("ip,jq,kr,ls,pqrs->ijkl", g, g, g, g, t.kelvin_to_tensor(c))
    moved = t.kelvin_from_tensor(full)
    assert close(t.transform(t.kelvin_to_tensor(c), g, 4), full, size)
    assert mirror or close(t.rotate(c, angle), moved, size)
    assert close(t.decompose(moved).d, g @ t.decompose(c).d @ g.T, size)
    for degree, before, after in zip(
        (1, 1, 2, 2, 3), t.invariants(c), t.invariants(moved), strict=True
    ):
        assert close(before, after, size**degree)
    for distance in (t.distance_to_isotropy, t.distance_to_square, t.distance_to_orthotropy):
        assert close(distance(c), distance(moved), size)
    assert close(t.orthotropy_bound(c), t.orthotropy_bound(moved), 1e5 * size)


@settings(max_examples=200)
@given(stiffnesses())
def test_the_distance_to_orthotropy_is_that_of_a_search(c):
    def coupling(angle):
        turned = t.kelvin_from_tensor(t.transform(t.kelvin_to_tensor(c), t.rotation(-angle), 4))
        return 2 * (turned[..., :2, 2] ** 2).sum(axis=-1) / size**2

    size, grid = t.norm(c), np.linspace(0, np.pi / 2, 1001)
    values = coupling(grid)
    lows = np.flatnonzero((values <= np.roll(values, 1)) & (values <= np.roll(values, -1)))
    best = min(
        minimize_scalar(
            lambda x, at=at: coupling(at + x), bounds=(-2e-3, 2e-3), options={"xatol": 1e-12}
        ).fun
        for at in grid[lows[np.argsort(values[lows])[:3]]]
    )
    nearest = t.nearest_orthotropic(c)
    assert nearest.distance / size == pytest.approx(np.sqrt(best), abs=1e-9)
    assert nearest.distance == t.distance_to_orthotropy(c) <= t.orthotropy_bound(c)
    assert close(t.rotate(nearest.tensor, -nearest.angle)[:2, 2], 0, size)
    assert close(t.norm(c - t.orthotropic_reconstruction(c)), t.orthotropy_bound(c), size)
    for projection in (nearest, t.nearest_square(c), t.nearest_isotropic(c)):
        assert close(t.norm(c - projection.tensor), projection.distance, size)


def test_the_reconstruction_and_its_bound_are_the_papers():
    c = t.kelvin_from_components([30, 12, 5, 3, -1, 6])
    (*_, i2, j2, k3), parts = t.invariants(c), t.decompose(c)
    square = t.kelvin_from_tensor(np.multiply.outer(parts.d, parts.d) - i2 / 2 * J)
    assert t.orthotropic_reconstruction(c) == pytest.approx(c - parts.H + 2 * k3 / i2**2 * square)
    assert t.orthotropy_bound(c) == pytest.approx(np.sqrt(j2 * i2**2 - 2 * k3**2) / i2)


@given(stiffnesses())
def test_harmonic_square_roots(c):
    expected = t.kelvin_to_tensor(t.decompose(c).H)
    for sign, h in zip((1, -1), t.harmonic_square_roots(c), strict=True):
        by_hand = t.symmetric_product(h, h, (2, 2)) - (h**2).sum() / 4 * t.symmetrise(ONE_ONE, 4)
        assert close(sign * by_hand, expected, t.norm(c))
        assert close(t.harmonic_product(h, h, (2, 2)), by_hand, t.norm(c))


def test_the_harmonic_product_of_vectors():
    a, b = np.random.default_rng(0).normal(size=(2, 5, 2))
    expected = [
        (np.outer(x, y) + np.outer(y, x) - x @ y * ONE) / 2 for x, y in zip(a, b, strict=True)
    ]
    assert t.harmonic_product(a, b, (1, 1)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("c", "projection", "moduli"),
    [
        ([43.13, 42.65, 8.42, 30.62], [41.92, 9.39, 32.54], [25.65, 16.27]),
        ([38.72, 38.44, 7.90, 29.00], [38.16, 8.32, 29.84], [23.24, 14.92]),
        ([38.06, 38.07, 8.09, 29.00], [37.82, 8.34, 29.48], [23.08, 14.74]),
    ],
)
def test_the_papers_isotropic_projections(c, projection, moduli):
    kelvin = [[c[0], c[2], -0.81], [c[2], c[1], 0.48], [-0.81, 0.48, c[3]]]
    parts, nearest = t.decompose(kelvin), t.nearest_isotropic(kelvin).tensor
    assert nearest[[0, 0, 2], [0, 1, 2]] == pytest.approx(projection, abs=0.0101)
    assert [parts.kappa, parts.mu] == pytest.approx(moduli, abs=0.0101)


def test_a_lamina_in_every_notation():
    e1, e2, g, nu = 140.0, 10.0, 5.0, 0.3
    voigt = np.array([[1 / e1, -nu / e1, 0], [-nu / e1, 1 / e2, 0], [0, 0, 1 / g]])
    c = t.stiffness_from_voigt(np.linalg.inv(voigt))
    assert t.inverse(c) == pytest.approx(t.compliance_from_voigt(voigt))
    turned = t.rotate(c, 0.4)
    assert t.stiffness_to_voigt(turned) @ t.compliance_to_voigt(t.inverse(turned)) == pytest.approx(
        np.eye(3)
    )
    assert t.nearest_orthotropic(turned).angle == pytest.approx(0.4)

    angle = np.linspace(0, 3, 7)
    cos2, sin2, mixed = (
        np.cos(angle) ** 2,
        np.sin(angle) ** 2,
        1 / e1 + 1 / e2 + 2 * nu / e1 - 1 / g,
    )
    young = 1 / (cos2 / e1 + sin2 / e2 - mixed * cos2 * sin2)
    expected = [
        young,
        1 / (1 / g + 4 * mixed * cos2 * sin2),
        young * (nu / e1 - mixed * cos2 * sin2),
    ]
    assert np.array(t.directional_moduli(turned, angle + 0.4)) == pytest.approx(np.array(expected))


def test_symmetry_classes():
    cases = [(0, 0), (0, 0.1j), (0.1, 0.1), (0.1, 0.1j), (1e-4, 1e-4j)]
    batch = t.Harmonic(1.0, 1.0, *np.array(cases).T).recompose()
    assert t.symmetry_class(batch).tolist() == [
        "isotropic",
        "square",
        "orthotropic",
        "anisotropic",
        "isotropic",
    ]
    assert t.symmetry_class(batch[-1], 1e-9) == "anisotropic"


def test_damage_tensors_of_a_scalar_damage():
    c, s = t.isotropic(23.0, 15.0), t.inverse(t.isotropic(23.0, 15.0))
    parts = t.decompose_compliance(s)
    assert [parts.kappa, parts.mu] == pytest.approx([23, 15])
    assert parts.recompose() == pytest.approx(s)
    assert t.damage_from_stiffness(0.6 * c, c) == pytest.approx(0.4 * ONE)
    assert t.fourth_order_damage(0.6 * c, c) == pytest.approx(0.4 * np.eye(3))
    omega, hat = t.damage_from_compliance(s / 0.6, s)
    assert omega == pytest.approx(ONE / 3)
    assert hat == pytest.approx(ONE / 4)


def test_a_history_is_checked():
    history = np.array([np.diag(d) for d in ([0, 0], [0.5, 0.1], [0.2, 0.6], [0.1, 1.1])])
    bounded, growing, positive_rate = (test.tolist() for test in t.check_history(history))
    assert bounded == growing == [True, True, True, False]
    assert positive_rate == [True, True, False, False]


def test_kachanov_gives_the_energy_of_a_griffith_crack():
    s = t.inverse(t.isotropic(23.0, 15.0))
    young, normal = t.decompose_compliance(s).young, np.array([-0.6, 0.8])
    omega = t.crack_density([[[1, 1], [1.16, 1.12]]], 4.0)
    assert omega == pytest.approx(np.pi * 0.1**2 / 4 * np.outer(normal, normal))
    added = t.kelvin_to_tensor(t.kachanov_compliance(s, omega) - s)
    assert added == pytest.approx((t.bar_product(ONE, omega) + t.bar_product(omega, ONE)) / young)
    stress = np.array([[1.0, 0.4], [0.4, 2.0]])
    energy = 4.0 * np.einsum("ij,ijkl,kl", stress, added, stress) / 2
    assert energy == pytest.approx(np.pi * 0.1**2 * ((stress @ normal) ** 2).sum() / young)


@pytest.mark.parametrize("shape", [(), (0,), (2, 3)])
def test_any_leading_shape(shape):
    c = np.broadcast_to(t.kelvin_from_components([30, 12, 5, 3, -1, 6]), (*shape, 3, 3))
    assert t.nearest_orthotropic(c).tensor.shape == t.inverse(c).shape == c.shape
    assert np.shape(t.symmetry_class(c)) == np.shape(t.directional_moduli(c, 1.0).young) == shape
    assert t.damage_from_compliance(c, c)[1].shape == (*shape, 2, 2)


def test_zero_and_wrong_shapes():
    assert t.distance_to_orthotropy(np.zeros((3, 3))) == 0
    assert np.isnan(t.inverse(np.zeros((3, 3)))).all()
    with pytest.raises(InputError, match=r"\(6, 6\)"):
        t.decompose(np.eye(6))


def test_numpy_is_all_that_it_imports():
    script = "import sys; from twin_damage.tensors import *; print(*sys.modules)"
    loaded = {name.split(".")[0] for name in python("-c", script).stdout.split()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "numba", "pydantic", "matplotlib", "h5py", "mpi4py"}
