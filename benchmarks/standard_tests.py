"""A laboratory's standard tests, as cases for particles and continuum alike, and their readings.

Each test takes a model, which is `twin_damage.run` or `twin_damage.continuum`, the case's table or
tables of the concrete, and a seed. Lengths are in m. `data_sheet.py` runs them.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import twin_damage
from twin_damage.cases.laboratories import Beam
from twin_damage.results.curves import Curve

Model = Callable[..., Any]
Readings = dict[str, Any]
SLIPS = np.array([1.0, 1.5])
"""Of a sliding crack, over its opening."""
_MOUTH = {"cmod": {"from": "mouth_left", "to": "mouth_right"}}
_SMOOTH = {"platen": "smooth"}


def _solve(model: Model, concrete: dict, seed: int, case: dict, degree: int = 2) -> Any:
    if model is twin_damage.continuum:
        case["geometry"].pop("zone", None)
        return model(concrete | case | {"continuum": {"degree": degree}})
    return model(concrete | case | {"specimen": {"seed": seed}, "measure": {"states": 1}})


def _prism(size: float, sense: int) -> dict:
    """Return one of 25 × 50 particles, between smooth platens."""
    return {
        "geometry": {
            "specimen": "prism",
            "particle_size": size,
            "dimensions": {"width": 25 * size},
        },
        "supports": {"bottom": _SMOOTH | {"y": 0}, "top": _SMOOTH | {"y": sense}, "base": {"x": 0}},
        "gauges": {"axial": {"from": "gauge_lower", "to": "gauge_upper"}},
    }


def pulled(model: Model, concrete: dict, seed: int, size: float = 4e-3) -> Readings:
    """E, from a gauge, and f_t."""
    curve = _solve(model, concrete, seed, _prism(size, 1) | {"loading": {"min_stress": 0.95}}).curve
    young = curve["reaction"][1] / curve["axial"][1]  # the gauge is as long as the prism is wide
    return {"young": young, "tensile_strength": curve["reaction"].max() / (25 * size)}


def crushed(model: Model, concrete: dict, seed: int, size: float = 4e-3) -> Readings:
    """f_c, and the strain there."""
    curve = _solve(model, concrete, seed, _prism(size, -1) | {"loading": {"min_stress": 0.9}}).curve
    peak = curve["reaction"].argmax()
    return {
        "compressive_strength": curve["reaction"][peak] / (25 * size),
        "peak_strain": curve["displacement"][peak] / (50 * size),
    }


def unloaded(model: Model, concrete: dict, seed: int, strains: tuple[float, ...]) -> Readings:
    """The permanent strain of a prism, after each of some shortening strains."""
    ends = [end for strain in strains for end in ({"displacement": 0.2 * strain}, {"force": 0})]
    way = _solve(model, concrete, seed, _prism(4e-3, -1) | {"stages": [{"until": ends}]}).response
    return {"permanent": _troughs(way["displacement"])[: len(strains)] / 0.2}


def _troughs(values: np.ndarray) -> np.ndarray:
    falls = np.diff(values, append=np.inf) < 0
    return values[1:][falls[:-1] & ~falls[1:]]


def plate(model: Model, concrete: dict, seed: int, ratio: float) -> Readings:
    """Kupfer's: the larger stress at the peak, and the strain along it."""
    side = 0.2
    case = {
        "geometry": {"specimen": "cube", "particle_size": 5e-3, "dimensions": {"side": side}},
        "supports": {"bottom": _SMOOTH | {"y": 0}, "left": _SMOOTH | {"x": 0}}
        | {"top": _SMOOTH, "right": _SMOOTH},
        "loads": {"top": {"force": [0, -1e6]}, "right": {"force": [-1e6 * ratio, 0]}},
        "stages": [{"load": ["top", "right"], "driven_by": "displacement"}],
        "loading": {"min_stress": 0.95},
    }
    curve = _solve(model, concrete, seed, case, degree=1).curve
    peak = curve["reaction"].argmax()
    return {"stress": curve["reaction"][peak] / side, "strain": curve["travel_top"][peak] / side}


