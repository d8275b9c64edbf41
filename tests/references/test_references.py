"""The steppers keep their results: these were frozen, so any change of a rule shows here."""

import json

import numpy as np
import pytest
from frozen import FILE, PRESETS, SHAPES, outcome
from shapes import needs_dolfinx

FROZEN = json.loads(FILE.read_text())
# Without friction or softening, no tolerance steers the result.
EXACT = "tension", "bitension", "tension together", "beam", "beam by force", "hybrid beam"


@pytest.mark.parametrize(
    "name", [*PRESETS, *(pytest.param(name, marks=needs_dolfinx) for name in SHAPES)]
)
def test_a_frozen_test_keeps_its_breaks_its_peak_and_its_work(name):
    now, then = outcome(name), FROZEN[name]
    assert now["ended"] == then["ended"]
    assert max(np.abs(now["force"])) == pytest.approx(max(np.abs(then["force"])), rel=0.01)
    # Rounding differs between processors, and can add a step before the end of a test.
    assert now["work"] == pytest.approx(then["work"], rel=0.05)
    if name in EXACT:
        assert now["force"] == pytest.approx(then["force"], rel=1e-4)
        assert now["x"] == pytest.approx(then["x"], rel=1e-4)
    if name in EXACT or (
        name in PRESETS and not PRESETS[name][1].get("loading.breaks") and "softening" not in name
    ):
        assert now["breaks"] == then["breaks"]
