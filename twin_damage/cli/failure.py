"""End all ranks with one message, whichever of them failed."""

import sys
import time
import traceback

from twin_damage._types import Comm
from twin_damage.errors import InputError, StoppedError, TwinDamageError
from twin_damage.runtime.launcher import is_task_of_script, launched_rank

_PATIENCE = 2.0  # seconds for the other ranks to fail too
_TRY_AGAIN = 75  # EX_TEMPFAIL
_FAILED = 911  # an MPI tag


def fail(comm: Comm, error: BaseException) -> int:
    """Print `error` once and return the exit status, or abort if other ranks are still at work."""
    status, message = _explain(error)
    if comm is None or comm.size == 1:
        # Of the scripts that srun starts, the first may go on alone, and then the second must tell.
        if launched_rank() == 0 or (launched_rank() == 1 and is_task_of_script()):
            print(message, file=sys.stderr, flush=True)
        let_root_speak()
        return status

    # Point-to-point, because the ranks that did not fail may be inside any collective call.
    sent = [comm.isend(None, dest=rank, tag=_FAILED) for rank in range(comm.size)]
    failed: set[int] = set()
    deadline = time.monotonic() + _PATIENCE
    while len(failed) < comm.size and time.monotonic() < deadline:
        for rank in range(comm.size):
            if comm.iprobe(source=rank, tag=_FAILED):
                comm.recv(source=rank, tag=_FAILED)
                failed.add(rank)
        time.sleep(0.01)
    speaker = comm.rank == min(failed | {comm.rank})
    if speaker:
        print(message, file=sys.stderr, flush=True)
    if len(failed) < comm.size:
        time.sleep(0.2 if speaker else 2 * _PATIENCE)
        comm.Abort(status)
    for request in sent:
        request.wait()
    return status


def let_root_speak() -> None:
    """Hold other ranks back: a launcher may kill rank 0, message unsaid, once one of them fails."""
    if launched_rank():
        time.sleep(_PATIENCE)


def _explain(error: BaseException) -> tuple[int, str]:
    if isinstance(error, KeyboardInterrupt):
        return 130, "interrupted"
    if isinstance(error, StoppedError):
        return _TRY_AGAIN, str(error)
    if isinstance(error, BrokenPipeError):
        return 141, ""
    if isinstance(error, MemoryError):
        return 1, "error: out of memory"
    if isinstance(error, TwinDamageError | OSError):
        return 2 if isinstance(error, InputError) else 1, f"error: {error}"
    # A fault of ours, where the traceback is what a bug report needs.
    return 1, "".join(traceback.format_exception(error)).rstrip()
