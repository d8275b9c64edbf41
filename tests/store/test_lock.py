"""The folder's lock, with and without `flock`."""

import errno
import json
import subprocess

import pytest
from conftest import ENVIRONMENT, python_command, small

import twin_damage
from twin_damage import InputError

fcntl = pytest.importorskip("fcntl")

HOLDER = f"""
import ctypes, fcntl, sys, twin_damage
def flock(*_): raise OSError({errno.ENOSYS}, "no locks")
if sys.argv[2] == "False":
    fcntl.flock = flock
def wait(phase, share, words):
    if words:
        print("holding", flush=True)
        ctypes.PyDLL(None).sleep(100)  # holds the interpreter, as a long solve does
twin_damage.run("tension", sys.argv[1], settings={small(6)}, progress=wait)
"""


@pytest.mark.filterwarnings("ignore:flock not supported")
@pytest.mark.parametrize("has_flock", [True, False])
def test_a_living_job_keeps_others_out_and_a_killed_one_does_not(tmp_path, monkeypatch, has_flock):
    def flock(*_):
        raise OSError(errno.ENOSYS, "no locks")

    if not has_flock:
        monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr("twin_damage.store.lock._PATIENCE", 0.2)
    command = python_command("-c", HOLDER, tmp_path, has_flock)
    with subprocess.Popen(command, env=ENVIRONMENT, text=True, stdout=subprocess.PIPE) as job:
        try:
            assert job.stdout.readline() == "holding\n"
            with pytest.raises(InputError, match="another job"):
                twin_damage.run("tension", tmp_path, settings=small(6), resume=True)
        finally:
            job.kill()
    result = twin_damage.run("tension", tmp_path, settings=small(6), resume=True)
    assert json.loads((tmp_path / "summary.json").read_text())["peak_stress"] == result.peak_stress
    assert not list(tmp_path.glob(".*"))
