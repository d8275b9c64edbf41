"""Published tests of reinforced members, as cases. Their tables are in mm, MPa and kN.

`shear.csv` has slender beams without stirrups, as collected by Sarkhosh (thesis, TU Delft, 2014),
mostly from the ACI-DAfStb database of Reineck and others. `flexure.csv` has the lightly reinforced
beams of Bosco, Carpinteri and Debernardi (1990), and `panels.csv` the panels in pure shear of
Vecchio and Collins (1986). What a table lacks follows one rule: see docs/validation/reinforced.md.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from twin_damage.cases.laboratories import FOLDER

FITTED_SERIES = 2, 4, 9, 14, 16, 19, 22
"""The series of `shear.csv` on which the model's constants for bars were fitted."""
LEONHARDT = (0.21, 0.48, 0.88, 1.39, 1.92, 2.57), (10, 20, 30, 40, 50, 60)
"""Beam 5 of Leonhardt and Walther (1962): the deflection at mid-span, and each of its two loads."""
_MM, _MPA, _KN = 1e-3, 1e6, 1e3
_ELASTIC_STEEL = 700 * _MPA  # a yield stress that none of the beams that failed in shear reaches
_PANEL, _PANEL_THICKNESS, _WIRES, _KEYS = 0.89, 0.07, 18, 6
_SHEARED = 0.012  # the shear strain at which a panel's test ends


class Specimen(NamedTuple):
    """A test, and what it bore.

    Attributes:
        kind: "shear", "flexure", "leonhardt" or "panel".
        quantity: The key of the summary that is compared with the `measured` force, in N.
        row: Its values in the table.
    """

    kind: str
    name: str
    case: dict[str, Any]
    quantity: str
    measured: float
    row: dict[str, Any]


def specimens() -> list[Specimen]:
    """Return all of them."""
    builders = {"shear": _shear, "flexure": _flexure, "panels": _panel}
    tables = {
        name: np.genfromtxt(
            FOLDER / f"{name}.csv", None, delimiter=",", names=True, encoding="utf-8"
        )
        for name in builders
    }
    rows = (
        (k, dict(zip(t.dtype.names or (), r, strict=True)))
        for k, t in tables.items()
        for r in t.tolist()
    )
    return [*(builders[name](row) for name, row in rows), _leonhardt()]


def eurocode_shear(row: dict[str, Any]) -> float:
    """Return the shear capacity in N by Eurocode 2 (2004), with mean values and no factors."""
    section = row["width"] * row["effective_depth"]
    size, steel = min(1 + math.sqrt(200 / row["effective_depth"]), 2), row["steel_area"] / section
    return 0.18 * size * (100 * min(steel, 0.02) * row["strength"]) ** (1 / 3) * section


def half_beam(
    section: tuple[float, float], cover: float, spans: tuple[float, float, float], **bars: Any
) -> dict[str, Any]:
    """Return the left half of a beam under two loads, with anchored `bars` above its soffit.

    `section` is its width and depth, and `spans` its overhang, its shear span and what is left.
    """
    (width, depth), (seat, load, middle) = section, np.cumsum(spans).tolist()
    dimensions, plate = {"width": middle, "height": depth}, {"width": depth / 5}
    return {
        "geometry": {"specimen": "prism", "thickness": width, "dimensions": dimensions},
        "bars": {"main": {"path": [[0.03, cover], [middle, cover]], "anchored": True} | bars},
        "supports": {
            "seat": {"at": [seat, 0], "y": 0} | plate,
            "load": {"at": [load, depth], "y": -1} | plate,
            "right": {"x": 0},
        },
    }


def _shear(row: dict[str, Any]) -> Specimen:
    width, span, depth = (_MM * row[key] for key in ("width", "shear_span", "effective_depth"))
    count = max(round(width / 0.075), 2)
    diameter = _MM * math.sqrt(4 * row["steel_area"] / (math.pi * count))
    cover, bars = max(depth / 10, 0.025 + diameter / 2), {"yield": _ELASTIC_STEEL}
    spans = depth / 2 + 0.05, span, depth / 4
    case = half_beam((width, depth + cover), cover, spans, diameter=diameter, count=count, **bars)
    case["concrete"] = {"compressive": _MPA * row["strength"]}
    return Specimen("shear", str(row["row"]), case, "failure_force", _KN * row["shear"], row)


