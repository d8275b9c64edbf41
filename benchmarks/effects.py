"""What each parameter of the shipped concrete does: the effects in docs/reference/parameters.md.

Each is raised by half in turn. The beams are tested on squares of 30 × 30 particles.
"""

from dataclasses import fields, replace

import numpy as np
from standard_tests import broken

import twin_damage
from twin_damage.laws import Law
from twin_damage.runtime.progress import silent
from twin_damage.runtime.team import Team
from twin_damage.workflows.calibration.bench import POISSON, STRENGTH, YOUNG, Bench

FACTOR = 1.5
_SQUARE = {"specimen.particles": [30, 30], "specimen.size": [0.06, 0.06]}
_DIRECTIONS = {"f_t": (1, 0), "1:-1": (1, -1), "1:-4": (1, -4), "1:-10": (1, -10), "f_c": (0, -1)}


def _work(case: twin_damage.Case, **_: object) -> float:
    concrete = {"material": case.written()["material"]}
    return broken(twin_damage.run, concrete, case.specimen.seed, 0.1, 4e-3)["fracture_energy"]


def of_beams(settings: dict[str, float]) -> dict[str, float]:
    case = twin_damage.load_case("concrete", _SQUARE | settings)
    tests = [(case, "pulling", 6), (case, "crushing", 1), (case, "biaxial", 1)]
    bench = Bench(Team(), None, silent)
    pulled, pressed, both = bench.readings("", tests)
    columns = {"E": YOUNG, "nu": POISSON, "f_t": STRENGTH}
    found = {name: np.median(pulled[:, column]) for name, column in columns.items()}
    (beams,) = bench.over_seeds("", _work, [(case, 6)])
    found["G_F"] = np.mean(beams)
    return found | {"f_c": pressed[0, STRENGTH], "biaxial": both[0, STRENGTH]}


def of_law(law: Law) -> dict[str, float]:
    found = dict(zip(_DIRECTIONS, law.envelope([*_DIRECTIONS.values()]), strict=True))
    strain, stress = (abs(values) for values in law.uniaxial())
    found["biaxial"], found["strain at f_c"] = law.envelope([-1, -1]), strain[1, stress[1].argmax()]
    for name, direction in (("pulled", (1, 0)), ("sheared", (1, -3)), ("crushed", (0, -1))):
        strains, stresses = law.curve(direction)
        found[f"work {name}"] = np.trapezoid(stresses, strains, axis=0).sum()
    stiffness = np.linalg.inv(np.linalg.inv(law.intact) + law.state.crack_compliance(*np.eye(2)[0]))
    return found | {"C11": stiffness[0, 0], "C12": stiffness[0, 1], "C33": stiffness[2, 2]}


def show(name: str, found: dict[str, float], base: dict[str, float]) -> None:
    changes = {key: found[key] / base[key] - 1 for key in base}
    print(name, *(f"{k} {v:+.0%}," for k, v in changes.items() if abs(v) > 0.005), flush=True)


if __name__ == "__main__":
    law = twin_damage.load_law("concrete")
    base = of_law(law)
    show("dilatancy, to 0.9:", of_law(replace(law, dilatancy=0.9)), base)
    for table in ("state", "evolution", "fracture", "crushing", "friction"):
        part = getattr(law, table)
        for name in (field.name for field in fields(part)):
            value = 0.9 if name == "threshold" else FACTOR * getattr(part, name) or 0.1
            other = replace(law, **{table: replace(part, **{name: value})})
            show(f"{table}.{name}, to {value:.3g}:", of_law(other), base)

    base = of_beams({})
    for name, value in twin_damage.load_case("concrete").material:
        if isinstance(value, float) and name not in ("interlock", "asperity_ratio"):
            value = FACTOR * value
            show(f"{name}, to {value:.3g}:", of_beams({f"material.{name}": value}), base)
