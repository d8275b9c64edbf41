"""The mean properties of a strength class, by section 5.1 of the fib Model Code 2010."""

import math
import re

from twin_damage.errors import InputError

SOURCE = "the fib Model Code 2010"
_CYLINDERS = (8, 12, 16, 20, 25, 28, 30, 32, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100, 110, 120)
_CUBES = (10, 15, 20, 25, 30, 35, 37, 40, 45, 50, 55, 60, 67, 75, 85, 95, 105, 115, 130, 140)
_MODULUS = 21.5e9  # at a mean strength of 10 MPa
_CLASSES = dict(zip(_CYLINDERS, _CUBES, strict=True))


def mean_properties(name: str) -> dict[str, float]:
    """Return the arguments of `calibrate`, in SI units, for a class such as "C30/37" or "C30".

    The modulus is the tangent one, with quartzite aggregate.
    """
    match = re.fullmatch(r"C ?(\d{1,3})(?: ?[/-] ?(\d{1,3}))?", name.strip().upper())
    characteristic = int(match[1]) if match else 0
    cube = _CLASSES.get(characteristic)
    if not match or not cube or int(match[2] or cube) != cube:
        known = ", ".join(f"C{a}/{b}" for a, b in _CLASSES.items())
        raise InputError(f"{name} is no strength class of normal concrete: choose from {known}")
    mean = characteristic + 8
    return {
        "young": _MODULUS * (mean / 10) ** (1 / 3),
        "poisson": 0.2,
        "tensile_strength": tensile_strength_of(1e6 * mean),
        "compressive_strength": 1e6 * mean,
        "fracture_energy": 73 * mean**0.18,
    }


def tensile_strength_of(compressive_strength: float) -> float:
    """Return the mean f_t that goes with a mean f_c, both in Pa."""
    mean = max(compressive_strength / 1e6, 10.0)
    return 1e6 * (0.3 * (mean - 8) ** (2 / 3) if mean <= 58 else 2.12 * math.log1p(mean / 10))


def compressive_strength_of(young: float) -> float:
    """Return the mean f_c that goes with a modulus, both in Pa."""
    return 10e6 * (young / _MODULUS) ** 3
