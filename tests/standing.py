"""Ranks that stay, and run one Python command after the other as if they had been started for it.

Starting them, with their imports and their kernels, takes far longer than most tests' work.
"""

import os
import runpy
import subprocess
import sys
import tempfile
import traceback
from contextlib import ExitStack, chdir
from multiprocessing.connection import Client, Listener, wait
from pathlib import Path
from unittest import mock


class Ranks:
    """The side of the tests. `command` starts this file on so many `ranks`."""

    def __init__(self, command, ranks, environment):
        with Listener(backlog=ranks) as listener:
            self._job = subprocess.Popen([*command, __file__, listener.address], env=environment)
            self._links = [listener.accept() for _ in range(ranks)]
        self.alive = True

    def run(self, arguments, folder, variables, timeout):
        """Return what `subprocess.run` would. A failure may leave ranks behind, so it ends all."""
        with tempfile.TemporaryDirectory() as logs:
            paths, statuses = [Path(logs, "out"), Path(logs, "err")], []
            for link in self._links:
                link.send((arguments, folder, variables, paths))
            try:
                waiting = list(self._links)
                while waiting and not any(statuses):
                    if not (ready := wait(waiting, timeout)):
                        raise subprocess.TimeoutExpired(arguments, timeout)
                    statuses += [link.recv() for link in ready]
                    waiting = [link for link in waiting if link not in ready]
            except EOFError:
                statuses.append(1)
            finally:
                if waiting or any(statuses):
                    self.close()
            texts = (path.read_text(encoding="utf-8") for path in paths)
            return subprocess.CompletedProcess(arguments, max(statuses), *texts)

    def close(self):
        self.alive = False
        for link in self._links:
            link.close()
        try:
            self._job.wait(5)
        except subprocess.TimeoutExpired:
            self._job.terminate()
            self._job.wait()


def execute(first, *rest):
    """Do what `python` does with its arguments."""
    if first == "-m":
        sys.argv = list(rest)
        runpy.run_module(rest[0], run_name="__main__", alter_sys=True)
    elif first == "-c":
        sys.argv = [first, *rest[1:]]
        exec(rest[0], {"__name__": "__main__"})
    else:
        sys.argv = [first, *rest]
        runpy.run_path(first, run_name="__main__")


def serve(link):
    while True:
        try:
            arguments, folder, variables, paths = link.recv()
        except EOFError:
            return
        with ExitStack() as stack:
            for stream, path in zip((sys.stdout, sys.stderr), paths, strict=True):
                os.dup2(stack.enter_context(path.open("ab")).fileno(), stream.fileno())
                stack.callback(stream.flush)
            stack.enter_context(chdir(folder))
            stack.enter_context(mock.patch.dict(os.environ, variables))
            try:
                status = execute(*arguments) or 0
            except SystemExit as leaving:
                status = leaving.code or 0
            except Exception:
                status = traceback.print_exc() or 1
        link.send(status)


if __name__ == "__main__":
    connection = Client(sys.argv[1])

    from mpi4py import MPI  # noqa: F401 (it must start before PETSc does)

    import shared_work

    shared_work.share()
    serve(connection)
