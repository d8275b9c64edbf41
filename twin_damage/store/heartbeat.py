"""Rewrite a lease, which is the standard output, until the standard input ends with the job.

It is a process of its own, since a solver may hold the job's interpreter for minutes. It runs as a
plain script, and must import nothing of the package.
"""

import itertools
import os
import signal
import sys
import threading
from contextlib import suppress

_BEAT = 1.0  # seconds


def _beat(owner: str) -> None:
    # At these the job saves its work, and needs its folder until it has.
    for name in {"SIGINT", "SIGTERM", "SIGUSR1"} & vars(signal).keys():
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    job = threading.Thread(target=os.read, args=[0, 1], daemon=True)
    job.start()
    for count in itertools.count():
        with suppress(OSError):  # a full disk is reported by the job's own writes
            os.lseek(1, 0, os.SEEK_SET)
            os.write(1, f"[{owner}, {count}]".encode())
            os.fsync(1)
        job.join(_BEAT)
        if not job.is_alive():
            return


if __name__ == "__main__":
    _beat(sys.argv[1])
