"""Reinforced members: the figures of docs/validation/reinforced.md.

    ./run python benchmarks/reinforced.py [CHECK ...] [--models particles continuum]

It fails if a figure is outside the range that the manual gives. `tests` goes on from the runs that
`twin-damage reinforced` has left in results/reinforced. `speed` and `oofem` need a quiet machine.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import oofem_beam
from figures import Figure, job, near, report

from twin_damage.cases.laboratories.reinforced import LEONHARDT, half_beam, specimens
from twin_damage.cases.resolved import resolve
from twin_damage.cases.specimens.catalogue import template
from twin_damage.results.members import balance, statistics
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.team import Team
from twin_damage.workflows.members import MODELS, compare_members

STRENGTH, YOUNG, STEEL = 38e6, 33.55e9, 200e9  # of a C30/37, and of its bars
HALVED = "23", "53", "86", "91", "136", "242", "309", "335"  # rows of the fitted series

# The side of each tie, and its bar. The bond beside cracks was fitted on the first four.
TIES = (
    (0.08, 0.02),
    (0.1, 0.016),
    (0.1, 0.012),
    (0.15, 0.025),
    (0.06, 0.01),
    (0.12, 0.02),
    (0.1, 0.025),
)


def solved(model: str, case: dict[str, Any], settings: dict[str, Any]) -> Any:
    result = MODELS[model](case, settings=settings)
    return result.summary, result.response


def each(requests: dict[Any, tuple[str, dict, dict]]) -> Iterator[tuple[Any, dict, dict]]:
    """Yield the key, the summary and the response of each request (model, case, settings)."""
    jobs = [partial(job, solved, *request) for request in requests.values()]
    for key, found in zip(requests, results_of(spread(Team(), jobs)), strict=True):
        yield key, *found


def bond(models: list[str]) -> Iterator[Figure]:
    """The template's mean bond stress over the Model Code's, at its mean slip."""
    case = tomllib.loads(template("pull_out"))
    for model, _, steps in each({model: (model, case, {}) for model in models}):
        stress = steps["reaction"] / (np.pi * 0.016 * 0.08)
        # The jack has moved by the slip, and by the stretch of the bar's free length and its half.
        loaded = steps["displacement"] - steps["reaction"] * 0.02 / (STEEL * np.pi * 0.008**2)
        slip = 1e3 * (steps["end_slip"] + (loaded - steps["end_slip"]) / 3)
        code = 2.5e6 * np.sqrt(38) * np.minimum(slip**0.4, np.interp(slip, [2, 9.6], [1, 0.4]))
        ratios = (stress / np.maximum(code, 1.0))[slip > 0.05]
        yield near(f"{model}, least", ratios.min(), 0.05)
        yield near(f"{model}, most", ratios.max(), 0.05)


def ties(models: list[str]) -> Iterator[Figure]:
    """A square tie's crack spacing in service, over 4/3 of the Model Code's length of transfer."""
    requests = {}
    for side, diameter in TIES:
        case, length = tomllib.loads(template("tie")), 16 * side
        rod = {"path": [[-0.02, side / 2], [length + 0.02, side / 2]], "diameter": diameter}
        settings = {f"bars.rod.{key}": value for key, value in rod.items()} | {
            "geometry.dimensions": {"width": side, "length": length},
            "geometry.thickness": side,
            "stages": [{"until": {"displacement": 0.002 * length}}],
        }
        for model in models:
            key = "geometry.particle_size" if model == "particles" else "geometry.mesh_size"
            for across in (8, 16):
                requests[model, side, diameter, across] = (
                    model,
                    case,
                    settings | {key: side / across},
                )
    for (model, side, diameter, across), summary, _ in each(requests):
        transfer = (side - diameter) / 2 + side**2 / (1.8 * np.pi * diameter)
        name = f"{model}, {1e3 * diameter:g} mm in {1e3 * side:g} mm, {across} across"
        ratio = summary["bars"]["rod"]["crack_spacing"] / (4 / 3 * transfer)
        yield near(name, ratio, 0.25 if side < 0.12 else 0.3)


def with_stirrups(case: dict[str, Any], depth: float, reach: float) -> dict[str, Any]:
    stirrups = {"path": [[0.1, 0.025], [0.1, depth - 0.025]], "diameter": 0.01, "count": 2}
    stirrups |= {"yield": 5e8, "anchored": True}
    stirrups["repeat"] = {"count": round(reach / 0.1), "step": [0.1, 0]}
    return case | {"bars": case["bars"] | {"stirrups": stirrups}}


def sections(models: list[str]) -> Iterator[Figure]:
    """The force at yield over that of a cracked section, and the capacity over a plastic one's."""
    beams = {  # the section, the cover, the shear span, the bars, and f_c
        "0.5 % of steel": ((0.2, 0.4), 0.04, 1.6, (3, 0.012), STRENGTH),
        "1.1 %, with stirrups": ((0.2, 0.4), 0.04, 1.2, (3, 0.018), STRENGTH),
        "Leonhardt's 2.1 %, with stirrups": ((0.19, 0.32), 0.05, 0.81, (2, 0.026), 28.5e6),
    }
    requests = {}
    for name, (section, cover, span, (count, diameter), strength) in beams.items():
        bars = {"diameter": diameter, "count": count, "yield": 5e8}
        case = half_beam(section, cover, (0.2, span, 0.2), **bars)
        case = with_stirrups(case, section[1], span + 0.2) if "stirrups" in name else case
        requests |= {(k, name): (k, case, {"concrete.compressive": strength}) for k in models}
    for (model, name), summary, steps in each(requests):
        (width, depth), cover, span, (count, diameter), strength = beams[name]
        area, lever = count * np.pi * diameter**2 / 4, depth - cover
        stiff = STEEL / (YOUNG * (strength / STRENGTH) ** (1 / 3)) * area / (width * lever)
        elastic = lever * (1 - (np.sqrt(2 * stiff + stiff**2) - stiff) / 3)
        plastic, label = lever - area * 5e8 / (2 * width * strength), f"{model}, {name}"
        yield near(f"{label}, yield", summary["yield_force"] * span / (area * 5e8 * elastic), 0.08)
        yield near(
            f"{label}, capacity", summary["failure_force"] * span / (area * 5e8 * plastic), 0.1
        )
        yield near(f"{label}, fails in bending", summary["failure_mode"] == "bending", 0)
        yield near(f"{label}, energies over work", balance(steps), 0.02)


