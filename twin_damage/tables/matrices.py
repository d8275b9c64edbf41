"""Read bare matrices, plane or 3D, from text and from NumPy files."""

import io
from pathlib import Path

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.tables.matrix_text import Grid
from twin_damage.tables.plane import to_stiffness
from twin_damage.tables.reading import (
    AXES,
    ORDERS,
    XX,
    XY,
    YY,
    YZ,
    ZX,
    ZZ,
    ReadOptions,
    TensorTable,
)
from twin_damage.tables.sheets import Sheet

_NAMES = ("xx", "yy", "xy", "zz", "yz", "zx")
_INDEX_PAIRS = np.array([[0, 1, 0, 2, 1, 0], [0, 1, 1, 2, 2, 2]])


def from_grid(grid: Grid, sheet: Sheet, path: Path, options: ReadOptions) -> TensorTable:
    """Read the matrix of a square `grid`."""
    if grid.singles:
        raise InputError(
            f"{path}, line {grid.singles[0]}: a single number stands below the matrix; "
            "if it is part of it, write out the zeros"
        )
    if len(grid.rows) == 6 and "ABD" in " ".join(grid.titles).upper().split():
        raise InputError(f"{path}: a laminate's ABD matrix is no 3D tensor: give its block A alone")
    size, cells = len(grid.rows), grid.cells()
    values = sheet.numbers(cells, options.decimal)
    for k in np.flatnonzero(~np.isfinite(values)):
        line = grid.rows[k // size][0]
        raise InputError(f'{path}, line {line}: "{cells[k][:40]}" is not a number')
    matrices = values.reshape(1, size, size)
    table = TensorTable.at(np.array([grid.rows[0][0]]))
    table.unit = "" if options.compliance else grid.unit()
    if not grid.from_vasp():
        notation = options.needed_notation(f"{path}: a bare matrix")
    elif options.compliance or options.notation == "kelvin":
        flag = "--compliance" if options.compliance else "--notation kelvin"
        raise InputError(f"{path}: VASP's moduli are Voigt stiffnesses, against {flag}")
    else:
        notation = "voigt"
        table.notes.append(f"read VASP's moduli, in {table.unit or 'the unit of the file'}")
    if not options.compliance and "complian" in " ".join(grid.titles).lower():
        table.notes.append(
            "the title speaks of a compliance, but without --compliance it was read as a stiffness"
        )

    labels = grid.row_labels(), grid.column_labels()
    rows, columns = (_axes(names, path, options) for names in labels)
    if rows or columns:
        rows, columns = rows or columns, columns or rows
        matrices = matrices[:, np.argsort(rows)][:, :, np.argsort(columns)]
        table.ordered = size > 3
    elif size == 4 and options.order in (None, "voigt"):
        raise InputError(
            f"{path}: label the rows of a 4×4 matrix, or pass --order abaqus for xx yy zz xy"
        )
    else:
        matrices = _by_position(table, matrices, path, options)
    return to_stiffness(
        table, matrices, notation, options, compliance=options.compliance, solid=size > 3
    )


def from_array(data: bytes, path: Path, options: ReadOptions) -> TensorTable:
    """Read a `.npy` file of matrices or of four-index tensors."""
    try:
        array = np.load(io.BytesIO(data), allow_pickle=False).astype(float, casting="same_kind")
    except (ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(f"{path} is not a readable array of real numbers: {error}") from error
    if array.size and array.shape[-4:] in ((2,) * 4, (3,) * 4) and not _is_field(array):
        full = array.reshape(-1, *array.shape[-4:])
        table = TensorTable.at(np.arange(1, len(full) + 1))
        full, skew = _minor_symmetric(full)
        table.mark(skew > options.asymmetry, "the minor symmetries do not hold")
        i, j = _INDEX_PAIRS[:, : 3 if array.shape[-1] == 2 else 6]
        matrices, notation = full[:, i, j][:, :, i, j], "tensor"
    elif array.size and array.shape[-2:] in ((3, 3), (6, 6)):
        notation = options.needed_notation(f"{path}: a bare matrix")
        matrices = array.reshape(-1, *array.shape[-2:])
        table = TensorTable.at(np.arange(1, len(matrices) + 1))
        matrices = _by_position(table, matrices, path, options)
    else:
        raise InputError(
            f"{path} has the shape {array.shape}, "
            "not (…, 3, 3), (…, 6, 6), (…, 2, 2, 2, 2) or (…, 3, 3, 3, 3)"
        )
    solid = matrices.shape[-1] > 3
    return to_stiffness(
        table, matrices, notation, options, compliance=options.compliance, solid=solid
    )


def _is_field(array: Array) -> bool:
    """Tell a 3×3 field of plane matrices from a 3D tensor, whose shear blocks are indefinite."""
    finite = np.where(np.isfinite(array), array, 0.0)
    return array.shape[-1] == 3 and bool(np.mean(np.linalg.eigvalsh(finite)[..., 0] > 0) > 0.5)


@np.errstate(all="ignore")
def _minor_symmetric(full: Array) -> tuple[Array, Array]:
    """Return the tensors with the minor symmetries imposed, and the share of each norm lost."""
    half = (full + full.swapaxes(1, 2)) / 2
    symmetric = (half + half.mT) / 2
    lost, size = (np.sum(part**2, axis=(1, 2, 3, 4)) for part in (full - symmetric, full))
    return symmetric, np.sqrt(lost / size)


def _axes(labels: list[str], path: Path, options: ReadOptions) -> list[int]:
    """Return the rows that labels stand for; nothing if they merely count."""
    if "".join(labels) in ("012345"[: len(labels)], "123456"[: len(labels)]):
        return []
    order = ORDERS[options.order or "voigt"]
    known = AXES | dict(zip("123456", order, strict=True))
    axes = [known.get(name, -1) for name in labels]
    if sorted(axes) != list(range(len(axes))):
        raise InputError(
            f"{path}: the matrix is labelled {' '.join(labels)}, "
            f"but needs {', '.join(_NAMES[: len(axes)])}, each once"
        )
    if options.order and len(axes) > 3 and tuple(axes) != order[: len(axes)]:
        raise InputError(f"{path}: the matrix's labels contradict --order {options.order}")
    return axes


def _by_position(table: TensorTable, matrices: Array, path: Path, options: ReadOptions) -> Array:
    """Put the plane's rows first in matrices that do not name their rows."""
    size = matrices.shape[-1]
    if size == 3:
        return matrices
    order = ORDERS[options.order or "voigt"][:size]
    rank = np.argsort(order)
    matrices = matrices[:, rank][:, :, rank]
    table.ordered = True
    if not options.order:
        if _fourth_is_in_plane(matrices, compliance=options.compliance).any():
            raise InputError(
                f"{path}: the 4th row looks like the in-plane shear, not the 6th; say which with "
                "--order vasp (xx yy zz xy yz zx) or --order voigt (xx yy zz yz zx xy)"
            )
        table.notes.append(
            f"the rows were taken as {' '.join(_NAMES[axis] for axis in order)}; "
            "--order names another order, as VASP's"
        )
    return matrices


@np.errstate(all="ignore")
def _fourth_is_in_plane(matrices: Array, *, compliance: bool) -> Array:
    """Find sheets, and crystals with a main axis z, whose odd shear is not the last."""
    diagonal = np.abs(np.diagonal(matrices, axis1=1, axis2=2)).T
    stiff = 1 / diagonal if compliance else diagonal
    sheet = (stiff[YZ] > 5 * np.maximum(stiff[ZX], stiff[XY])) & (stiff[YY] > 5 * stiff[ZZ])

    def alike(i: int, j: int, tolerance: float) -> Array:
        return np.isclose(diagonal[i], diagonal[j], rtol=tolerance, atol=0)

    return sheet | (alike(XX, YY, 0.01) & alike(ZX, XY, 0.01) & ~alike(YZ, XY, 0.03))
