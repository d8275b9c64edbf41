"""The tutorial that calibrates a concrete, identifies its law, and predicts a beam."""

import pytest
from conftest import needs_petsc
from test_tutorials import compared


@needs_petsc
def test_a_data_sheet_predicts_the_measured_beam(tmp_path):
    # Of each line, the numbers that a small specimen must also give, and how closely.
    checks = {
        "# E (GPa)": (slice(2), 0.02),
        "# nu": (slice(2), 0.1),
        "# f_t": (slice(2), 0.03),
        "# G_F": (slice(2), 0.25),
        "# f_c": (slice(2), 0.05),
        "Its strengths": (slice(2), 0.1),
        "-1 : -1": (slice(2, 4), 0.1),
        "0 : -1": (slice(2, 4), 0.1),
        "1 : 0": (slice(2, 4), 0.1),
        "Peak force": (slice(2), 0.1),
        "Dissipated energy": (slice(2), 0.3),
        "Particles' mean curve: peak": (slice(2), 0.1),
        "Continuum: peak": (slice(2), 0.1),
    }
    found = compared("data-sheet-to-beam", tmp_path)
    for start, (part, share) in checks.items():
        ((_, shown, printed),) = (row for row in found if row[0].lstrip().startswith(start))
        assert printed[part] == pytest.approx(shown[part], rel=share), start
