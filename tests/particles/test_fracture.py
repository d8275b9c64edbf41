import numpy as np
import pytest
from conftest import BACKENDS, small
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import Plain

import twin_damage
from twin_damage.analysis.equilibrium.state import Equilibrium
from twin_damage.analysis.steppers.breaks import breaking_beams
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.loading.history import MEANS, smoothed
from twin_damage.loading.rules import Rules
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.tensors import norm


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("kind", "method", "criterion"),
    [
        ("tension", "SIG_D_WoC", "positive"),
        ("bitension", "DEF_WoC", "signed"),
        ("bitension", "SIG_D_WoC", "positive"),
    ],
)
def test_breaks_and_tensors_match_the_plain_solver(tmp_path, backend, kind, method, criterion):
    size = (0.3, 0.2)
    case = small(
        11, 8, 4, specimen__size=size, solver__backend=backend, material__criterion=criterion
    )
    result = twin_damage.run(
        kind, tmp_path, settings=case | {"measure.method": method, "measure.states": "all"}
    )
    plain = Plain(tmp_path, size)
    lateral = plain.on_sides(xmin_x=0, xmax_x=0.3) if kind == "bitension" else {0: 0}
    imposed = plain.on_sides(ymin_y=0, ymax_y=0.2) | lateral
    broken, means = plain.crack(imposed, len(result.cracks), criterion == "signed")

    assert len(broken) > 20
    assert ([result.events["p"], result.events["q"]] == plain.pairs[broken].T).all()
    ours = np.column_stack([result.events[name] for name in MEANS])
    assert ours[:, :3] == pytest.approx(means[:, :3], rel=1e-5, abs=1e-9)
    assert ours[:, 3:] == pytest.approx(means[:, 3:], abs=1e-6 * result.peak_stress)
    expected = np.array([plain.stiffness(broken[:n], method) for n in range(len(broken) + 1)])
    assert norm(result.stiffness - expected).max() < 1e-6 * norm(expected[0])


@settings(max_examples=25)
@given(
    st.integers(2, 12),
    st.integers(2, 12),
    st.floats(0.02, 2),
    st.integers(0, 999),
    st.sampled_from(["tension", "bitension"]),
)
def test_any_rectangle_runs_to_its_end(columns, rows, width, seed, kind):
    result = twin_damage.run(kind, settings=small(columns, rows, seed, specimen__size=[width, 0.2]))
    assert result.summary["ended"] in ("stiffness_lost", "strain_limit")
    assert np.isfinite(result.stiffness).all()
    assert not result.damage[0].any()


def test_the_bulk_modulus_of_a_voronoi_specimen():
    result = twin_damage.run(
        {"loading": {"kind": "none"}}, settings=small(60, measure__method="DEF_WoC")
    )
    assert result.states["kappa"] == pytest.approx([23e9 * 60 / 59], rel=3e-3)


def test_a_run_stops_at_its_strain_limit():
    result = twin_damage.run("tension", settings=small(15, loading__max_strain=6e-5))
    whole = twin_damage.run("tension", settings=small(15))
    assert result.summary["ended"] == "strain_limit"
    assert len(result.cracks) == np.argmax(whole.events["load"] > 6e-5) > 0


def test_a_tie_goes_to_the_lowest_ids():
    model, u = Beams(create_specimen(None, (1, 1), (4, 4)), Material()), np.zeros((16, 3))
    state = Equilibrium(model, u, *model.respond(u))
    state.criterion[[7, 12, 20]] = 2.0, 2.0 + 1e-14, 1.0
    assert breaking_beams(state, Rules(), state.criterion.max()).tolist() == [
        [*model.specimen.pairs[7], 7]
    ]


def test_the_smoothed_response_skips_snap_backs():
    load, stress = np.array([0, 1, 2, 1.5, 4, 2]), np.array([0, 10, 16, 9, 8, 1])
    curve = smoothed(dict.fromkeys(MEANS, stress) | {"load": load, "broken": np.arange(6)})
    assert curve["load"].tolist() == [0, 1, 1, 2, 2, 4, 4, 4]
    assert curve["sig22"].tolist() == [0, 10, 8, 16, 4, 8, 2, 2]
