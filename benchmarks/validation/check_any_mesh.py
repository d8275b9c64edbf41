"""The energy of a crack on more meshes than the tests try."""

import pytest
import test_any_mesh


@pytest.mark.parametrize("seed", range(4, 12))
def test_a_bar_of_random_cells_takes_its_energy(seed):
    test_any_mesh.test_a_bar_of_random_cells_takes_its_energy(seed)
