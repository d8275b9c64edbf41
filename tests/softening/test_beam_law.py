"""One beam without aggregate, moved along paths, against the formulas of the manual."""

import numpy as np
import pytest
from concrete import MATERIAL, left_of_crack
from hypothesis import given
from hypothesis import strategies as st

from twin_damage.lattice.rectangle import create_specimen
from twin_damage.materials.cohesion import CONFINED
from twin_damage.materials.softening import PHI, PSI
from twin_damage.models.particles import Beams
from twin_damage.particles import Material

LATTICE = create_specimen(None, (0.01, 0.01), (4, 4))
BEAM = int(LATTICE.area.argmax())
AREA, LENGTH = LATTICE.area[BEAM], LATTICE.axes[BEAM, 2]
STIFFNESS = MATERIAL["young"] * AREA / LENGTH
DRAW = (-np.log(LATTICE.draws[BEAM, 0])) ** (1 / MATERIAL["weibull_shape"])
CRACKS_AT = MATERIAL["strain_scale"] * DRAW * LENGTH
CRUSHES_AT = MATERIAL["crushing_scale"] * DRAW**2 * LENGTH
OPENING = MATERIAL["crack_opening"]


def follow(corners, steps=200, confined=0.0, **material):
    """Return the modes, the loads and the damage of the beam, along a path of (stretch, shear)."""
    model = Beams(LATTICE, Material(**MATERIAL | material))
    corners = np.vstack([[0, 0], corners])
    times = np.linspace(0, len(corners) - 1, steps * (len(corners) - 1) + 1)
    path = np.column_stack([np.interp(times, np.arange(len(corners)), c) for c in corners.T])
    (nx, ny, _), beams, rows = LATTICE.axes[BEAM], model.beams, []
    beams.state["damage"][:, CONFINED] = confined
    for stretch, shear in path:
        u = np.zeros((16, 3))
        u[LATTICE.pairs[BEAM, 1], :2] = stretch * nx - shear * ny, stretch * ny + shear * nx
        beams = beams.updated(u)
        rows.append((beams.strain[BEAM], beams.last.stress[BEAM], beams.state["damage"][BEAM]))
    return [np.array(column) for column in zip(*rows, strict=True)]


def test_a_pulled_beam_follows_its_softening_curve():
    modes, loads, _ = follow([[CRACKS_AT, 0], [5 * CRACKS_AT, 0], [3 * OPENING, 0]])
    past = np.maximum(modes[:, 0] - CRACKS_AT, 0)
    left = left_of_crack(past / CRACKS_AT, past / OPENING)
    assert loads[:, 0] == pytest.approx(STIFFNESS * np.minimum(modes[:, 0], CRACKS_AT) * left)


def test_its_energy_is_the_closed_form():
    modes, loads, _ = follow([[CRACKS_AT, 0], [20 * CRACKS_AT, 0], [12 * OPENING, 0]], 2000)
    # g is a sum of four exponentials.
    area = sum(
        a * b / (p + q + 1 / OPENING)
        for a, p in ((0.8, 0), (0.2, 1 / (1.5 * CRACKS_AT)))
        for b, q in ((0.3, 0), (0.7, 1 / (0.6 * OPENING)))
    )
    expected = STIFFNESS * CRACKS_AT * (CRACKS_AT / 2 + area)
    assert np.trapezoid(loads[:, 0], modes[:, 0]) == pytest.approx(expected, rel=1e-3)


def test_a_crack_unloads_along_its_secant_and_closes_as_stiff_as_new():
    modes, loads, _ = follow([[OPENING, 0], [0, 0], [-CRUSHES_AT / 2, 0]], 10)
    assert loads[11:20, 0] / modes[11:20, 0] == pytest.approx(loads[10, 0] / OPENING)
    assert loads[21:, 0] == pytest.approx(STIFFNESS * modes[21:, 0])


def test_a_crushed_beam_does_not_recover():
    far = 20 * CRUSHES_AT
    _, loads, damage = follow([[-far, 0], [0, 0], [-far / 2, 0]], 20)
    left = (0.75 + 0.25 * np.exp(-19 / 4)) * np.exp(-19 * CRUSHES_AT / 7e-4)
    assert loads[20, 0] == pytest.approx(-STIFFNESS * CRUSHES_AT * left)
    assert loads[-1, 0] == pytest.approx(loads[20, 0] / 2)
    assert damage[-1, PHI] == 1 > damage[-1, PSI]


def test_without_a_threshold_nothing_crushes():
    modes, loads, _ = follow([[-20 * CRUSHES_AT, 0]], 5, crushing_scale=0.0)
    assert loads[:, 0] == pytest.approx(STIFFNESS * modes[:, 0])


def test_a_closed_crack_slides_at_coulombs_limit():
    shut = -CRUSHES_AT / 2
    path = [[30 * OPENING, 0], [shut, 0], [shut, 40 * CRUSHES_AT]]
    normal, tangential, _ = follow(path, asperity_ratio=1e6)[1][-1]
    assert tangential == pytest.approx(-0.7 * normal, rel=1e-3)
    assert normal == pytest.approx(STIFFNESS * shut, rel=1e-3)


@pytest.mark.parametrize(("confined", "share"), [(0.0, 0.5), (1.0, 1.0)])
def test_sliding_wears_a_crack_away_unless_it_is_confined(confined, share):
    shut = CRUSHES_AT / 2
    slide = np.sqrt(OPENING * shut)  # s² / 2R is then half of the overlap
    path = [[30 * OPENING, 0], [-shut, 0], [-shut, slide]]
    assert follow(path, confined=confined)[1][-1, 0] == pytest.approx(-share * STIFFNESS * shut)


@pytest.mark.parametrize("interlock", [-0.5, 0.0, 0.4, 1.0])
def test_a_confined_crack_yields_by_a_power_law(interlock):
    loads = follow([[50 * CRACKS_AT, 0]], 7, confined=1.0, interlock=interlock)[1]
    assert loads[-1, 0] == pytest.approx(STIFFNESS * CRACKS_AT * 50**interlock)


def test_shear_alone_cracks_a_beam():
    modes, loads, _ = follow([[0, 3 * CRACKS_AT], [0, 30 * OPENING]])
    assert modes[loads[:, 1].argmax(), 1] == pytest.approx(3 * CRACKS_AT)
    assert loads[-1, 1] < 1e-4 * loads[:, 1].max()


@given(
    st.lists(st.tuples(st.floats(-0.3, 1), st.floats(-1, 1)), min_size=1, max_size=4),
    st.sampled_from([1e-6, 2e-5, 2e-4]),
    st.sampled_from([0.0, 0.5, 1.0]),
)
def test_no_closed_path_gives_energy_and_no_damage_heals(corners, size, confined):
    modes, loads, damage = follow(size * np.array([*corners, (0, 0)]), 60, confined)
    works = np.vecdot(loads[1:] + loads[:-1], np.diff(modes, axis=0)) / 2
    assert works.sum() >= -0.02 * np.abs(works).sum()  # the error of so few steps
    assert (np.diff(damage[:, [PHI, PSI]], axis=0) <= 0).all()
