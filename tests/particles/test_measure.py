import numpy as np
import pytest
from conftest import cli_on_ranks, small

import twin_damage
from twin_damage.analysis.measurement.methods import Measurements, measure
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.solvers import create_solver
from twin_damage.tensors import norm


def measured(specimen, facets, states, method):
    model, start = Beams(specimen, Material()), Measurements.of(np.array(states))
    *_, last = measure(model, create_solver(model.modes()), facets, method, start)
    assert (start.done, last.done) == (0, 1)
    return last.stiffness()


# C1111, C2222, C1122 and 2 C1212 in GPa, by Oliver-Leblond, Desmorat and Kolev: intact, and with
# localised cracks that have cost a tenth of C2222. Later states depend on the one specimen's crack.
TABLE = {
    "DEF_WoC": [[38.3, 38.4, 8.1, 29.2], [38.1, 34.6, 7.4, 28.6]],
    "DEF_BT_C": [[38.4, 38.6, 8.0, 29.4], [38.2, 34.7, 7.3, 28.6]],
    "SIG_F_WoC": [[38.0, 38.6, 8.1, 29.4], [37.7, 34.4, 7.4, 28.6]],
    "SIG_D_WoC": [[38.3, 38.4, 8.1, 29.2], [38.0, 34.1, 7.3, 28.2]],
}


def test_forces_cope_with_a_loose_centre_and_mark_a_loose_boundary():
    specimen = create_specimen(None, (0.2, 0.2), (21, 21))
    centre, corner = (np.flatnonzero((specimen.pairs == p).any(axis=1)) for p in (220, 0))
    facets, states = np.concatenate([centre, corner]), [0, len(centre), len(centre) + len(corner)]
    forced, reasons = measured(specimen, facets, states, "SIG_F_WoC")
    moved, _ = measured(specimen, facets, states, "SIG_D_WoC")
    assert norm(forced[1] - moved[1]) < 0.03 * norm(moved[1])
    assert ["loose" in reason for reason in reasons] == [False, False, True]
    assert np.isnan(forced[2]).all()


def test_a_stored_run_is_measured_again(tmp_path, call):
    twin_damage.run("tension", tmp_path / "a", settings=small(12))
    direct = twin_damage.run(
        "tension", tmp_path / "b", settings=small(12, measure__method="SIG_F_WoC")
    )
    arguments = ["measure", tmp_path / "a", "--method", "SIG_F_WoC", "-o", tmp_path / "table.csv"]
    assert call(*arguments)[0] == 0
    assert (tmp_path / "table.csv").read_text() == (tmp_path / "b" / "states.csv").read_text()
    assert "could not be measured" in direct.summary["warnings"][0]
    assert "exists" in call(*arguments)[2]
    assert "must be one of" in call("measure", tmp_path / "a", "--method", "X")[2]
    assert "holds no run.h5" in call("measure", tmp_path)[2]

    done = cli_on_ranks(*arguments, "--overwrite", ranks=3)
    assert done.returncode == 0, done.stderr
    table = np.genfromtxt(tmp_path / "table.csv", delimiter=",", names=True)
    assert table["C2222"] == pytest.approx(direct.states["C2222"], abs=5e4, nan_ok=True)
