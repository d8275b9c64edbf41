"""Time Hoover's beams of concrete on one core, beside a scheme that factorises in every round.

    ./run python benchmarks/softening.py [--depths 93 215] [--delta 0.1]

Each round of that baseline factorises the secant matrix, solves once, and scales the load until
the beam that is furthest past its history is past it by δ. It has the same beams and the same
sparse solver, but no contact. Both go on until 5 % of the peak is left. A secant cannot hold the
friction of a crack, so the beams are those without aggregate.
"""

import argparse
import time

import numpy as np
from threadpoolctl import threadpool_limits

import twin_damage
from twin_damage.cases.laboratories import FOLDER
from twin_damage.materials.brittle import BeamState
from twin_damage.materials.softening import KAPPA, integrity_of
from twin_damage.runtime.team import Team
from twin_damage.simulation.specimens import build, prepare
from twin_damage.store.law_file import WITHOUT_AGGREGATE

END = 0.05
SETTINGS = {"measured": None, "material": twin_damage.load_law(WITHOUT_AGGREGATE).beams}


def baseline(case: twin_damage.Case, delta: float) -> tuple[int, float, float]:
    """Return the number of rounds, the peak in N, and the work in J."""
    model, solver, plan = build(Team(), prepare(Team(), case, {"stages": []}))
    loading, intact, elastic = plan.stages[0].loading, model.beams, model.as_brittle()
    beams, loads, forces = intact, [0.0], [0.0]
    while forces[-1] >= END * max(forces):
        state = BeamState(beams.reached[:, KAPPA], integrity_of(beams.shares))._asdict()
        secant = elastic.with_parts(elastic.beams.changed(state=state))
        solver.assemble(secant.all_weights(), loading.held)
        u = loading.values - solver.solve(secant.elastic_forces(loading.values))
        criterion = intact.updated(u).reached[:, KAPPA]
        loads.append((1 + delta) / (criterion / beams.reached[:, KAPPA]).max())
        forces.append(loads[-1] * np.vdot(secant.elastic_forces(u), loading.values))
        beams = beams.updated(loads[-1] * u)
    peak = max(forces) / max(model.specimen.size)
    return len(loads), case.thickness * peak, case.thickness * np.trapezoid(forces, loads)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--depths", type=int, nargs="+", default=[93, 215], choices=[93, 215])
    parser.add_argument("--delta", type=float, default=0.1)
    options = parser.parse_args()
    warm = twin_damage.load_case(
        FOLDER / "hoover_93.toml", SETTINGS | {"geometry.particle_size": 0.01}
    )
    twin_damage.run(warm), baseline(warm, 0.5)
    for depth in options.depths:
        case = twin_damage.load_case(FOLDER / f"hoover_{depth}.toml", SETTINGS)
        with threadpool_limits(1):
            start = time.perf_counter()
            result = twin_damage.run(case)
            middle = time.perf_counter()
            rounds, peak, work = baseline(case, options.delta)
        ours, theirs = middle - start, time.perf_counter() - middle
        print(
            f"{depth} mm, {result.summary['beams']:,} beams: {ours:.1f} s in "
            f"{len(result.response['load'])} steps, peak {result.peak_force:.0f} N, "
            f"work {result.work_of_fracture['work']:.4f} J\n"
            f"  baseline: {theirs:.1f} s in {rounds} rounds, peak {peak:.0f} N, work {work:.4f} J; "
            f"{theirs / ours:.1f} times as long",
            flush=True,
        )


if __name__ == "__main__":
    main()
