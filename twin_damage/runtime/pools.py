"""Spread independent jobs over local processes or groups of MPI ranks, as these come free."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import TypeAlias, TypeVar, cast

import numpy as np

from twin_damage._types import Comm
from twin_damage.errors import InputError, StoppedError, TwinDamageError
from twin_damage.runtime.launcher import hidden_launcher
from twin_damage.runtime.machine import cores_available
from twin_damage.runtime.progress import Progress, silent
from twin_damage.runtime.stopping import Alarm
from twin_damage.runtime.team import Team

T = TypeVar("T")
Job: TypeAlias = Callable[..., T]
"""A picklable call that takes the keywords `comm` and `progress`, as `run` does."""
START_METHOD = "spawn"
"""Workers start afresh, since MPI and PETSc do not survive a fork."""


def spread(
    team: Team,
    jobs: Sequence[Job[T]],
    workers: int | None = None,
    *,
    group_size: int = 1,
    alarm: Alarm | None = None,
    report: Callable[[float, str], object] = lambda share, words: None,
) -> list[T | TwinDamageError]:
    """Return the result or the error of each job, on every rank.

    Args:
        team: With several ranks, the jobs go to groups of them; otherwise to local processes.
        jobs: What to do.
        workers: The number of local processes; by default, of the cores that may be used.
        group_size: The number of ranks that share a job.
        alarm: When it rings, running jobs are signalled, and waiting ones are not started.
        report: Called with about the share of the jobs that have ended, and the same in words.
    """
    if workers is not None and (workers < 1 or team.size > 1):
        raise InputError("--workers takes a number from 1, and under MPI the ranks are the workers")
    if not 1 <= group_size <= team.size:
        raise InputError(f"--group-size must be from 1 to the number of MPI ranks, {team.size}")

    def done(count: int) -> None:
        report(count / len(jobs), f"{count} of {len(jobs)}")

    alarm = alarm or Alarm()
    if team.size > 1:
        return _over_ranks(team, jobs, group_size, alarm, done)
    workers = min(workers or cores_available(), max(len(jobs), 1))
    with hidden_launcher():
        return _over_processes(jobs, workers, alarm, done)


def results_of(outcomes: Sequence[T | TwinDamageError]) -> list[T]:
    """Return the results, or raise the first error."""
    results = []
    for outcome in outcomes:
        if isinstance(outcome, TwinDamageError):
            raise outcome
        results.append(outcome)
    return results


def _attempt(job: Job[T], comm: Comm = None, progress: Progress = silent) -> T | TwinDamageError:
    try:
        return job(comm=comm, progress=progress)
    except TwinDamageError as error:
        return type(error)(str(error))
    except Exception as error:
        # It may have hit one rank of a group, whose others would wait for ever.
        if comm is not None and comm.size > 1:
            raise
        return TwinDamageError(f"{type(error).__name__}: {error}")


def _over_processes(
    jobs: Sequence[Job[T]], workers: int, alarm: Alarm, done: Callable[[int], None]
) -> list[T | TwinDamageError]:
    others, futures = set(multiprocessing.active_children()), list[Future]()

    def forward() -> None:
        for child in set(multiprocessing.active_children()) - others:
            child.terminate()

    def outcome(future: Future) -> T | TwinDamageError:
        if not isinstance(future.exception(), BrokenExecutor):
            return future.result()
        if reason := alarm.reason(Team()):
            return StoppedError(f"stopped by {reason}")
        return TwinDamageError(
            "its process died: any messages above say why, and a lack of memory leaves none"
        )

    def new_pool() -> ProcessPoolExecutor:
        context = multiprocessing.get_context(START_METHOD)
        return stack.enter_context(ProcessPoolExecutor(1, context, _follow_parent))

    # A pool for each worker, since one that is killed takes its whole pool with it.
    with alarm.listening(forward), ExitStack() as stack:
        idle, running = [new_pool() for _ in range(workers)], dict[Future, ProcessPoolExecutor]()
        while True:
            while idle and jobs[len(futures) :] and not alarm.reason(Team()):
                futures.append(idle[-1].submit(_attempt, jobs[len(futures)]))
                running[futures[-1]] = idle.pop()
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                pool, died = running.pop(future), isinstance(future.exception(), BrokenExecutor)
                idle.append(new_pool() if died else pool)
            done(len(futures) - len(running))
    left = StoppedError(f"not started, because of {alarm.reason(Team())}")
    return [*map(outcome, futures), *[left] * (len(jobs) - len(futures))]


def _follow_parent() -> None:
    """End this worker with its parent, even in the middle of a job."""

    def watch() -> None:
        cast(multiprocessing.Process, multiprocessing.parent_process()).join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes it on, as SIGTERM
    threading.Thread(target=watch, daemon=True).start()


class _Counter:
    """Hands out 0, 1, 2, … to whichever rank asks.

    mpi4py's executor would keep one rank from working, and its own counter needs version 4.
    """

    def __init__(self, team: Team) -> None:
        from mpi4py import MPI

        self._one = np.ones(1, np.int64)
        self._window = MPI.Win.Allocate(self._one.nbytes * (team.rank == 0), comm=team.mpi)
        if team.rank == 0:
            self._window.Lock(0)
            self._window.Put(0 * self._one, 0)
            self._window.Unlock(0)
        team.mpi.Barrier()

    def next(self) -> int:
        count = np.empty_like(self._one)
        self._window.Lock(0)
        self._window.Fetch_and_op(self._one, count, 0)
        self._window.Unlock(0)
        return int(count[0])

    def free(self) -> None:
        self._window.Free()


def _over_ranks(
    team: Team, jobs: Sequence[Job[T]], group_size: int, alarm: Alarm, done: Callable[[int], None]
) -> list[T | TwinDamageError]:
    # Starting PETSc is collective over all ranks, so no group may be left to do it alone.
    with suppress(InputError):
        import_module("twin_damage.solvers.matrix")
    group = team.split(team.rank // group_size)
    counter, groups = _Counter(team), -(-team.size // group_size)
    outcomes: dict[int, T | TwinDamageError] = {}
    with alarm.listening():
        while not alarm.reason(group) and (index := group.on_root(counter.next)) < len(jobs):
            done(max(index + 1 - groups, 0))
            # Probing lets MPI serve the counter while its rank computes.
            outcome = _attempt(jobs[index], group.comm, lambda *_: team.mpi.Iprobe())
            if group.rank == 0:
                outcomes[index] = outcome
            if isinstance(outcome, StoppedError):
                break
        for part in team.gather(outcomes):
            outcomes |= part
    counter.free()
    group.close()
    return [outcomes.get(index, StoppedError("not started")) for index in range(len(jobs))]