def _leonhardt() -> Specimen:
    bars = {"diameter": 0.026, "count": 2, "yield": _ELASTIC_STEEL}
    case = half_beam((0.19, 0.32), 0.05, (0.3, 0.81, 0.165), **bars)
    # A force that is too small to matter has a travel, which is the deflection at its point.
    case |= {"concrete": {"compressive": 28.5 * _MPA}}
    case["loads"] = {"midspan": {"at": [1.275, 0], "force": [0, -1e-3]}}
    return Specimen("leonhardt", "5", case, "failure_force", _KN * LEONHARDT[1][-1], {})


def _flexure(row: dict[str, Any]) -> Specimen:
    width, depth, span = (_MM * row[key] for key in ("width", "depth", "span"))
    length, plate = span + depth, {"width": depth / 5}
    sheet = {"compressive": _MPA * row["strength"], "young": _MPA * row["young"]}
    bars = {"diameter": _MM * row["diameter"], "count": row["count"], "anchored": True}
    bars |= {"path": [[depth / 10, depth / 10], [length - depth / 10, depth / 10]]}
    dimensions = {"depth": depth, "span": span, "length": length}
    case = {
        "concrete": sheet | {"fracture_energy": row["fracture_energy"]},
        "geometry": {"specimen": "reinforced_beam", "thickness": width, "dimensions": dimensions},
        "bars": {"main": bars | {"yield": _MPA * row["yield_stress"]}},
        "supports": {
            "left": {"x": 0, "y": 0} | plate,
            "right": {"y": 0} | plate,
            "load": {"y": -1} | plate,
        },
    }
    return Specimen("flexure", row["name"], case, "yield_force", _KN * row["yielding"], row)


def _panel(row: dict[str, Any]) -> Specimen:
    spacing, section, bars = _PANEL / _WIRES, _PANEL * _PANEL_THICKNESS, {}
    for axis, order in (("x", 1), ("y", -1)):
        if ratio := row[f"ratio_{axis}"]:
            bars[axis] = {
                "path": [[0, spacing / 2][::order], [_PANEL, spacing / 2][::order]],
                "diameter": math.sqrt(2 * ratio * spacing * _PANEL_THICKNESS / math.pi),
                "count": 2,
                "yield": _MPA * row[f"yield_{axis}"],
                "anchored": True,
                "repeat": {"count": _WIRES, "step": [0, spacing][::order]},
            }
    # Rigid keys along each edge take the load. Each holds the ends of three wires.
    stretches = (np.arange(_KEYS)[:, None] + [0.1, 0.9]) * _PANEL / _KEYS
    keys, loads = dict[str, Any](), dict[str, Any]()
    for (order, level), along in product(product((1, -1), (0, _PANEL)), stretches):
        name, force = f"key {len(keys)}", math.copysign(_KN, level - _PANEL / 2)
        between = [[float(end), level][::order] for end in along]
        keys[name] = {"between": between, "platen": "rough", "rotates": True}
        loads[name] = {"force": [force, 0][::order]}
    sheet = {"compressive": max(_MPA * row["strength"], 15e6), "tensile": _MPA * row["cracking"]}
    dimensions = {"width": _PANEL, "height": _PANEL}
    case = {
        "concrete": sheet | {"aggregate": 6 * _MM},
        "geometry": {"specimen": "prism", "thickness": _PANEL_THICKNESS, "dimensions": dimensions},
        "bars": bars,
        "supports": keys | {"gauge_lower": {"x": 0, "y": 0}, "gauge_upper": {"x": 0}},
        "loads": loads,
        "stages": [{"load": [*loads]}],
        "loading": {"max_strain": _KEYS * _SHEARED},
    }
    measured = _MPA * row["shear"] * section / _KEYS
    return Specimen("panel", row["name"], case, "peak_force", measured, row)
