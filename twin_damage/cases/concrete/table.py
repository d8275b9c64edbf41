"""The beams that give a data sheet back, and the data sheet of given beams.

By dimensional analysis, each parameter over its constant depends on a few pure numbers. The table
has these ratios at three values of each number, from the searches of `calibrate`.
"""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from twin_damage.cases.concrete.model_code import BIAXIAL, Sheet
from twin_damage.cases.settings import CRUSHING_SHEAR
from twin_damage.materials.concrete import TAIL_SHARE
from twin_damage.materials.parameters import Material

TABLE = Path(__file__).with_name("table.json")
STEEP_RATIO = 2.05
"""That of every built-in concrete. It is chosen to suit the laboratories' beams."""
SOLVED = {
    "young": "young",
    "strain_scale": "tensile_strength",
    "crack_opening": "fracture_energy",
    "crushing_scale": "biaxial_strength",
    "crushing_strain": "peak_strain",
}
"""The constant that each of these parameters is in proportion to."""
SHEARING = 2.2
"""What `crushing_shear` gains with the biaxial strength over f_c."""
_ROUNDS = 30  # of an inversion, each of which gains a digit or so


def numbers_of(sheet: Sheet) -> dict[str, float]:
    """Return what the table is entered with. The characteristic length is in m."""
    young, tensile, compressive = (
        sheet[k] for k in ("young", "tensile_strength", "compressive_strength")
    )
    return {
        "poisson": sheet["poisson"],
        "length": young * sheet["fracture_energy"] / tensile**2,
        "strength_ratio": compressive / tensile,
        "ductility": sheet["peak_strain"] * young / compressive,
    }


def scales_of(sheet: Sheet, beam_modulus: float, steep_ratio: float = STEEP_RATIO) -> Sheet:
    """Return what the table's entries are multiples of."""
    area = TAIL_SHARE + (1 - TAIL_SHARE) * steep_ratio / STEEP_RATIO
    return {
        "young": sheet["young"],
        "alpha": 1.0,
        "strain_scale": sheet["tensile_strength"] / beam_modulus,
        "crack_opening": sheet["fracture_energy"] / sheet["tensile_strength"] / area,
        "crushing_scale": sheet["biaxial_strength"] / beam_modulus,
        "crushing_strain": sheet["peak_strain"],
        "crushing_shear": 1.0,
    }


def beams_of(sheet: Sheet) -> dict[str, Any]:
    """Return the `[material]` of a data sheet, to four digits."""
    return {key: float(f"{value:.4g}") for key, value in _beams_of(sheet).items()}


def _beams_of(sheet: Sheet, steep_ratio: float = STEEP_RATIO) -> dict[str, float]:
    numbers, ratios = numbers_of(sheet), {}
    for part in _table().values():
        ratios |= _interpolated(part, numbers)
    scales = scales_of(sheet, ratios["young"] * sheet["young"], steep_ratio)
    beams = {key: ratio * scales[key] for key, ratio in ratios.items()}
    stronger = sheet["biaxial_strength"] / sheet["compressive_strength"] - BIAXIAL
    return beams | {
        "crushing_shear": max(beams["crushing_shear"] + SHEARING * stronger, CRUSHING_SHEAR[0]),
        "rotation_scale": 20 * beams["strain_scale"],
        "weibull_shape": 14,
        "steep_ratio": steep_ratio,
        # With this, the standard disc splits near f_t, however brittle the concrete is.
        "shear_ratio": min(max(1.9 / math.sqrt(numbers["length"]), 2.0), 3.6),
        # A prism must be confined well before it crushes.
        "confinement_ratio": min(1.8, 0.15 * numbers["strength_ratio"]),
        "crushing_shortening": 6e-4,
        "aggregate": sheet["aggregate"],
        "permanent_share": permanent_share(numbers["ductility"]),
    }


def permanent_share(ductility: float) -> float:
    """Return the share of the inelastic strain that gives the set of Karsan and Jirsa (1969).

    Theirs is 0.275 of the strain at the peak. A fifth more makes up for too little before it.
    """
    return min(0.335 / (1 - 1 / ductility), 0.95)


def sheet_of(material: Material) -> tuple[Sheet, dict[str, float]]:
    """Return the data sheet that the table gives beams with aggregate, and that sheet's beams.

    Where those differ from the `material`, it has been changed in a way that the table lacks.
    """
    part, modulus = _table()["cracking"], material.young
    poissons = np.linspace(part["axes"]["poisson"][0], part["axes"]["poisson"][-1], 201)
    alphas = [_interpolated(part, {"poisson": nu, "length": 1.0})["alpha"] for nu in poissons]
    sheet = {
        "poisson": float(np.interp(material.alpha, alphas[::-1], poissons[::-1])),
        "aggregate": material.aggregate,
        "young": modulus,
        "tensile_strength": modulus * material.strain_scale,
        "fracture_energy": modulus * material.strain_scale * material.crack_opening,
        "compressive_strength": modulus * material.crushing_scale / BIAXIAL,
        "biaxial_strength": modulus * material.crushing_scale,
        "peak_strain": material.crushing_strain,
    }
    ratio = BIAXIAL
    for _ in range(_ROUNDS):
        beams = _beams_of(sheet, material.steep_ratio)
        # One at a time, since the later ones are relative to the earlier.
        for key, constant in SOLVED.items():
            sheet[constant] *= getattr(material, key) / _beams_of(sheet, material.steep_ratio)[key]
        ratio += (material.crushing_shear - beams["crushing_shear"]) / SHEARING
        sheet["compressive_strength"] = sheet["biaxial_strength"] / ratio
    return sheet, beams


@cache
def _table() -> dict[str, Any]:
    return json.loads(TABLE.read_text())["parts"]


def _interpolated(part: Mapping[str, Any], numbers: Mapping[str, float]) -> dict[str, float]:
    """Return a part's ratios, by parabolas through their logarithms. Beyond its ends, they stay."""
    logs = np.log([*part["ratios"].values()])
    for name, nodes in reversed(part["axes"].items()):
        scale = np.asarray if name == "poisson" else np.log
        logs = logs @ _weights(
            scale(nodes), float(scale(np.clip(numbers[name], nodes[0], nodes[-1])))
        )
    return dict(zip(part["ratios"], np.exp(logs).tolist(), strict=True))


def _weights(nodes: Sequence[float], x: float) -> list[float]:
    """Return Lagrange's weights."""
    return [math.prod((x - b) / (a - b) for b in nodes if b != a) for a in nodes]
