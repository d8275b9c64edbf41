"""Count what the busiest rank holds, computes and sends, on more ranks than there are cores.

    ./run python benchmarks/counts.py

Each run factorises a specimen, and breaks its first beams in tension, one at a time. Operations
are the solver's additions and multiplications, counted from the shapes of what each call visits.
Messages are the rank's collective calls, in the mechanics too, and the bytes that it hands to them.
"""

import argparse
import json
import pickle
import resource
from collections import Counter
from collections.abc import Callable

import numpy as np
from commands import python

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.analysis.cracking import create_stepper
from twin_damage.cases.resolved import resolve
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build
from twin_damage.solvers import factor, interface
from twin_damage.solvers.ordering import Pattern
from twin_damage.solvers.strips import STRIPS

COLUMNS = {
    "memory": ("memory (GB)", 1e9),
    "factor": ("factor (MB)", 1e6),
    "factorise": ("to factorise (Gflop)", 1e9),
    "break": ("a break (Mflop)", 1e6),
    "calls": ("its messages", 1),
    "bytes": ("their kB", 1e3),
}
counted: Counter = Counter()


class CountingComm:
    """Passes calls on to a communicator."""

    def __init__(self, comm: object) -> None:
        self._comm, self.rank, self.size = comm, comm.rank, comm.size

    def Split(self, *arguments: int) -> "CountingComm":
        return CountingComm(self._comm.Split(*arguments))

    def Free(self) -> None:
        self._comm.Free()

    def __getattr__(self, name: str) -> Callable:
        def call(*arguments: object) -> object:
            sent = arguments[0][0] if name == "Alltoallv" else arguments[0]
            size = len(pickle.dumps(sent)) if name.islower() else sent.nbytes
            counted.update(calls=1, bytes=size)
            return getattr(self._comm, name)(*arguments)

        return call


def count(owner: object, name: str, column: str, operations: Callable[..., float]) -> None:
    """Add to a `column` what each call costs, as a function of its result and its arguments."""
    original = getattr(owner, name)

    def call(*arguments: object) -> object:
        result = original(*arguments)
        counted[column] += float(operations(result, *arguments))
        return result

    setattr(owner, name, call)


def count_operations(pattern: Pattern) -> None:
    """Wrap the solver's kernels, and the methods of its fronts."""
    supernode, inner = pattern.supernode, np.arange(pattern.first[-2])
    below = np.zeros(len(supernode))  # blocks of 3 × 3 under each node's diagonal
    below[inner] = (np.diff(pattern.start) + pattern.first[:-1] - 1)[supernode[inner]] - inner
    blocks = np.bincount(supernode, below, len(pattern.parent))

    def path(node: int) -> float:
        s = supernode[node]
        total = below[node : pattern.first[s + 1]].sum()
        while (s := pattern.parent[s]) >= 0:
            total += blocks[s]
        return total

    def front_factorise(_: object, front: interface.Front, __: object) -> float:
        own, rest = front.own, front.size - front.own
        shared = own**3 / 3 + (1 + 1 / STRIPS) * own * rest**2
        return shared / front.team.size + own**3 / (2 * STRIPS) + 2 * own * front.columns.size

    def front_update(result: tuple, front: interface.Front, *_: object) -> float:
        rank = len(result[2])
        return 4 * rank * front.columns.size + 2 * rank**2 * front.size

    count(factor, "factorise", "factorise", lambda *_: 27 * ((below[inner] + 1) ** 2).sum())
    count(factor, "update", "break", lambda _, __, at, *___: 108 * sum(map(path, at.min(axis=1))))
    count(factor, "forward", "break", lambda result, *_: 18 * blocks @ result[1])
    count(factor, "backward", "break", lambda *arguments: 18 * blocks @ arguments[-1])
    count(interface.Front, "factorise", "factorise", front_factorise)
    count(interface.Front, "update", "break", front_update)
    for name in ("forward", "backward"):  # at most
        count(interface.Front, name, "break", lambda _, front, __: 2 * front.columns.size)


def on_this_rank(side: int, breaks: int) -> None:
    """Print the largest counts of all ranks, as JSON."""
    from mpi4py import MPI

    settings = {"specimen.particles": [side] * 2, "solver.backend": "tiled"}
    model = build(Team(CountingComm(MPI.COMM_WORLD)), resolve("tension", settings))
    pattern, fronts = model.solver.factor.pattern, model.solver.interface.fronts
    count_operations(pattern)
    stepper = create_stepper(*model, Checkpoint())
    stepper.step()
    mine = {"factorise": counted["factorise"]}
    counted.clear()
    while (done := len(stepper.history.steps) - 2) < breaks and not stepper.history.ended:
        stepper.step()
    mine |= {name: counted[name] / done for name in ("break", "calls", "bytes")}
    mine["factor"] = 8 * (pattern.size + 9 * len(pattern.place))
    mine["factor"] += sum(front.columns.nbytes for front in fronts)
    mine["memory"] = 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    if everyone := MPI.COMM_WORLD.gather(mine):
        print(json.dumps({name: max(one[name] for one in everyone) for name in mine}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--particles", type=int, default=600, help="along a side")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4, 8, 16])
    parser.add_argument("--breaks", type=int, default=100)
    parser.add_argument("--launched", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.launched:
        on_this_rank(options.particles, options.breaks)
        return
    print("ranks", *(title for title, _ in COLUMNS.values()), sep="  ")
    script = "-m", "mpi4py", __file__, "--launched", f"--breaks={options.breaks}"
    rows = {}
    for ranks in (1, *options.ranks):
        printed = python(*script, f"--particles={options.particles}", ranks=ranks)
        row = rows[ranks] = json.loads(printed)
        cells = (f"{row[k] / unit:{len(title)}.2f}" for k, (title, unit) in COLUMNS.items())
        shares = (f"{k} 1/{rows[1][k] / row[k]:.1f}" for k in ("factor", "factorise", "break"))
        print(f"{ranks:5}", *cells, *shares, sep="  ", flush=True)


if __name__ == "__main__":
    main()
