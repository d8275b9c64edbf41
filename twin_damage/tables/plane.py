"""Turn matrices as a file gives them, plane or 3D, into checked plane stiffnesses."""

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.tables.reading import XX, XY, YY, ZZ, ReadOptions, TensorTable

_NOISE = 0.03  # of the largest in-plane stiffness
_ANISOTROPY = 0.01  # of the norm, which leaves room for rounded constants


def condenses(options: ReadOptions, *, compliance: bool) -> bool:
    """Return whether the plane state that was asked for differs from the in-plane block."""
    return options.plane == ("strain" if compliance else "stress")


def to_stiffness(
    table: TensorTable,
    matrices: Array,
    notation: str,
    options: ReadOptions,
    *,
    compliance: bool,
    solid: bool,
) -> TensorTable:
    """Fill `table` with Kelvin stiffnesses, and mark the rows that give none.

    Args:
        table: The rows, with the faults found so far.
        matrices: Of 3 to 6 rows each, the plane's first.
        notation: "kelvin", "voigt" or "tensor".
        options: What the user said.
        compliance: Whether the matrices are compliances.
        solid: Whether the file's tensors are 3D.
    """
    condensing = solid and condenses(options, compliance=compliance)
    matrices = _usable(table, matrices if condensing else matrices[:, :ZZ, :ZZ])
    if condensing:
        matrices = _condense(table, matrices, options, noise=0.0 if compliance else _NOISE)
    if solid:
        own, other = ("stress", "strain") if compliance else ("strain", "stress")
        table.plane = options.plane or own
        table.notes.append(
            f"the 3D tensors were reduced to the xy plane, in plane {table.plane}"
            if options.plane
            else f"the tensors are 3D: their xy block was read as it is, which is plane {own} "
            f"for a solid's {'compliance' if compliance else 'stiffness'}; "
            f"--plane {other} gives plane {other}"
        )
    else:
        table.mark(_cubic_block(matrices), "these are a 3D solid's normal terms, with no shear")

    if notation == "voigt" and compliance:
        matrices = tensors.compliance_from_voigt(matrices)
    elif notation != "kelvin":
        matrices = tensors.stiffness_from_voigt(matrices)
    kelvin = _symmetric(table, matrices, options)
    size = tensors.norm(kelvin)
    table.mark(np.linalg.eigvalsh(kelvin)[:, 0] <= 1e-14 * size, "not positive definite")
    if options.isotropic:
        anisotropic = tensors.distance_to_isotropy(kelvin) > _ANISOTROPY * size
        table.mark(anisotropic, "not isotropic in its plane, against --isotropic")
    if count := ((tensors.norm(matrices - kelvin) > 1e-14 * size) & (table.faults == "")).sum():
        table.notes.append(
            f"symmetrised {count} of the matrices, each within {options.asymmetry:g} of the norm"
        )
    kelvin[table.faults != ""] = np.nan
    table.stiffness = tensors.inverse(kelvin) if compliance else kelvin
    return table


def _usable(table: TensorTable, matrices: Array) -> Array:
    """Return the matrices, with the identity for those that algebra would fail on."""
    largest = np.abs(matrices).max(axis=(1, 2))
    table.mark(~np.isfinite(largest), "a component is missing or infinite")
    extreme = (largest > 1e50) | ((largest > 0) & (largest < 1e-50))
    table.mark(extreme, "the size is not within 1e±50")
    return np.where((table.faults == "")[:, None, None], matrices, np.eye(matrices.shape[-1]))


def _symmetric(table: TensorTable, matrices: Array, options: ReadOptions) -> Array:
    skew, size = (np.linalg.matrix_norm(m) for m in ((matrices - matrices.mT) / 2, matrices))
    fault = f"asymmetric by more than {options.asymmetry:g} of the norm (--asymmetry)"
    table.mark(skew > options.asymmetry * size, fault)
    return (matrices + matrices.mT) / 2


def _cubic_block(matrices: Array) -> Array:
    """Find C11 = C22 = C33 with C12 = C13 = C23, which in a plane would be a freak."""
    normal, cross = matrices[:, [XX, YY, XY], [XX, YY, XY]], matrices[:, [XX, XX, YY], [YY, XY, XY]]
    return (np.ptp(normal, axis=1) == 0) & (np.ptp(cross, axis=1) == 0) & (cross[:, 0] != 0)


def _condense(table: TensorTable, matrices: Array, options: ReadOptions, noise: float) -> Array:
    """Eliminate the out-of-plane rows. Their scaling cancels, so any notation will do."""
    scale = np.abs(matrices[:, :ZZ, :ZZ]).max(axis=(1, 2))[:, None]
    outer = np.maximum(np.abs(matrices), np.abs(matrices.mT))[:, ZZ:]
    diagonal = np.diagonal(matrices, axis1=1, axis2=2)[:, ZZ:]
    coupling = np.maximum(outer[..., :ZZ].max(axis=2), outer[..., ZZ:].sum(axis=2) - abs(diagonal))
    # A monolayer has nothing out of its plane but noise, and dividing by that gives anything.
    void = (outer.max(axis=2) <= noise * scale) & (diagonal <= coupling)
    if count := (
        (void[:, 0] | (void & outer.any(axis=2)).any(axis=1)) & (table.faults == "")
    ).sum():
        table.notes.append(
            f"in {count} of the tensors, out-of-plane terms are zero or mere noise, "
            "as a monolayer's, and were left out"
        )
    kept = np.pad(~void, ((0, 0), (ZZ, 0)), constant_values=True)
    identity = np.eye(matrices.shape[-1])
    matrices = np.where(kept[:, :, None] & kept[:, None, :], matrices, scale[..., None] * identity)
    smallest = np.linalg.eigvalsh(_symmetric(table, matrices, options)[:, ZZ:, ZZ:])[:, 0]
    table.mark(smallest <= 1e-14 * scale[:, 0], "not positive definite out of the plane")
    matrices[table.faults != ""] = identity
    relief = np.linalg.solve(matrices[:, ZZ:, ZZ:], matrices[:, ZZ:, :ZZ])
    return matrices[:, :ZZ, :ZZ] - matrices[:, :ZZ, ZZ:] @ relief
