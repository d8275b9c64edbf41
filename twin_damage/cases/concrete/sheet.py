"""The table `[concrete]`, and the constants that follow from it."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import model_validator

from twin_damage._units import ENERGY, LENGTH, STRESS
from twin_damage.cases.concrete.model_code import (
    AGGREGATE,
    BIAXIAL,
    Sheet,
    mean_strength,
    peak_strain_of,
    properties_of,
)
from twin_damage.cases.schema import Check, Section, number
from twin_damage.cases.settings import LARGEST_AGGREGATE
from twin_damage.errors import InputError

USUAL_CLASS = "C30/37"
"""What the name "concrete" stands for."""
STRENGTHS, POISSON, STRENGTH_RATIO = (15e6, 110e6), (0.1, 0.3), (5.0, 25.0)
"""The ranges of f_c in Pa, of ν, and of f_c / f_t that need no search."""
DUCTILITY = 1.2, 3.4
"""That of the strain at f_c, over f_c / E. With an unusual E, the strain gives way."""
AGGREGATES = 5e-4, LARGEST_AGGREGATE
_NAMES = {"compressive": "compressive_strength", "tensile": "tensile_strength"}


def _built_in(name: Any) -> str:
    if mean_strength(str(name)) > STRENGTHS[1]:
        raise InputError(
            f"{name} has a mean strength of over {STRENGTHS[1] / 1e6:g} MPa, the limit of the "
            f"built-in concretes: twin-damage calibrate {name} -o FILE makes its material"
        )
    return name


class ConcreteSettings(Section):
    """A data sheet, for particles and continuum alike. The fib Model Code 2010 gives the rest.

    Attributes:
        grade: A strength class, which `material = "C30/37"` sets too. It gives `compressive`.
        compressive: The mean strength f_c of cylinders or prisms.
        young: The tangent modulus E.
        poisson: Poisson's ratio ν.
        tensile: The mean strength f_t in direct tension, from f_c / 25 to f_c / 5.
        fracture_energy: G_F: the work that breaks a notched beam to the end, over its ligament.
        aggregate: The size of the largest stones, which sets how a sliding crack interlocks.
    """

    grade: Annotated[str, Check(_built_in, accepts='"C8/10" to "C100/115"')] | None = None
    compressive: Annotated[float, number(*STRENGTHS, STRESS)] | None = None
    young: Annotated[float, number(5e9, 1e11, STRESS)] | None = None
    poisson: Annotated[float, number(*POISSON)] | None = None
    tensile: Annotated[float, number(5e5, 25e6, STRESS)] | None = None
    fracture_energy: Annotated[float, number(10, 500, ENERGY)] | None = None
    aggregate: Annotated[float, number(*AGGREGATES, LENGTH)] = AGGREGATE

    @property
    def sheet(self) -> Sheet:
        """All its constants."""
        given = self.model_dump(exclude={"grade"}, exclude_none=True)
        code = properties_of(self.compressive or mean_strength(self.grade or ""))
        return completed(code | {_NAMES.get(key, key): value for key, value in given.items()})

    @model_validator(mode="after")
    def _is_a_concrete(self) -> Self:
        if not (self.compressive or self.grade):
            raise ValueError('needs its strength, as in compressive = "38 MPa"')
        sheet, (low, high) = self.sheet, STRENGTH_RATIO
        if not low <= (ratio := sheet["compressive_strength"] / sheet["tensile_strength"]) <= high:
            raise ValueError(
                f"compressive is {ratio:.3g} times tensile, and must be {low:g} to {high:g} times"
            )
        return self


def completed(sheet: Sheet) -> Sheet:
    """Add to E, ν, f_t, f_c and G_F what a concrete is seldom tested for, unless it is there."""
    strength = sheet["compressive_strength"]
    strain = np.clip(peak_strain_of(strength), *np.multiply(DUCTILITY, strength / sheet["young"]))
    usual = {"biaxial_strength": BIAXIAL * strength, "peak_strain": float(strain)}
    return sheet | {k: v for k, v in (usual | {"aggregate": AGGREGATE}).items() if k not in sheet}


def sheet_of_class(name: str) -> Sheet:
    """Return all constants of a strength class."""
    return completed(properties_of(mean_strength(_built_in(name))))
