"""The folder's lock, on file systems that have no `flock`."""

import errno
import json
import platform
import subprocess
from contextlib import contextmanager

import pytest
from conftest import ENVIRONMENT, python_command, small

import twin_damage
from twin_damage import InputError

fcntl = pytest.importorskip("fcntl")

HOLDER = """
import ctypes, fcntl, platform, sys, twin_damage
def flock(*_): raise OSError({code}, "no locks")
fcntl.flock, platform.node = flock, lambda: {host!r}
def wait(phase, share, words):
    if words:
        print("holding", flush=True)
        ctypes.PyDLL(None).sleep(100)  # holds the interpreter, as a long solve does
twin_damage.run("tension", sys.argv[1], settings={case}, progress=wait)
"""


@contextmanager
def holder(folder, code, host):
    command = python_command("-c", HOLDER.format(code=code, host=host, case=small(6)), folder)
    with subprocess.Popen(command, env=ENVIRONMENT, text=True, stdout=subprocess.PIPE) as job:
        try:
            assert job.stdout.readline() == "holding\n"
            yield
        finally:
            job.kill()


@pytest.mark.parametrize(
    ("code", "host"),
    [(errno.ENOSYS, "another-node"), (errno.ENOLCK, platform.node())],
    ids=["ENOSYS on another node", "ENOLCK on this one"],
)
def test_a_living_job_keeps_others_out_and_a_killed_one_does_not(tmp_path, monkeypatch, code, host):
    def flock(*_):
        raise OSError(code, "no locks")

    monkeypatch.setattr(fcntl, "flock", flock)
    with holder(tmp_path, code, host), pytest.raises(InputError, match="another job"):
        twin_damage.run("tension", tmp_path, settings=small(6), resume=True)
    result = twin_damage.run("tension", tmp_path, settings=small(6), resume=True)
    assert json.loads((tmp_path / "summary.json").read_text())["peak_stress"] == result.peak_stress
    assert not list(tmp_path.glob(".*"))
