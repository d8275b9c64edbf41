"""One beam of concrete, moved along paths, against the manual's formulas and published ones."""

import numpy as np
import pytest
from concrete import walraven
from hypothesis import given
from hypothesis import strategies as st

from twin_damage.lattice.rectangle import create_specimen
from twin_damage.materials.brittle import REMNANT
from twin_damage.materials.concrete import Concrete
from twin_damage.models.particles import Beams
from twin_damage.particles import Material

# Its thresholds do not scatter, and its particles are so fine that their size corrects nothing.
MATERIAL = {
    "young": 40e9,
    "strain_scale": 1e-4,
    "rotation_scale": 2e-3,
    "weibull_shape": 1e6,
    "crack_opening": 50e-6,
    "steep_ratio": 2.1,
    "crushing_scale": 1.25e-3,
    "crushing_strain": 3e-3,
    "permanent_share": 0.6,
    "aggregate": 0.016,
}
LATTICE = create_specimen(None, (4e-4, 4e-4), (4, 4))
BEAM = int(LATTICE.area.argmax())
AREA, LENGTH = LATTICE.area[BEAM], LATTICE.axes[BEAM, 2]
TENSILE, CRUSHING, CUBE = 4e6, 50e6, 1.25 * 0.73 * 50e6
CRACKS_AT, PEAKS_AT, BOND, TAIL = 1e-4 * LENGTH, 3e-3 * LENGTH, 105e-6, 950e-6


def follow(corners, steps=200, pressure=0.0, **material):
    """Return the modes, the stresses, the shares and the stored energies along a path."""
    whole = Beams(LATTICE, Material(**MATERIAL | material)).softening.material
    law = Concrete(whole.elastic, whole.constants[BEAM : BEAM + 1])
    corners = np.array([(*corner, 0, 0)[:3] for corner in [(0, 0), *corners]], float)
    times = np.linspace(0, len(corners) - 1, steps * (len(corners) - 1) + 1)
    path = np.column_stack([np.interp(times, np.arange(len(corners)), c) for c in corners.T])
    state, rows = law.confined(law.initial(1), np.array([pressure])), []
    for modes in path:
        stress, _, state, stored = law.update(modes[None].copy(), state)
        rows.append((modes, stress[0] / AREA, law.progress(state)[0, 2:], stored[0] / AREA))
    return [np.array(column) for column in zip(*rows, strict=True)]


def test_a_pulled_beam_follows_its_softening_curve():
    modes, stress, *_ = follow([[CRACKS_AT, 0], [30 * CRACKS_AT, 0], [BOND, 0], [1.1 * TAIL, 0]])
    assert stress[:, 0].max() == pytest.approx(TENSILE, rel=1e-3)
    w = modes[400:, 0]
    left = 0.56 * np.maximum(1 - w / BOND, 0) ** 2 + 0.03 * np.maximum(1 - w / TAIL, 0)
    assert stress[400:, 0] / TENSILE == pytest.approx(left, abs=2e-3)


def test_a_shorter_bond_leaves_a_higher_and_shorter_tail():
    modes, stress, *_ = follow([[BOND / 3, 0], [TAIL / 2, 0]], steep_ratio=0.7)
    left = 0.09 * np.maximum(1 - 3 * modes[200:, 0] / TAIL, 0)
    assert stress[200:, 0] / TENSILE == pytest.approx(left, abs=2e-3)


def test_its_energy_is_the_closed_form():
    modes, stress, *_ = follow([[30 * CRACKS_AT, 0], [BOND, 0], [TAIL, 0]], 1000)
    expected = TENSILE * (0.56 * BOND / 3 + 0.03 * TAIL / 2 + (0.5 + 0.41 * 3.5) * CRACKS_AT)
    remnant = REMNANT * 40e9 / LENGTH * TAIL**2 / 2  # it shows only in so short a beam
    assert np.trapezoid(stress[:, 0], modes[:, 0]) - remnant == pytest.approx(expected, rel=0.01)


def test_a_crack_keeps_a_part_of_its_opening_and_makes_a_loop():
    modes, stress, *_ = follow([[BOND / 4, 0], [BOND / 8, 0], [BOND / 4, 0]], 400)
    # Friction bears 0.17 × 0.75² + 0.03 of the strength, and the bond 0.39 × 0.75².
    bond, friction = 0.39 * 0.75**2, 0.17 * 0.75**2 + 0.03 * (1 - BOND / 4 / TAIL)
    down = slice(800, 400, -1)
    kept = np.interp(0, stress[down, 0], modes[down, 0]) / (BOND / 4)
    assert kept == pytest.approx(friction / bond, rel=0.01)
    assert stress[-1, 0] == pytest.approx(stress[400, 0])
    # It slips back by what its spring does not take, and forward again.
    loop = 2 * friction * TENSILE * BOND / 4 * (0.5 - 2 * 0.15)
    assert np.trapezoid(stress[400:, 0], modes[400:, 0]) == pytest.approx(loop, rel=0.02)