def notched(depth: float, size: float, notch: float) -> dict:
    """Return a hybrid beam, with this share of its depth notched."""
    shares = {"depth": 1, "span": 4, "length": 4.4, "notch_depth": notch}
    supports = {"left": {"x": 0, "y": 0}, "right": {"y": 0}, "load": {"y": -1}}
    dimensions = {name: share * depth for name, share in shares.items()}
    return {
        "geometry": {"specimen": "notched_beam", "particle_size": size, "zone": "zone"}
        | {"dimensions": dimensions},
        "supports": {name: held | {"width": depth / 10} for name, held in supports.items()},
        "gauges": _MOUTH,
    }


def broken(model: Model, concrete: dict, seed: int, depth: float, size: float) -> Readings:
    """G_F: the work of a beam with half of its depth notched, until 0.5 % of its peak is left."""
    test = {"stages": [{"driven_by": "cmod"}], "loading": {"min_stress": 0.005}}
    result = _solve(model, concrete, seed, notched(depth, size, 0.5) | test)
    return {"fracture_energy": result.work_of_fracture["per_area"]}


def cycled(model: Model, concrete: dict, seed: int, openings: tuple[float, ...]) -> Readings:
    """What a notched beam of 100 mm keeps of some openings, and how its energies balance."""
    ends = [end for opening in openings for end in ({"cmod": opening}, {"force": 0})]
    test = {"stages": [{"driven_by": "cmod", "until": ends}]}
    way = _solve(model, concrete, seed, notched(0.1, 3e-3, 0.3) | test).response
    spent = sum(way[k][-1] for k in ("stored", "released", "friction", "dissipated") if k in way)
    return {
        "kept": _troughs(way["cmod"])[: len(openings)] / openings,
        "imbalance": abs(spent / way["work"][-1] - 1),
    }


def split(model: Model, concrete: dict, seed: int, strips: float) -> Readings:
    """The splitting strength of a disc of 150 mm, whose `strips` are a share of that."""
    diameter, strip = 0.15, {"x": 0, "width": 0.15 * strips, "rotates": False}
    case = {
        "geometry": {"specimen": "brazilian_disc", "particle_size": 3e-3}
        | {"dimensions": {"diameter": diameter}},
        "supports": {"bottom": strip | {"y": 0}, "top": strip | {"y": -1}},
        "loading": {"min_stress": 0.85},
    }
    peak = _solve(model, concrete, seed, case, degree=1).peak_force
    return {"splitting": 2 * peak / (np.pi * diameter)}


def slid(
    model: Model, concrete: dict, seed: int, opening: float, size: float, joint: float
) -> Readings:
    """The shear and the pressure on a joint that is cracked open, and then slid by `SLIPS`.

    It is `joint` particles thick, between stiff halves that do not crack.
    """
    slips, drawing = opening * SLIPS, Path(__file__).with_name("push_off.geo").read_text()
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "push_off.geo")
        file.write_text(f"particle = {size}; joint = {joint * size};\n{drawing}")
        case = {
            "geometry": {"file": str(file), "particle_size": size, "mesh_size": size},
            "materials": {"halves": {"young": 3e11, "breakable": False}},
            "supports": {"lower": {"x": 0, "y": 0}, "top": {"y": 1}, "upper": {"x": 1}},
            "stages": [
                {"move": "top", "until": {"displacement": opening}},
                {"move": "upper", "until": {"displacement": slips.max()}},
            ],
            "loading": {"min_stiffness": 0, "max_strain": 1},
        }
        way = _solve(model, concrete, seed, case, degree=1).response
    sliding = way["stage"] == 2
    shear, pull = (
        np.interp(slips, way["displacement"][sliding], way[column][sliding]) / (20 * size)
        for column in ("reaction_upper_x", "reaction_top_y")
    )
    return {"shear": shear, "pressure": -pull}


def _case_of(beam: Beam) -> dict:
    case = twin_damage.load_case(beam.path).written()
    return {k: v for k, v in case.items() if k not in ("material", "concrete", "measured")}


def bent(model: Model, concrete: dict, seed: int, beam: Beam) -> Readings:
    """The curve of a laboratory's beam, as its case has it."""
    return {"curve": Curve.of(_solve(model, concrete, seed, _case_of(beam), 1).curve, "opening")}


def peaked(model: Model, concrete: dict, seed: int, beam: Beam) -> Readings:
    """Its peak alone, with particles only around a notch."""
    case = _case_of(beam)
    case["loading"]["min_stress"] = 0.9
    if case["geometry"]["dimensions"]["notch_depth"]:
        case["geometry"]["zone"] = "zone"
    return {"peak": _solve(model, concrete, seed, case, degree=1).peak_force}
