import sys

import matplotlib as mpl
import pytest
from conftest import python, small

from twin_damage.report.run import RunReport
from twin_damage.runtime.aside import Aside
from twin_damage.workflows.run import run

WORKER = """
import math, os

class Root:
    drafts = ()

    def draft(self, number):
        self.drafts += (number,)

    def __call__(self, number):
        return math.sqrt(number), self.drafts, os.getpid()
"""
SCRIPT = """
import os, pytest
from twin_damage.runtime import aside as module

module.cores_available = lambda: 2
with module.aside("worker", "Root") as root:
    root.draft(1)
    root.draft(2)
    value, drafts, process = root(9)
    assert (value, drafts) == (3, (1, 2)) and process != os.getpid()
    assert root(4) == (2, (), os.getpid())
with module.aside("worker", "Root") as root, pytest.raises(ValueError):
    root(-1)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="no copy is made")
def test_a_call_aside_gives_the_result_or_the_error_of_one_here(tmp_path):
    (tmp_path / "worker.py").write_text(WORKER)
    done = python("-c", SCRIPT, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")


class Drafting(Aside):
    """Does here what the copy does, whose errors would pass unseen."""

    def __init__(self):
        self.report, self.drafted = RunReport(), []

    def draft(self, result):
        self.drafted.append(bool(result.states))
        self.report.draft(result)

    def __call__(self, result):
        return self.report(result)


@pytest.mark.parametrize("preset", ["tension", "concrete"])
@mpl.rc_context({"svg.hashsalt": "no random ids"})
def test_a_report_that_is_drawn_ahead_is_the_same(preset, tmp_path):
    result = run(preset, tmp_path, settings=small(), report=(report := Drafting()))
    assert report.drafted == [False, True]
    assert (tmp_path / "report.html").read_text("utf-8") == RunReport()(result)
