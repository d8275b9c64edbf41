"""The mean properties of a concrete, by section 5.1 of the fib Model Code 2010."""

import math
import os
import re
from pathlib import Path
from typing import TypeAlias

import numpy as np

from twin_damage.errors import InputError

SOURCE = "the fib Model Code 2010"
BIAXIAL = 1.16
"""Concrete's strength in equal biaxial compression, over f_c, by Kupfer, Hilsdorf and Rüsch."""
AGGREGATE = 16e-3
"""The usual size of the largest aggregate, in m."""
_CYLINDERS = (8, 12, 16, 20, 25, 28, 30, 32, 35, 40, 45, 50, 55, 60, 70, 80, 90, 100, 110, 120)
_CUBES = (10, 15, 20, 25, 30, 35, 37, 40, 45, 50, 55, 60, 67, 75, 85, 95, 105, 115, 130, 140)
_MODULUS = 21.5e9  # at a mean strength of 10 MPa
_CLASSES = dict(zip(_CYLINDERS, _CUBES, strict=True))
_CLASS = re.compile(r"C ?(\d{1,3})(?: ?[/-] ?(\d{1,3}))?", re.IGNORECASE)
# The strain at f_c in thousandths, by the mean strength in MPa: a line through the Code's table.
_PEAK_STRAINS = (16, 28, 38, 58, 88, 108), (1.8, 2.1, 2.28, 2.58, 2.82, 3.0)

Sheet: TypeAlias = dict[str, float]
"""A concrete's constants in SI units, by the names of the arguments of `calibrate_concrete`."""


def is_class(name: str) -> bool:
    """Tell whether a name is written as that of a strength class, even of one that there is not."""
    return bool(_CLASS.fullmatch(name.strip()))


def stem_of(name: str | os.PathLike[str]) -> str:
    """Return what a folder is named after: a file's stem, or a class without its slash."""
    text = os.fspath(name)
    return text.replace("/", "-") if is_class(text) else Path(text).stem


def mean_strength(name: str) -> float:
    """Return the mean f_c in Pa of a class such as "C30/37" or "C30"."""
    match = _CLASS.fullmatch(name.strip())
    characteristic = int(match[1]) if match else 0
    cube = _CLASSES.get(characteristic)
    if not match or not cube or int(match[2] or cube) != cube:
        known = ", ".join(f"C{a}/{b}" for a, b in _CLASSES.items())
        raise InputError(f"{name} is no strength class of normal concrete: choose from {known}")
    return 1e6 * (characteristic + 8)


def mean_properties(name: str) -> Sheet:
    """Return E, ν, f_t, f_c and G_F of a class."""
    return properties_of(mean_strength(name))


def properties_of(compressive_strength: float) -> Sheet:
    """Return those that go with a mean f_c. E is the tangent modulus, with quartzite aggregate."""
    mean = compressive_strength / 1e6
    return {
        "young": _MODULUS * (mean / 10) ** (1 / 3),
        "poisson": 0.2,
        "tensile_strength": tensile_strength_of(compressive_strength),
        "compressive_strength": compressive_strength,
        "fracture_energy": 73 * mean**0.18,
    }


def tensile_strength_of(compressive_strength: float) -> float:
    """Return the mean f_t that goes with a mean f_c, both in Pa."""
    mean = max(compressive_strength / 1e6, 10.0)
    return 1e6 * (0.3 * (mean - 8) ** (2 / 3) if mean <= 58 else 2.12 * math.log1p(mean / 10))


def compressive_strength_of(young: float) -> float:
    """Return the mean f_c that goes with a modulus, both in Pa."""
    return 10e6 * (young / _MODULUS) ** 3


def peak_strain_of(compressive_strength: float) -> float:
    """Return the shortening strain at a mean f_c in Pa."""
    return 1e-3 * float(np.interp(compressive_strength / 1e6, *_PEAK_STRAINS))
