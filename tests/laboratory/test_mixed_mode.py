"""Nooru-Mohamed's test, from the case that `twin-damage new` writes."""

import pytest
from rigs import MODELS, imbalance, solve
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from twin_damage import load_case

TIPS = [(0.025, 0.1), (0.175, 0.1)]


@pytest.fixture
def case(tmp_path, call):
    assert call("new", "double_notched_plate", "-o", tmp_path / "plate.toml")[0] == 0
    return load_case(tmp_path / "plate.toml", {"material": "mortar"})


@pytest.mark.parametrize("model", MODELS)
def test_the_shear_is_held_while_the_plate_is_pulled_through_its_peak(case, model):
    result = solve(
        model, case, settings={"geometry.particle_size": 0.006, "continuum.internal_length": 0.0076}
    )
    steps = result.response
    first, second = steps["stage"] == 1, steps["stage"] == 2
    assert steps["force_tension"][first] == pytest.approx(0)
    assert steps["force_shear"][second] == pytest.approx(7.5e3, rel=1e-3)
    assert steps["reaction_lower_x"] == pytest.approx(-steps["force_shear"], abs=10)
    assert steps["reaction_lower_y"] == pytest.approx(-steps["reaction"], abs=10)
    assert result.peak_reached
    assert imbalance(result) < 0.01


def crack_from(tip, result):
    """Return the middles of the facets of the longest chain that comes near a notch's tip."""
    middles, size = result.cracks.mean(axis=1), result.case.geometry.particle_size
    tree = KDTree(middles)
    _, chains = connected_components(tree.sparse_distance_matrix(tree, 1.5 * size))
    near = chains[tree.query_ball_point(tip, 5 * size)]
    return middles[chains == max(near, key=lambda chain: (chains == chain).sum())]
