"""The table `[measured]`: the laboratory's curve, to be laid over the result."""

from typing import Annotated, Any

from pydantic import BeforeValidator, StrictBool

from twin_damage._units import FORCE, LENGTH
from twin_damage.cases.schema import Section, number, one_of


def _is_name(value: Any) -> bool:
    return isinstance(value, str) and bool(value.strip())


def _is_place(value: Any) -> bool:
    return _is_name(value) or (type(value) is int and value >= 1)


def _files(value: Any) -> Any:
    names = value if isinstance(value, list | tuple) else [value]
    if not names or not all(map(_is_name, names)) or len(set(names)) < len(names):
        raise ValueError("must be a file's name, or a list of different ones")
    return value


def _columns(value: Any) -> Any:
    columns = value if isinstance(value, list | tuple) else [value]
    if not all(map(_is_place, columns)):
        raise ValueError("must be a column's name, its number from 1, or a list of such")
    return tuple(columns)


def _sheet(value: Any) -> Any:
    if value is not None and not _is_place(value):
        raise ValueError("must be a sheet's name, or its number from 1")
    return value


_Columns = Annotated[tuple[int | str, ...], BeforeValidator(_columns)]


class MeasuredSettings(Section):
    """A laboratory's curve of force, to draw over the result and to compare it with.

    Attributes:
        file: A text file or a workbook, or a list of them.
        x: The column of lengths, by its name or its number from 1; or a list as long as `y`. By
            default it is found by its heading, or is the first of two.
        y: The column of forces, or a list with one for each specimen.
        x_unit: A unit of length, if the heading has none.
        y_unit: A unit of force, if the heading has none.
        x_zero: The reading of x at the start of the test, such as a crosshead's "80 mm".
        y_zero: The reading of y without any load, if the cell was not tared.
        against: What x is: "displacement", or a gauge's name. By default it is the gauge that x's
            heading names; the only gauge, if the heading speaks of an opening; or the displacement.
        sort: Whether to sort the points by x; by default only if that gives one smooth curve.
        screen: False takes every row for a reading, also a spike or a leap.
        sheet: A workbook's sheet, by its name or its number; by default the only one with a curve.
        decimal: The decimal mark, if the numbers leave it in doubt.
        encoding: Of a text that is not Unicode; by default Windows-1252.
    """

    file: Annotated[str | tuple[str, ...], BeforeValidator(_files)]
    x: _Columns = ()
    y: _Columns = ()
    x_unit: str = ""
    y_unit: str = ""
    x_zero: Annotated[float, number(-1e6, 1e6, LENGTH)] | None = None
    y_zero: Annotated[float, number(-1e15, 1e15, FORCE)] | None = None
    against: str = ""
    sort: StrictBool | None = None
    screen: StrictBool = True
    sheet: Annotated[int | str | None, BeforeValidator(_sheet)] = None
    decimal: Annotated[str, one_of(["point", "comma"])] | None = None
    encoding: str | None = None

    @property
    def files(self) -> tuple[str, ...]:
        """The files, whether one was named or several."""
        return (self.file,) if isinstance(self.file, str) else self.file