def halving(models: list[str]) -> Iterator[Figure]:
    """The mean capacity of eight beams at half the default size, over that at the default."""
    cases = {
        one.name: one.case for one in specimens() if one.kind == "shear" and one.name in HALVED
    }
    for model in models:
        coarse, requests = {}, {}
        for name, summary, steps in each({k: (model, case, {}) for k, case in cases.items()}):
            key = "particle_size" if model == "particles" else "mesh_size"
            coarse[name] = summary["failure_force"]
            # The arch that follows would take most of the time.
            failed = steps["displacement"][(steps["bare_opening"] > 4e-4).argmax()]
            settings = {f"geometry.{key}": summary["case"]["geometry"][key] / 2}
            settings["stages"] = [{"until": {"displacement": 1.3 * failed}}]
            requests[name] = model, cases[name], settings
        ratios = [
            (summary["failure_force"] or summary["peak_force"]) / coarse[name]
            for name, summary, _ in each(requests)
        ]
        print(f"  {model}, each:", *np.round(ratios, 2))
        yield near(model, np.mean(ratios), 0.08)


# The range of the mean, and the most scatter in per cent, by tests and model.
TESTS = {
    ("shear, predicted", "particles"): (1.0, 1.15, 15),
    ("shear, predicted", "continuum"): (1.0, 1.15, 15),
    ("panels", "particles"): (0.9, 1.1, 15),
    ("panels", "continuum"): (0.9, 1.1, 15),
}


