"""The test that defines the fracture energy."""

from twin_damage.cases.case import Case
from twin_damage.cases.reading import load_case

_BROKEN = 0.005  # of its peak: where a beam counts as broken to the end
_DEPTH = 30  # in particles


def notched_beam(case: Case) -> Case:
    """Return the test that defines G_F, with the material and the particles of a rectangle."""
    size = case.specimen.particle_size
    depth, shares = _DEPTH * size, {"depth": 1.0, "span": 3.0, "length": 3.2, "notch_depth": 0.5}
    supports = {"left": {"x": 0, "y": 0}, "right": {"y": 0}, "load": {"y": -1}}
    ends = {"min_stress": _BROKEN, "min_stiffness": 0, "max_strain": 1}
    return load_case(
        {
            "material": case.material.model_dump(),
            "geometry": {
                "specimen": "notched_beam",
                "particle_size": size,
                "mesh_size": depth / 4,
                "dimensions": {name: share * depth for name, share in shares.items()},
            },
            "supports": {name: held | {"width": depth / 10} for name, held in supports.items()},
            "gauges": {"cmod": {"from": "mouth_left", "to": "mouth_right"}},
            "stages": [{"driven_by": "cmod"}],
            "loading": case.loading.model_dump(include={"step", "tolerance"}) | ends,
            "measure": {"states": 1},
        }
    )
