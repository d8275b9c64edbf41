"""The paper's mortar, at its own size."""

import numpy as np
import pytest
from test_measure import TABLE, measured

import twin_damage
from twin_damage.analysis.measurement.methods import METHODS
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.tensors import kelvin_to_components, norm


def test_the_papers_mortar():
    results = [
        twin_damage.run("tension", settings={"specimen.seed": seed, "measure.states": 1})
        for seed in range(5)
    ]
    for result in results:
        intact = kelvin_to_components(result.stiffness[0])[[0, 1, 2, 5]] * [1, 1, 1, 2]
        assert intact == pytest.approx([38.3e9, 38.4e9, 8.1e9, 29.2e9], abs=0.5e9)
        assert result.states["D1"][-1] > 0.95
        assert result.summary["ended"] == "stiffness_lost"
    assert 2.8e6 < np.mean([result.peak_stress for result in results]) < 3.4e6


def test_the_papers_first_table():
    result = twin_damage.run("tension", settings={"measure.states": 60})
    assert len(result.cracks) == 1161
    loss = 1 - result.states["C2222"] / result.states["C2222"][0]
    states = result.states["broken"][[0, *(abs(loss - d).argmin() for d in (0.1, 0.35)), -1]]
    specimen = create_specimen(None, (0.2, 0.2), (100, 100))
    by = {
        method: measured(specimen, result.events["facet"], states, method)[0] for method in METHODS
    }

    def gap(one, other, state):
        return norm(by[one][state] - by[other][state]) / norm(by[other][state])

    for method, printed in TABLE.items():
        ours = by[method][:2, [0, 1, 0, 2], [0, 1, 1, 2]] / 1e9
        # The table's own methods differ by up to 0.6 GPa on one state.
        assert ours == pytest.approx(np.array(printed), abs=0.7), method
    assert gap("DEF_BT_C", "DEF_WoC", 2) < 0.015
    assert gap("SIG_F_WoC", "SIG_D_WoC", 2) < 0.03
    assert abs(by["SIG_D_WoC"][3, 1, 1]) < 0.5e9
    assert by["DEF_WoC"][3, 1, 1] > 3e9
