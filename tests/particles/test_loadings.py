import numpy as np
import pytest
from conftest import BACKENDS, cli_on_ranks, sets, small
from plain import Plain

import twin_damage
from twin_damage.analysis.equilibrium.contact import Newton
from twin_damage.loading.rules import TOLERANCE


@pytest.mark.parametrize(
    "kind", ["tension", "compression", "bitension", "shear", "willam", "cyclic"]
)
def test_every_step_converges_and_the_energy_adds_up(kind):
    result = twin_damage.run(
        kind, settings=small(14, seed=2, loading__contact=True, measure__states=3)
    )
    steps = result.response
    assert result.summary["ended"] != "not_converged"
    assert steps["residual"].max() <= TOLERANCE
    spent = steps["stored"] + steps["released"] + steps["friction"]
    assert spent == pytest.approx(steps["work"], abs=0.02 * steps["work"].max())
    assert np.diff(steps["friction"]).min() > -1e-9 * steps["work"].max()
    assert steps["released"][-1] > 0


def test_compression_peaks_and_softens():
    result = twin_damage.run("compression", settings=small(30, measure__states=1))
    assert 30e6 < result.peak_stress < 55e6
    assert -result.response["sig22"][-1] < result.peak_stress / 2
    assert abs(result.response["sig11"]).max() < 0.01 * result.peak_stress


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_path_without_contact_breaks_the_beams_of_the_exact_history(backend):
    case = small(12, solver__backend=backend)
    exact = twin_damage.run("tension", settings=case | {"loading.max_strain": 3e-4}).events
    path = {"kind": "path", "boundary": "sides", "eps22": [8e-5, 2e-5, 3e-4], "contact": False}
    stepped = twin_damage.run({"loading": path}, settings=case).events
    assert stepped["facet"].tolist() == exact["facet"].tolist()
    first = np.flatnonzero(exact["load"] == np.maximum.accumulate(exact["load"]))
    assert stepped["sig22"][first] == pytest.approx(exact["sig22"][first], rel=1e-6)


def test_an_affine_path_passes_through_its_corners():
    path = {"kind": "path", "eps11": [1e-5, 0], "eps12": [0, -2e-5]}
    result = twin_damage.run({"loading": path}, settings=small(20, measure__method="DEF_WoC"))
    steps = result.response
    assert result.summary["ended"] == "path_completed"
    assert steps["eps11"].max() / steps["eps12"][-1] == pytest.approx(-0.5)
    assert steps["eps12"][-1] == pytest.approx(-2e-5 * (19 / 20) ** 2, rel=0.03)
    assert steps["sig12"][-1] == pytest.approx(result.stiffness[-1, 2, 2] * steps["eps12"][-1])


def test_willam_turns_at_the_tensile_peak():
    case = small(16, loading__contact=True)
    tension, willam = (
        twin_damage.run(kind, settings=case).response for kind in ("tension", "willam")
    )
    turn = np.argmax(abs(willam["sig11"]) > 1e4) - 1
    assert willam["sig22"][turn] == pytest.approx(tension["sig22"].max(), rel=0.02)
    added = np.array(
        [willam[name][-1] - willam[name][turn] for name in ("eps11", "eps22", "eps12")]
    )
    assert added / added[1] == pytest.approx([1.5, 1, 0.5], rel=1e-3)


def test_a_crack_closes_in_compression_and_a_cycle_dissipates():
    path = {"kind": "path", "boundary": "sides", "eps22": [2e-3, -3e-4, 0, -8e-4, 0]}
    steps = twin_damage.run({"loading": path}, settings=small(24)).response
    strain, stress = steps["eps22"], steps["sig22"]
    intact, opened, closed = (
        stress[1] / strain[1],
        strain.argmax(),
        np.argmax(steps["load"] >= 4.3e-3 - 1e-12),
    )
    assert stress[opened] / strain[opened] < 0.01 * intact
    assert stress[closed] / strain[closed] > 0.9 * intact
    last_cycle = steps["load"] >= 4.6e-3 - 1e-12
    assert (
        np.trapezoid(stress[last_cycle], strain[last_cycle])
        > 0.05 * stress[closed] * strain[closed]
    )


def test_a_window_breaks_the_beams_near_the_worst(tmp_path):
    events = twin_damage.run("tension", tmp_path, settings=small(12, loading__window=0.4)).events
    plain = Plain(tmp_path)
    criterion = plain.criterion([], plain.solve([], plain.on_sides(ymin_y=0, ymax_y=1) | {0: 0})[0])
    expected = np.argsort(-criterion)[: (criterion >= 0.6 * criterion.max()).sum()]
    assert len(expected) > 1
    assert events["facet"][events["load"] == events["load"][0]].tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(3))
def test_willams_trial_leaves_nothing_behind(seed):
    settings = small(12, seed=seed, loading__contact=True, loading__max_strain=2e-4)
    willam, pulled = (twin_damage.run(kind, settings=settings) for kind in ("willam", "tension"))
    early = (
        pulled.events["load"] < 0.99 * pulled.response["load"][pulled.response["sig22"].argmax()]
    )
    assert willam.events["load"].min() > 0
    assert (
        willam.events["facet"][: early.sum()].tolist()
        == pulled.events["facet"][early].tolist()
        != []
    )


def fail_after(monkeypatch, calls, *, for_good):
    settle, count = Newton.settle, iter(range(10**9))

    def flaky(self, state, *more):
        call = next(count)
        settled = settle(self, state, *more)
        return None if (call >= calls if for_good else call % calls == 0) else settled

    monkeypatch.setattr(Newton, "settle", flaky)


def test_a_failed_step_is_cut(monkeypatch):
    case = small(10, loading__max_strain=8e-4)
    plain = twin_damage.run("compression", settings=case)
    fail_after(monkeypatch, 7, for_good=False)
    cut = twin_damage.run("compression", settings=case)
    assert cut.summary["ended"] == "strain_limit"
    assert cut.peak_stress == pytest.approx(plain.peak_stress, rel=0.01)


def test_a_step_that_keeps_failing_ends_the_run_and_keeps_it(monkeypatch, tmp_path, call):
    fail_after(monkeypatch, 400, for_good=True)
    status, _, err = call("run", "compression", "-o", tmp_path, *sets(small(10)))
    kept = twin_damage.load_run(tmp_path)
    assert (status, "did not converge" in err, kept.summary["ended"]) == (1, True, "not_converged")
    assert len(kept.cracks) > 0
    assert kept.response["residual"].max() <= TOLERANCE


@pytest.mark.parametrize(("ranks", "backend"), [(1, "tiled"), (2, "petsc"), (3, "tiled")])
def test_ranks_reach_the_same_peak_with_contact(tmp_path, ranks, backend):
    case = small(7, loading__min_stress=0.9, measure__states=1, measure__method="DEF_BT_C")
    serial = twin_damage.run("compression", settings=case)
    done = cli_on_ranks(
        "run", "compression", "-o", tmp_path, *sets(case | {"solver.backend": backend}), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    assert twin_damage.load_run(tmp_path).peak_stress == pytest.approx(serial.peak_stress, rel=0.01)
