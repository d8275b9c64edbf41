"""Time the fracture loop and the whole command beside the baseline.

./run python benchmarks/fracture.py
./run mpiexec -n 2 python benchmarks/fracture.py     # the loops alone
"""

import argparse
import resource
import statistics
import sys
import time
from contextlib import closing

from baseline import RefactorisingSolver
from commands import timed
from threadpoolctl import threadpool_limits

from twin_damage import Case, load_case
from twin_damage.analysis.cracking import crack
from twin_damage.cases.reading import parse_settings
from twin_damage.cases.resolved import resolve
from twin_damage.loading.history import History
from twin_damage.runtime.team import Team, world
from twin_damage.simulation.specimens import build


def time_loop(team: Team, case: Case, backend: str) -> tuple[float, History]:
    """Return the seconds from the first assembly to the last break."""
    ours = "petsc" if backend == "baseline" else backend
    setup = build(team, resolve(case, {"solver.backend": ours}))
    if backend == "baseline":
        setup.solver.close()
        setup = setup._replace(solver=RefactorisingSolver(setup.model.modes()))
    with closing(setup.solver), threadpool_limits(1):
        start = time.perf_counter()
        end = crack(*setup)
        return time.perf_counter() - start, end.history


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--case", default="tension")
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    team, grid = Team(world()), [options.particles] * 2
    case = load_case(options.case, {"specimen.particles": grid} | parse_settings(options.set))

    def show(label: str, seconds: float) -> None:
        if team.rank == 0:
            print(f"{label:<28}{seconds:8.2f} s{baseline / seconds:7.1f}×", flush=True)

    if team.size == 1:
        # Before the loops, since Linux counts this process's memory in the peak of its children.
        arguments = options.case, "--set", f"specimen.particles={grid}"
        arguments += tuple(f"--set={setting}" for setting in options.set)
        command = statistics.median(timed("run", *arguments).whole for _ in range(3))
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    # Compile first: the figures are for a warm cache.
    time_loop(team, load_case(case, {"specimen.particles": [8, 8]}), "auto")
    baseline, reference = time_loop(team, case, "baseline")
    if team.rank == 0:
        print(f"{options.case}, {grid}, {team.size} rank(s), {len(reference.events)} broken beams")
    show("baseline loop", baseline)
    for backend, repeats in [("petsc", 1), ("embedded" if team.size == 1 else "tiled", 3)]:
        runs = [time_loop(team, case, backend) for _ in range(repeats)]
        same = runs[0][1].facets.tolist() == reference.facets.tolist()
        show(f"{backend} loop", statistics.median(seconds for seconds, _ in runs))
        if not same:
            sys.exit(f"{backend} broke other beams than the baseline")
    if team.size == 1:
        show("whole command", command)
        print(f"peak memory of the command  {peak / 1024:8.0f} MB")


if __name__ == "__main__":
    main()