def tests(models: list[str]) -> Iterator[Figure]:
    """Measured over predicted, of the published tests."""
    predictions = compare_members(Path("results", "reinforced"), model=models)
    for name, model, _, mean, scatter, least, most in zip(
        *statistics(predictions).values(), strict=True
    ):
        if limits := TESTS.get((name, model)):
            yield Figure(f"{model}, {name}, mean", mean, *limits[:2])
            yield Figure(f"{model}, {name}, scatter", scatter, 0, limits[2])
            yield Figure(f"{model}, {name}, least", least, 0.7, 2)
        if name == "yield, from 200 mm":
            yield near(f"{model}, {name}, least", least, 0.15)
            yield near(f"{model}, {name}, most", most, 0.15)
    for model in models:
        own = [one for one in predictions if one.model == model]
        yield Figure(f"{model}, runs without a result", sum("error" in k.found for k in own), 0, 0)
        for kind in ("shear", "flexure", "panel"):
            worst = max((k.found["imbalance"] for k in own if k.specimen.kind == kind), key=abs)
            yield near(f"{model}, {kind}, energies over work", 1 + worst, 0.02)
        (found,) = (one.found for one in own if one.specimen.kind == "leonhardt")
        forces = np.maximum.accumulate(found["force"]) / 1e3
        for deflection, force in zip(*LEONHARDT, strict=True):
            ratio = 1e3 * np.interp(force, forces, found["deflection"]) / deflection
            yield near(f"{model}, Leonhardt's deflection at {force} kN", ratio, 0.25)
        yield near(f"{model}, Leonhardt's beam fails in shear", found["failure_mode"] == "shear", 0)


def seconds_of(command: str, *settings: str) -> float:
    """Return how long a whole command takes on the template of a beam, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "beam.toml").write_text(template("reinforced_beam"), encoding="utf-8")
        changes = (word for setting in settings for word in ("--set", setting))
        words = sys.executable, "-m", "twin_damage", command, "beam.toml", "-q", *changes
        start = time.perf_counter()
        subprocess.run(words, cwd=folder, check=True, capture_output=True, timeout=1800)
        return time.perf_counter() - start


def speed(models: list[str]) -> Iterator[Figure]:
    """Seconds of the whole command, for the template's whole beam and one three times its size."""
    large = (
        *("geometry.dimensions.depth=0.9", "geometry.thickness=0.3"),
        *("bars.bottom.path=[[0.05, 0.07], [6.25, 0.07]]", "bars.bottom.diameter=0.032"),
        *("bars.bottom.count=4", *(f"supports.{k}.width=0.2" for k in ("left", "right", "load"))),
    )
    for model in models:
        command = "run" if model == "particles" else "continuum"
        yield Figure(f"{model}, 300 mm", seconds_of(command), 0, 30)
        yield Figure(f"{model}, 900 mm", seconds_of(command, *large), 0, 240)


def oofem(_: list[str]) -> Iterator[Figure]:
    """OOFEM's time over the continuum's, on the same half beam, mesh and steps."""
    (case,) = (one.case for one in specimens() if one.name == "242")
    case = case | {"stages": [{"until": {"displacement": 3e-3}}]}
    MODELS["continuum"](case, settings={"stages": [{"until": {"displacement": 1e-5}}]})  # compiles
    start = time.perf_counter()
    ours = MODELS["continuum"](case)
    seconds = time.perf_counter() - start
    resolved = resolve(case, as_continuum=True, refine=True)
    theirs, forces, unsettled = oofem_beam.solve(resolved, ours.response["displacement"][1:])
    print(
        f"  ours: {seconds:.1f} s, {ours.peak_force / 1e3:.1f} kN at most, {len(ours.damage)} cells"
    )
    print(f"  OOFEM: {theirs:.1f} s, {max(forces) / 1e3:.1f} kN at most", end=", ")
    print(f"{unsettled} of {len(forces)} steps not converged")
    yield Figure("ratio", theirs / seconds, 2, np.inf)


CHECKS: dict[str, Callable[[list[str]], Iterator[Figure]]] = {
    check.__name__: check for check in (bond, ties, sections, halving, tests, speed, oofem)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checks", nargs="*", default=list(CHECKS), help=", ".join(CHECKS))
    parser.add_argument("--models", nargs="+", default=list(MODELS), choices=MODELS)
    options = parser.parse_args()
    report([CHECKS[name] for name in options.checks], options.models)


if __name__ == "__main__":
    main()
