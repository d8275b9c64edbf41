"""Every file for ParaView, as VTK reads it."""

import importlib.util
import pickle

import numpy as np
import pytest
from conftest import FIXTURES, cli_on_ranks, python, sets, small
from shapes import STRUCTURES, needs_dolfinx

import twin_damage

pytestmark = pytest.mark.skipif(not importlib.util.find_spec("vtkmodules"), reason="no VTK")


def frames(path):
    # In a process of its own, since VTK crashes on some files.
    done = python(FIXTURES.with_name("vtk_frames.py"), path, path.with_suffix(".pickle"))
    assert (done.returncode, done.stderr) == (0, "")
    return pickle.loads(path.with_suffix(".pickle").read_bytes())


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        ("tension", small(8)),
        ("compression", small(6)),
        (STRUCTURES / "plate.toml", {"geometry.particle_size": 0.01}),
        pytest.param(
            STRUCTURES / "beam.toml",
            {"geometry.particle_size": 0.01, "geometry.zone": "zone"},
            marks=needs_dolfinx,
        ),
    ],
    ids=["tension", "contact", "shape", "hybrid"],
)
def test_cracks(tmp_path, case, settings):
    result = twin_damage.run(
        case, tmp_path, settings=settings | {"measure.states": 3}, report=False
    )
    found = frames(tmp_path / "cracks.xdmf")
    assert (len(found), max(found)) == (4, len(result.cracks))
    for broken, (beams, cracks) in list(found.items())[1:]:
        ends = cracks["points"][cracks["cells"].reshape(-1, 2), :2]
        assert ends == pytest.approx(result.cracks[: int(broken)])
        assert len(beams["cells"]) == 2 * result.summary["beams"]
        assert beams["displacement"].shape == beams["points"].shape
        assert abs(beams["displacement"]).max() > 0


def test_openings(tmp_path):
    result = twin_damage.run("concrete", tmp_path, settings=small(8, measure__states=3))
    found = frames(tmp_path / "cracks.xdmf")
    assert list(found) == list(result.openings)
    assert found[max(found)][1]["opening"] == pytest.approx(result.openings[max(found)])
    assert result.openings[max(found)].max() > 5e-5


@needs_dolfinx
@pytest.mark.parametrize("ranks", [None, 2, 3])
def test_damage(tmp_path, ranks):
    settings = {"geometry.mesh_size": 0.024, "continuum.internal_length": 0.016}
    settings |= {"loading.max_strain": 4e-5, "supports.upper.x": 1}
    done = cli_on_ranks(
        "continuum", STRUCTURES / "mixed.toml", "-o", tmp_path, *sets(settings), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    found = frames(tmp_path / "damage.xdmf")
    loads = np.genfromtxt(tmp_path / "response.csv", delimiter=",", names=True)["displacement"]
    assert list(found) == pytest.approx(loads[1:], rel=1e-12)
    for load, (grid,) in found.items():
        top = np.isclose(grid["points"][:, 1], 0.2)
        assert grid["u"][top] == pytest.approx(np.tile([load, load, 0], (top.sum(), 1)), rel=1e-12)
        composed = sum(
            grid[f"D{k}"][:, None, None] * grid[f"axis{k}"][:, None] * grid[f"axis{k}"][..., None]
            for k in "12"
        )
        assert grid["D"].reshape(-1, 3, 3) == pytest.approx(composed, abs=1e-12)
    assert abs(grid["D"][:, 1]).max() > 0.05
    corners = grid["points"][grid["cells"].reshape(-1, 3)]
    areas = np.linalg.norm(np.cross(*np.diff(corners, axis=1).swapaxes(0, 1)), axis=1) / 2
    assert areas.sum() == pytest.approx(0.2**2 - 2 * 0.025 * 0.004)
