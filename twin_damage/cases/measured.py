"""The table `[measured]`: the laboratory's curve, to be laid over the result."""

from typing import Annotated, Any

from pydantic import BeforeValidator, StrictBool

from twin_damage.cases.schema import LENGTH, Section, number, one_of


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
    """The table `[measured]`. See docs/measured.md."""

    file: Annotated[str | tuple[str, ...], BeforeValidator(_files)]
    x: _Columns = ()
    y: _Columns = ()
    x_unit: str = ""
    y_unit: str = ""
    x_zero: Annotated[float, number(-1e6, 1e6, LENGTH)] | None = None
    against: str = ""
    sort: StrictBool | None = None
    sheet: Annotated[int | str | None, BeforeValidator(_sheet)] = None
    decimal: Annotated[str, one_of(["point", "comma"])] | None = None
    encoding: str | None = None

    @property
    def files(self) -> tuple[str, ...]:
        """The files, whether one was named or several."""
        return (self.file,) if isinstance(self.file, str) else self.file
