"""The one table of units, for cases, flags and measured curves, and how people type them."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Decimal
from typing import TypeAlias

Units: TypeAlias = Mapping[str, Decimal]
"""The SI value of each unit. In decimal, so that "0.1 mm" is exactly the float 1e-4."""

GRAVITY = 9.81
"""In m/s², along −y."""
_INCH, _POUND, _KILOGRAM_FORCE = Decimal("0.0254"), Decimal("4.4482216152605"), Decimal("9.80665")
_FOOT = 12 * _INCH
_PSI, _PCF = _POUND / _INCH**2, _POUND / _FOOT**3


def _table(values: Mapping[str, object]) -> Units:
    return {unit: Decimal(str(value)) for unit, value in values.items()}


LENGTH = _table(
    {"m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "in": _INCH, "ft": _FOOT, "mil": _INCH / 1000}
)
FORCE = _table(
    {"N": 1, "daN": 10, "kN": 1e3, "MN": 1e6, "lbf": _POUND, "kip": 1000 * _POUND}
    | {"kgf": _KILOGRAM_FORCE, "tf": 1000 * _KILOGRAM_FORCE}
)
STRESS = _table(
    {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "kbar": 1e8}
    | {"N/m²": 1, "kN/m²": 1e3, "MN/m²": 1e6, "N/mm²": 1e6, "kN/cm²": 1e7, "kN/mm²": 1e9}
    | {"kgf/cm²": 10_000 * _KILOGRAM_FORCE, "psf": _PSI / 144}
    | {"psi": _PSI, "ksi": 1000 * _PSI, "Msi": 1_000_000 * _PSI}
)
ENERGY = _table(
    {"J/m²": 1, "kJ/m²": 1e3, "N/m": 1, "kN/m": 1e3, "N/mm": 1e3, "lbf/in": _POUND / _INCH}
)
DENSITY = _table(
    {"kg/m³": 1, "t/m³": 1e3, "g/cm³": 1e3, "kg/dm³": 1e3, "kN/m³": 1e3 / GRAVITY}
    | {"pcf": _PCF / _KILOGRAM_FORCE}
)
GRADIENT = _table({"Pa/m": 1, "kPa/m": 1e3, "MPa/m": 1e6, "N/m³": 1, "kN/m³": 1e3, "pcf": _PCF})
STRAIN = _table({"%": 1e-2, "‰": 1e-3, "mm/m": 1e-3, "µm/m": 1e-6, "µε": 1e-6})
WARMING = _table({"K": 1, "°C": 1, "°F": Decimal(5) / 9})
EXPANSION = _table({f"/{unit}": 1 / value for unit, value in WARMING.items()} | {"µm/m/K": 1e-6})

_OTHER_SPELLINGS = {
    "m": "metre metres meter meters",
    "mm": "millimetre millimetres millimeter millimeters мм",
    "µm": "um micron microns micrometre micrometer",
    "in": "inch inches",
    "ft": "foot feet",
    "mil": "mils",
    "N": "newton newtons н",
    "kN": "кн",
    "lbf": "lb lbs",
    "kip": "kips",
    "psi": "lb/in2 lbf/in2",
    "psf": "lb/ft2 lbf/ft2",
    "pcf": "lb/ft3 lbf/ft3 psf/ft",
    "lbf/in": "lb/in",
    "µm/m": "um/m",
    "µε": "ue microstrain microstrains",
    "°C": "c oc degc",
    "°F": "f of degf",
    "/K": "k-1",
    "/°C": "/c /oc /degc °c-1",
    "/°F": "/f /of /degf °f-1",
    "kgf/cm²": "kg/cm2",
    "kJ/m²": "mj/mm2",
}
_MILLI = ("mN", "mn", "mPa")  # these could be a thousandth as well as a million
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)(?:\s+1(?=/))?\s*(\D.*)?")
DECIMAL_COMMA = "write a decimal point, not a decimal comma, and no comma between thousands"


def unit_among(units: Units, text: str) -> str:
    """Return the table's spelling of a unit that is typed in any letter case, or nothing."""
    if text.strip() not in _MILLI:
        typed = _plain(text)
        for unit in units:
            if typed == _plain(unit) or typed in _OTHER_SPELLINGS.get(unit, "").split():
                return unit
    return ""


def _plain(unit: str) -> str:
    return re.sub(r"[\s^*]|\.$", "", unicodedata.normalize("NFKC", unit)).casefold()


def has_decimal_comma(text: str) -> bool:
    """Tell whether a comma stands between two digits."""
    return bool(re.search(r"\d,\d", text))


def in_si(text: str, units: Units) -> float | None:
    """Return the value of a number with one of `units` or with none; None if it is no number.

    Raises:
        ValueError: It has another unit, or a comma.
    """
    if has_decimal_comma(text):
        raise ValueError(DECIMAL_COMMA)
    if not (match := _QUANTITY.fullmatch(text.strip().replace("−", "-"))):
        return None
    if match[2] and not (unit := unit_among(units, match[2])):
        raise ValueError(f"takes the units {', '.join(units)}" if units else "takes no unit")
    return float(Decimal(match[1]) * (units[unit] if match[2] else 1))
