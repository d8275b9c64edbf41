"""Laws that are identified on runs of rectangles."""

import pytest
from conftest import small

import twin_damage
from twin_damage.store.samples import load_runs, samples_of
from twin_damage.workflows.identification.errors import assess


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    for kind in ("tension", "bitension", "willam"):
        for seed in range(3):
            twin_damage.run(
                kind, folder / f"{kind}{seed}", settings=small(40, seed=seed), report=False
            )
    return sorted(folder.iterdir())


def test_identification_holds_out_a_seed_and_a_loading(runs, tmp_path, call):
    status, out, _ = call("identify", *runs, "-o", tmp_path / "law.json")
    law = twin_damage.load_law(tmp_path / "law.json")
    assert status == 0
    assert law.record["data"]["fitted"] == {"bitension": [0, 1], "tension": [0, 1]}
    assert law.record["data"]["held_out"] == {"bitension": [2], "tension": [2], "willam": [0, 1, 2]}
    errors = law.record["errors"]
    assert errors["all"]["state_median"] < errors["all"]["scalar_median"] / 2
    assert abs(errors["willam"]["peak"]) < 0.1
    assert "are guesses" in out
    assert (tmp_path / "law.html").read_text().count("<img") == 5


def test_the_shipped_law_on_seeds_that_it_has_not_seen(runs):
    errors = assess(twin_damage.load_law("mortar"), samples_of(load_runs(runs)))
    for kind in ("tension", "bitension", "willam"):
        assert abs(errors[kind]["peak"]) < 0.1
        assert errors[kind]["damage_mean"] < 0.1
    assert errors["all"]["state_median"] < 0.04


def test_a_law_has_the_bulk_modulus_of_the_lattice_and_names_what_it_has_not_seen(runs):
    law = twin_damage.identify(iter(runs))  # as `Path.glob` gives them
    for state in (law.state, twin_damage.load_law("mortar").state):
        assert state.young / (2 - 2 * state.poisson) == pytest.approx(46e9 / 2, rel=0.003)
    assert law.record["range"]["stress_states"] == ["uniaxial tension", "biaxial tension"]
    assert "cracks in shear, uniaxial compression, biaxial compression:" in law.record["notes"][0]
    errors = law.record["errors"]["all"]
    assert errors["state_p95"] < errors["predicted_p95"]
