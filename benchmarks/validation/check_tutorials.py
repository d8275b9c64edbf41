"""The tutorial that predicts a beam from a data sheet."""

import time

import pytest
from conftest import needs_petsc
from test_tutorials import compared


@needs_petsc
def test_a_data_sheet_predicts_the_measured_beam_in_under_a_minute(tmp_path):
    start = time.perf_counter()
    found = compared("data-sheet-to-beam", tmp_path)
    assert time.perf_counter() - start < 60
    assert len(found) == 6
    for line, shown, printed in found:  # rounding can send a seed's crack another way
        assert printed[:2] == pytest.approx(shown[:2], rel=0.03), line
