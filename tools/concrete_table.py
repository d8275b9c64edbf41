"""Make the table behind the built-in concretes, by the searches of `calibrate`.

    ./run python tools/concrete_table.py    # about 25 minutes on two cores

Each search starts from the table as it is, so run it twice after a large change of the beams' law.
"""

import itertools
import json
from functools import partial
from typing import Any

import numpy as np

import twin_damage
from twin_damage.cases.concrete.model_code import Sheet, mean_properties
from twin_damage.cases.concrete.sheet import DUCTILITY, POISSON, STRENGTH_RATIO, completed
from twin_damage.cases.concrete.table import TABLE, beams_of, scales_of
from twin_damage.runtime.pools import results_of, spread
from twin_damage.runtime.progress import silent
from twin_damage.runtime.team import Team
from twin_damage.workflows.calibration import softening
from twin_damage.workflows.calibration.bench import Bench, with_elasticity

PRISM = {"size": [0.1, 0.2], "particles": [32, 64]}
POISSONS = [POISSON[0], 0.15, 0.2, 0.25, POISSON[1]]
AXES = {
    "cracking": {"poisson": POISSONS, "length": [0.12, 0.4, 1.4]},
    "crushing": {
        "poisson": POISSONS,
        "strength_ratio": [STRENGTH_RATIO[0], 12.0, STRENGTH_RATIO[1]],
        "ductility": [DUCTILITY[0], 2.0, DUCTILITY[1]],
    },
}
COLUMNS = {
    "cracking": ("young", "alpha", "strain_scale", "crack_opening"),
    "crushing": ("crushing_scale", "crushing_strain", "crushing_shear"),
}
SEEDS = {"cracking": 6, "crushing": 1}  # as in `calibrate`, which multiplies them


def sheet_at(
    poisson: float, length: float = 0.5, strength_ratio: float = 13.0, ductility: float = 2.0
) -> Sheet:
    """Return a concrete with these numbers, and the E and f_t of a C30/37."""
    sheet = mean_properties("C30/37") | {"poisson": poisson}
    young, tensile = sheet["young"], sheet["tensile_strength"]
    sheet["fracture_energy"] = length * tensile**2 / young
    sheet["compressive_strength"] = compressive = strength_ratio * tensile
    return completed(sheet | {"peak_strain": ductility * compressive / young})


def ratios(part: str, numbers: dict[str, float], **job: Any) -> list[float]:
    """Search for one entry of the table."""
    sheet, bench = sheet_at(**numbers), Bench(Team.of(job.get("comm")), 1, silent)
    case = twin_damage.load_case({"specimen": PRISM, "material": beams_of(sheet)})
    if part == "cracking":
        case = with_elasticity(bench, case, sheet["young"], sheet["poisson"])
        fracture = sheet["tensile_strength"], sheet["fracture_energy"]
        case = softening.with_fracture(bench, case, *fracture, SEEDS[part])
    else:
        case = softening.with_crushing(bench, case, sheet, SEEDS[part], strict=False)
    scales = scales_of(sheet, case.material.young)
    found = [float(f"{getattr(case.material, k) / scales[k]:.4g}") for k in COLUMNS[part]]
    print(part, numbers, found, flush=True)
    return found


def main() -> None:
    table = json.loads(TABLE.read_text())
    for part, axes in AXES.items():  # in turn, since the second needs the first
        nodes = (dict(zip(axes, one, strict=True)) for one in itertools.product(*axes.values()))
        found = results_of(spread(Team(), [partial(ratios, part, one) for one in nodes], None))
        columns = np.reshape(np.transpose(found), (-1, *map(len, axes.values()))).tolist()
        table["parts"][part] = {
            "axes": axes,
            "ratios": dict(zip(COLUMNS[part], columns, strict=True)),
        }
        TABLE.write_text(json.dumps(table, indent=1) + "\n")


if __name__ == "__main__":
    main()
