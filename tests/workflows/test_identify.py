import json

import numpy as np
import pytest
from conftest import FIXTURES, small

import twin_damage
from twin_damage import InputError
from twin_damage.analysis.measurement.means import Medium
from twin_damage.laws import StateLaw
from twin_damage.laws.spectral import to_vector
from twin_damage.store.files import write_csv
from twin_damage.tensors.summary import component_columns


@pytest.mark.parametrize("grid", [(10, 10), (24, 8)])
def test_the_mediums_means_are_the_force_per_width_and_the_imposed_strain(grid):
    loading = {"kind": "path", "eps11": [1e-7], "eps22": [1e-7]}
    settings = small(*grid, specimen__size=[0.01 * n for n in grid], measure__method="DEF_WoC")
    result = twin_damage.run({"loading": loading}, settings=settings)
    medium, last = Medium(grid), {name: column[-1] for name, column in result.response.items()}
    # Under a uniform dilatation, any Voronoi specimen has σ = E_b ε.
    strain, stress = (np.diag([last[f"{name}11"], last[f"{name}22"]]) for name in ("eps", "sig"))
    assert medium.strain(strain) == pytest.approx(1e-7 * np.eye(2), rel=0.04)
    assert medium.stress(stress) == pytest.approx(46e2 * np.eye(2), rel=0.04)
    dilatation = medium.stiffness(result.stiffness[0]) @ [1, 1, 0]
    assert dilatation[:2] == pytest.approx([46e9, 46e9], rel=0.04)


def test_too_little_data_is_said(tmp_path):
    twin_damage.run("tension", tmp_path, settings=small(measure__states=3), report=False)
    with pytest.raises(InputError, match="too little data"):
        twin_damage.identify(tmp_path)


def test_the_state_law_from_a_table(tmp_path):
    state = StateLaw(young=30.0, poisson=0.18, interaction=0.7)
    roots = np.random.default_rng(0).normal(size=(30, 2, 2)) * np.linspace(0, 2, 30)[:, None, None]
    columns = component_columns("C", state.stiffness(state.damage(to_vector(roots @ roots.mT))))
    write_csv(tmp_path / "table.csv", {f"{name} (GPa)": column for name, column in columns.items()})
    law = twin_damage.identify(tmp_path / "table.csv")
    assert (law.state.young, law.state.interaction) == pytest.approx((30e9, 0.7), rel=1e-4)
    assert law.evolution is None


def test_a_stored_law_of_format_1_opens_and_saves_alike(tmp_path):
    law = twin_damage.load_law(FIXTURES / "law-1.json")
    assert law.replay([np.diag([0, 1e-6])]).stress[0, 1, 1] == pytest.approx(36e3 / (1 - 0.2**2))
    twin_damage.save_law(law, tmp_path / "law.json")
    added = {"format_version": 4, "fracture": None, "crushing": None, "friction": None}
    stored = json.loads((FIXTURES / "law-1.json").read_text())
    assert json.loads((tmp_path / "law.json").read_text()) == stored | added


def test_a_bad_law_file_is_named(tmp_path):
    text = (FIXTURES / "law-1.json").read_text()
    for bad, message in (
        (text[:50], "not valid JSON"),
        (text.replace("poisson", "poison"), "did you mean poisson"),
    ):
        (tmp_path / "law.json").write_text(bad)
        with pytest.raises(InputError, match=message):
            twin_damage.load_law(tmp_path / "law.json")


def test_wrong_files_are_refused_before_the_fit(tmp_path, call):
    table = FIXTURES / "run-1" / "states.csv"
    assert "different files" in call("identify", table, "-o", tmp_path / "law.html")[2]
    assert "a single table" in call("identify", table, table, "-o", tmp_path / "law.json")[2]
