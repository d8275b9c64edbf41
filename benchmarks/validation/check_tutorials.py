"""The tutorials that predict a beam."""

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


@needs_petsc
def test_a_drawing_gives_the_failure_that_its_page_shows(tmp_path):
    found = compared("reinforced-beam", tmp_path)
    assert len(found) == 8
    for line, shown, printed in found:  # rounding can send a diagonal crack another way
        assert printed == pytest.approx(shown, rel=0.25 if "arch" in line else 0.08), line
