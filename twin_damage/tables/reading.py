"""What the readers of tensors take and return."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.errors import InputError

# Matrices are held with the plane's rows first, whatever the file's order.
XX, YY, XY, ZZ, YZ, ZX = range(6)
AXES = {"11": XX, "22": YY, "12": XY, "33": ZZ, "23": YZ, "13": ZX, "21": XY, "32": YZ, "31": ZX}
ORDERS = {
    "voigt": (XX, YY, ZZ, YZ, ZX, XY),
    "vasp": (XX, YY, ZZ, XY, YZ, ZX),
    "abaqus": (XX, YY, ZZ, XY, ZX, YZ),
}
CHOICES = {
    "notation": ("kelvin", "voigt"),
    "decimal": ("point", "comma"),
    "plane": ("stress", "strain"),
    "order": tuple(ORDERS),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file cannot say about itself.

    Attributes:
        notation: "kelvin" or "voigt", for C33-style headers and bare matrices.
        compliance: The tensors are compliances. Headers that start with S say so too.
        prefix: The letter of the columns to read, where a table holds several tensors.
        decimal: "point" or "comma", where the numbers leave it open.
        encoding: Of a text file that is not Unicode.
        asymmetry: Symmetrise a matrix whose antisymmetric part is within this share of its norm.
        plane: "stress" or "strain", for 3D tensors. By default their in-plane block is read, which
            is plane strain for stiffnesses and plane stress for compliances.
        order: What the indices 4, 5 and 6 stand for: "voigt" (yz, zx, xy; the default),
            "vasp" (xy, yz, zx) or "abaqus" (xy, zx, yz).
        isotropic: The tensors are isotropic in their plane, so that C11 and C12 are enough.
        sheet: A workbook's sheet, by its name or its number from 1.
    """

    notation: str | None = None
    compliance: bool = False
    prefix: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    asymmetry: float = 1e-3
    plane: str | None = None
    order: str | None = None
    isotropic: bool = False
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be {' or '.join(choices)}")
        if not 0 <= self.asymmetry <= 1:
            raise InputError("asymmetry must be a number from 0 to 1")

    def needed_notation(self, what: str) -> str:
        """Return the notation, which `what` leaves open."""
        if self.notation is None:
            raise InputError(
                f"{what} may be in Kelvin's or Voigt's notation, whose shear terms differ; "
                "say which with --notation kelvin or --notation voigt"
            )
        return self.notation


@dataclass
class TensorTable:
    """The tensors of a file.

    Attributes:
        stiffness: (rows, 3, 3) Kelvin matrices in the file's unit; NaN where a row has a fault.
        lines: Each row's line in the file, or its number in an array.
        faults: What is wrong with each row, or "".
        carried: The other columns, as text.
        notes: What the user should know about the reading.
        unit: The unit of stiffness, if the file states it.
        plane: "stress" or "strain", if the file's tensors are 3D.
        ordered: Whether the reading depends on `ReadOptions.order`.
    """

    stiffness: Array
    lines: Array
    faults: Array
    carried: Table = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unit: str = ""
    plane: str = ""
    ordered: bool = False

    @classmethod
    def at(cls, lines: Array) -> Self:
        """Return a table to fill, with a row for each of `lines`."""
        return cls(np.zeros((len(lines), 3, 3)), lines, np.full(len(lines), "", object))

    def mark(self, rows: Array, fault: str) -> None:
        """Give the masked `rows` a fault, unless they have one."""
        self.faults[rows & (self.faults == "")] = fault