def test_a_crack_closes_as_stiff_as_new():
    stress = follow([[2 * TAIL, 0], [0, 0], [-3 * CRACKS_AT, 0]], 20)[1]
    assert stress[-1, 0] == pytest.approx(-3 * TENSILE, rel=1e-3)


def test_a_crushed_beam_has_its_peak_and_its_set():
    modes, stress, shares, _ = follow([[-PEAKS_AT, 0], [0, 0], [-2 * PEAKS_AT, 0]], 300)
    assert [stress[:500, 0].min(), stress[300, 0]] == pytest.approx([-CRUSHING] * 2, rel=1e-3)
    assert stress[75, 0] == pytest.approx(-CRUSHING / 2, rel=1e-3)  # a square root
    kept = np.polyfit(stress[300:400, 0], -modes[300:400, 0], 1)[1]
    assert kept == pytest.approx(0.6 * (PEAKS_AT - 1.25e-3 * LENGTH), rel=1e-3)
    assert shares[-1, 1] < shares[300, 1] < 1


def test_without_a_threshold_nothing_crushes():
    modes, stress, *_ = follow([[-20 * PEAKS_AT, 0]], 5, crushing_scale=0.0)
    assert stress[:, 0] == pytest.approx(40e9 * modes[:, 0] / LENGTH)


@pytest.mark.parametrize("opening", [0.2e-3, 0.5e-3, 1e-3])
def test_a_sliding_crack_has_walravens_stresses_and_a_fifth(opening):
    modes, stress, *_ = follow([[opening, 0], [opening, 1.5 * opening]], 300)
    shear, pressure = walraven(opening, modes[500:, 1], CUBE)
    tail = 0.03 * TENSILE * max(1 - opening / TAIL, 0)
    assert stress[500:, 1] == pytest.approx(1.2 * shear, rel=0.05)
    assert tail - stress[500:, 0] == pytest.approx(1.2 * pressure, rel=0.1)


def test_larger_aggregate_holds_a_wider_crack():
    path = [[2e-3, 0], [2e-3, 3e-3]]
    assert abs(follow(path)[1][-1, 1]) < 0.02 * TENSILE
    shear = follow(path, aggregate=0.048)[1][-1, 1]
    assert shear == pytest.approx(1.2 * walraven(1e-3, 1.5e-3, CUBE)[0], rel=0.03)


@pytest.mark.parametrize("degrees", [0, 40, 80, 95])
def test_a_facet_at_any_angle_lets_an_opening_crack_go(degrees):
    """Its normal turns into the jump, so the crack neither slides nor hooks."""
    jump = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    stress = follow([1e-5 * jump, BOND * jump, 1.1 * TAIL * jump], 500)[1]
    assert np.abs(stress[-1]).max() < 0.01 * TENSILE  # the remnant of so short a beam


def test_a_closed_crack_slides_at_coulombs_limit():
    shut = -3 * CRACKS_AT
    normal, shear, _ = follow([[2 * TAIL, 0], [shut, 0], [shut, 2e-6]])[1][-1]
    assert shear == pytest.approx(-0.7 * normal, rel=1e-3)


def test_pressure_keeps_a_crack_from_softening():
    stress = follow([[BOND / 2, 0]], pressure=20 * TENSILE)[1]
    assert stress[-1, 0] == pytest.approx((1 + 0.12 * 20) * TENSILE, rel=1e-3)


CORNERS = st.lists(
    st.tuples(st.floats(-0.3, 1), st.floats(-1, 1), st.floats(-0.3, 0.3)), min_size=1, max_size=4
)


@given(CORNERS, CORNERS, st.sampled_from([1e-6, 3e-5, 5e-4]), st.sampled_from([0.0, 4e6, 4e7]))
def test_no_closed_path_gives_work_back_and_no_damage_heals(before, loop, size, pressure):
    corners = size * np.array([*before, *loop, before[-1]])
    modes, stress, shares, stored = follow(corners, 150, pressure)
    works = np.vecdot(stress[1:] + stress[:-1], np.diff(modes, axis=0)) / 2
    error = 0.02 * np.abs(works).sum()  # of so few steps
    assert works.sum() - stored[-1] >= -error
    # From any state, the work of a cycle is no less than what it takes from the springs.
    start = 150 * len(before)
    assert works[start:].sum() - (stored[-1] - stored[start]) >= -error
    assert (np.diff(shares, axis=0) <= 0).all()
    assert (stored >= 0).all()
