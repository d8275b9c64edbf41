"""Steel, bond and the verdict on a member, each against what a book says."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from twin_damage.lattice.bars import Bar, BarNodes
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.roles import roles_of
from twin_damage.loading.failure import is_spent, verdict
from twin_damage.loading.survey import Readings
from twin_damage.materials.bond import Bond, lost_by_yield
from twin_damage.materials.interlock import roughness_of
from twin_damage.materials.steel import Steel
from twin_damage.parts.grip import ELASTIC as UNCRACKED
from twin_damage.parts.grip import Grip, Surroundings

LENGTH, DIAMETER = 0.02, 0.016
AREA = np.pi * DIAMETER**2 / 4


def steel():
    values = LENGTH, DIAMETER, 1.0, 200e9, 500e6, 600e6, 0.05
    return Steel(*np.array(values)[:, None], lever=0.01)


def bond(cover=0.1, given=np.nan):
    return Bond.of(36e6, *np.array([DIAMETER, LENGTH, cover, given])[:, None])


def follow(material, strains):
    state, updates = material.initial(1), []
    for strain in strains:
        updates.append(material.update(np.array([strain], float), state))
        state = updates[-1].state
    return np.array([one.stress[0] for one in updates]), np.array([k.stored[0] for k in updates])


def along(values):
    return np.outer(values, [1, 0, 0])


def test_steel_yields_hardens_and_unloads():
    strains = np.array([1e-3, 2.5e-3, 0.02625, 0.02525, 0.02125, 0.015, 0.05])
    hardening = 100 / 0.0475
    expected = [200, 500, 550, 350, -450, -450 - hardening * 0.00625, 600]
    assert follow(steel(), along(LENGTH * strains))[0][:, 0] / AREA / 1e6 == pytest.approx(expected)


def test_a_bar_that_has_ruptured_bears_nothing_again():
    stretches = 0.05 * LENGTH + np.array([0, 0.25, 0.5, 0.2, 0.6]) * DIAMETER
    stresses = follow(steel(), along(stretches))[0][:, 0] / AREA / 1e6
    assert stresses == pytest.approx([600, 300, 0, 0, 0], abs=1e-2)


def test_a_bar_bends_up_to_its_plastic_moment_unless_it_is_pulled():
    rigidity = 200e9 * np.pi * DIAMETER**4 / 64
    moments = 0.01 * follow(steel(), [[0, 0, 1e-6], [0, 0, 1e-2], [1e-3, 0, 2e-2]])[0][:, 2]
    assert moments == pytest.approx(
        [rigidity * 1e-4 / LENGTH, 500e6 * DIAMETER**3 / 6, 0], abs=1e-3
    )


def test_bond_is_the_model_codes():
    slips = np.array([0.05, 0.3, 1, 2, 5.8, 9.6, 20])
    stresses = follow(bond(), along(1e-3 * slips))[0][:, 0] / (np.pi * DIAMETER * LENGTH)
    assert stresses / 15e6 == pytest.approx([0.05**0.4, 0.3**0.4, 1, 1, 0.7, 0.4, 0.4])


def test_a_thin_cover_splits_and_a_given_strength_does_not():
    slips, surface = along(np.linspace(0, 3e-3, 3001)), np.pi * DIAMETER * LENGTH
    split = follow(bond(cover=DIAMETER), slips)[0][:, 0] / surface
    code = 6.5e6 * (36 / 25) ** 0.25 * (25 / 16) ** 0.2
    assert (split.max(), split[-1]) == pytest.approx((code, 0.4 * code), rel=5e-3)
    assert follow(bond(DIAMETER, 9e6), slips)[0][:, 0].max() / surface == pytest.approx(9e6)


def test_a_bar_that_yields_loses_its_grip():
    lost = lost_by_yield(np.array([-0.05, 1, 0]))
    stresses = follow(bond(), np.column_stack([[1e-3, 1.1e-3, 1.2e-3], [0] * 3, lost]))[0][:, 0]
    assert stresses / stresses[0] == pytest.approx([1, 1, 1 - 0.85 * (1 - np.exp(-5))])


@given(links=st.integers(4, 100), width=st.floats(1e-4, 2e-3))
def test_bond_rises_over_two_diameters_from_a_crack_whatever_the_spacing(links, width):
    shape = Geometry(np.array([[0, -1], [0, 1], [2, 0.0]]), np.array([[0, 2, 1]]), {})
    paths = np.array([[[0.1, y], [0.5, y]] for y in (0, 0.1)])
    rods = [Bar("rod", path, DIAMETER, 1, 200e9, 500e6, 600e6, 0.05) for path in paths]
    bars = BarNodes.along(rods, shape, lambda _: 0.4 / links, 1.0)
    count = len(bars.places)
    none = sparse.csr_array((len(bars.pairs), 6 * count))
    around = Surroundings.of(bars, np.arange(2 * count).reshape(2, -1), none)
    grip = Grip.of(bars, np.full(count, 2 * DIAMETER), around, none)
    crack, (x, y) = 0.1 + 0.4 * (links // 2 + 0.5) / links, bars.places.T
    opened = np.tile(width * ((x > crack) & (y == 0)) + UNCRACKED * x, 2)
    lost = grip.lost(np.outer(opened, [1, 0, 0]).ravel())
    assert lost @ bars.embedded == pytest.approx(2 * DIAMETER, rel=1e-3)
    code = (1 - 0.5 * np.abs(x - crack) / DIAMETER).clip(0) * (y == 0)
    # A node takes the mean over its length, which cuts the corner where the bond is whole again.
    assert lost == pytest.approx(code, abs=0.4 / links / (16 * DIAMETER) + 1e-3)


@pytest.mark.parametrize("material", [steel(), bond(), bond(cover=0.01)])
@given(corners=arrays(float, (4, 3), elements=st.floats(-2e-3, 2e-3)))
def test_no_path_gives_back_more_than_it_took(material, corners):
    ends = np.vstack([np.zeros(3), corners])
    path = np.concatenate([np.linspace(a, b, 25) for a, b in zip(ends, corners, strict=False)])
    stresses, stored = follow(material, path)
    # The stress at a step's end bounds its work from above.
    work = np.cumsum(np.vecdot(stresses[1:], np.diff(path, axis=0)))
    assert (work >= stored[1:] - 1e-9).all()


def test_cracks_through_the_stones_interlock_less():
    usual, strong = roughness_of(40e6, 0.016), roughness_of(90e6, 0.016)
    assert (usual.cube, usual.megapascal) == (50e6, 1e6)
    assert (strong.cube, strong.megapascal) == pytest.approx((0.35 * 112.5e6, 0.35e6))


def rows(**columns):
    count = len(next(iter(columns.values())))
    return np.column_stack([columns.get(name, np.zeros(count)) for name in Readings._fields])


WIDTHS = np.array([0, 4e-5, 1e-4, 2e-4, 2e-4])
OPENS = np.array([0, 0, 1e-4, 1e-3, 2e-3])
ELASTIC, YIELDS = np.array([0, 0.1, 0.3, 0.3, 0.5]), np.array([0, 0.1, 0.5, 1.5, 9])


@pytest.mark.parametrize(
    ("forces", "columns", "failure", "mode"),
    [
        ([0, 4, 8, 6, 12], {"web_opening": OPENS, "bare_opening": OPENS}, 8, "shear"),
        ([0, 4, 8, 6, 12], {"web_opening": OPENS, "stirrup_strain": YIELDS}, 12, "shear"),
        ([0, 4, 8, 10, 11], {"web_opening": OPENS, "bar_strain": YIELDS}, 11, "yield"),
        ([0, 12, 5, 7, 8], {"bar_strain": YIELDS}, 8, "yield"),
        ([0, 12, -1, 8, 6], {"bare_opening": OPENS * [1, 1, 1, 0.1, 1]}, 8, "shear"),
        ([0, 4, 8, 9, 4], {"end_slip": OPENS}, 9, "bond"),
        ([0, 4, 8, 9, 4], {"face_strain": 10 * OPENS}, 9, "crushing"),
        ([0, 4, 8, 9, 4], {"face_strain": OPENS}, 9, "concrete"),
        ([0, 12, -1, 7, 8], {"web_opening": OPENS * 10, "bar_strain": YIELDS}, 8, "yield"),
    ],
)
def test_the_capacity_follows_one_rule(forces, columns, failure, mode):
    found = verdict(
        np.array(forces, float), rows(crack_width=WIDTHS, **{"bar_strain": ELASTIC} | columns), 0.2
    )
    assert (found.failure, found.mode) == (failure, mode)
    assert found.cracking == pytest.approx(forces[1] / 2)


@pytest.mark.parametrize(("depth", "failure"), [(0.1, 2), (0.3, 4), (0.4, 5), (1.5, 5)])
def test_a_crack_is_diagonal_at_a_thousandth_of_the_depth_or_at_four_tenths_of_a_mm(depth, failure):
    opens = 1e-4 * np.array([0, 0.5, 2, 3.5, 6])
    read = rows(crack_width=WIDTHS / 2, web_opening=opens, bare_opening=opens)
    assert verdict(1e4 * opens + (opens > 0), read, depth).failure == pytest.approx(failure)


def test_a_test_goes_on_while_its_bars_take_over():
    moved, forces = np.array([0, 1, 1.1, 1.3, 1.5]), np.array([0, 12, 5, 5, 5.0])
    assert not is_spent(moved, forces, rows(crack_width=WIDTHS, bar_strain=ELASTIC))
    assert is_spent(moved, forces, rows(crack_width=WIDTHS, bar_strain=ELASTIC[::-1]))
    assert not is_spent(moved, np.add(forces, [0, 0, 0, 1, 2]), rows(crack_width=WIDTHS))


@pytest.mark.parametrize(
    ("last", "columns"),
    [
        (9, {"rupture_strain": YIELDS}),
        (9, {"face_strain": 100 * OPENS}),
        (6, {"bare_opening": OPENS}),
        (4, {"bar_strain": np.array([0, 1, 9, 9, 8])}),
    ],
)
def test_a_member_that_has_collapsed_is_not_waited_for(last, columns):
    moved, forces = np.array([0, 1, 1.1, 1.3, 1.5]), np.array([0, 10, 12, 12.0, last])
    assert is_spent(moved, forces, rows(crack_width=WIDTHS, **columns))
    assert not is_spent(moved, forces, rows(crack_width=WIDTHS))


def test_the_shape_tells_longitudinal_bars_from_stirrups():
    corners = np.array([[0, 0], [0.2, 0], [0.2, 1], [2, 1], [2, 1.2], [0, 1.2]])
    frame = Geometry(corners, np.array([[0, 1, 2], [0, 2, 5], [2, 3, 4], [2, 4, 5]]), {})
    paths = {  # and whether each straight piece runs along its member
        ((0.03, 0), (0.03, 1.17), (1.97, 1.17), (1.97, 1.05)): [True, True, False],
        ((0.3, 1.03), (1, 1.03), (1.14, 1.17)): [True, False],
        ((0.5, 1.02), (0.5, 1.18)): [False],
        ((0.02, 0.5), (0.18, 0.5)): [False],
    }
    rods = [Bar("rod", np.array(path), 0.01, 1, 200e9, 500e6, 600e6, 0.05) for path in paths]
    bars = BarNodes.along(rods, frame, lambda _: 0.02, 1.0)
    lengths = np.concatenate([np.hypot(*np.diff(path, axis=0).T) for path in paths])
    ends, roles = np.cumsum(bars.axes[:, 2]) - 1e-6, roles_of(bars)
    piece = np.searchsorted(np.cumsum(lengths), ends)
    assert (roles.lengthwise == np.concatenate([*paths.values()])[piece]).all()
    assert (roles.main == (piece == 1)).all()
