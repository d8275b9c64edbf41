"""The evolution law: how the crack density ω grows.

Each strain demands a density T, coaxial with it. ω grows by just the part of T that it lacks,

    ω ← ω + ⟨T(ε) − ω⟩₊,

so its increments are positive semi-definite, and a crack does not shield other directions.
"""

from dataclasses import astuple, dataclass
from typing import Any, TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array
from twin_damage.laws.spectral import Vector, axes_of, flat, principal_axes, row, turned

_MOST_SOFTENING = 1e5  # a crack keeps its inverse of the stiffness
_STEP = 1e-20  # a complex one, which gives derivatives that are exact to rounding

Growth: TypeAlias = tuple[float, ...]
"""The fields of an `Evolution`, for kernels."""


@dataclass(frozen=True, kw_only=True)
class Evolution:
    """The demand T, from the equivalent strain x = ‖⟨ε⟩₊‖ and the confinement c = ⟨−ε₂⟩₊.

    With both in units of `peak_strain`, the density W is the larger of two:

        diffuse     W = peak_density (1 + shielding) v² / (1 + shielding v)
        localised   1 + 2W = (1 + 2 peak_density) (x / p) exp((x − p) / s)

        v = ⟨x − threshold⟩₊ / (1 − threshold)
        p = 1 + confinement × c + arrest × c²
        s = softening + ductility × c²
        T = W (⟨ε⟩₊² / x² + (c / crushing)³ / (1 + W / splitting) × 1)

    A law with a `Fracture` takes only the diffuse W from here, with min(x, p) in v. Then
    `softening` is the scale of its overshoot, and `ductility` sets its plateau.

    Attributes:
        peak_strain: The equivalent strain at the peak, without confinement. It is the unit of
            `threshold`, `softening` and `crushing`.
        threshold: The strain at which cracking starts.
        peak_density: The crack density at the peak.
        shielding: How soon diffuse cracks slow each other, from quadratic growth to linear.
        softening: The strain over which the stress falls by a factor e, after the peak.
        confinement: How slight compression across delays the localisation.
        arrest: How strong compression does.
        ductility: How it slows the softening.
        crushing: The confinement at which as many cracks turn in all directions as open along it.
        splitting: The density beyond which cracks split the solid, and crush it no further.
    """

    peak_strain: float
    threshold: float
    peak_density: float
    shielding: float
    softening: float
    confinement: float
    arrest: float
    ductility: float
    crushing: float
    splitting: float

    @property
    def constants(self) -> Growth:
        """The parameters, for kernels."""
        return tuple(map(float, astuple(self)))

    def grow(self, strain: Array, density: Array) -> Array:
        """Return the densities after the strains; all are Kelvin vectors."""
        strain, density = np.broadcast_arrays(strain, density)
        return _grow(self.constants, flat(strain), flat(density)).reshape(strain.shape)

    def along(self, strains: Array, starts: Array) -> Array:
        """Return the densities along histories (n, 3), each from rest where `starts` is true."""
        return _along(self.constants, flat(strains), starts)

    def growth(self, strain: Array, density: Array) -> Array:
        """Return the derivative (…, 3, 3) of `grow` with respect to the strain."""
        axes, shape = principal_axes(strain), strain.shape[:-1]
        nudged = _nudged(self.constants, np.ravel(axes.first), np.ravel(axes.second))
        demand = [values.reshape(shape) for values in nudged[:, :, 0].real.T]
        jacobian = nudged.imag.reshape(*shape, 2, 2) / (_STEP * self.peak_strain)
        lack = principal_axes(axes.compose(*demand) - density)
        growing = np.stack(lack[:2], axis=-1)[..., None] > 0
        positive = lack.derivative(
            np.maximum(lack.first, 0), np.maximum(lack.second, 0), growing * np.eye(2)
        )
        return positive @ axes.derivative(demand[0], demand[1], jacobian)


@inlined
def _positive(value: Any) -> Any:
    return value if value.real > 0 else 0 * value


@inlined
def _demand(law: Growth, first: Any, second: Any) -> tuple[Any, Any]:
    """Return the principal values of T, from those of the strain, which may be complex."""
    unit, threshold, peak_density, shielding, softening = law[:5]
    confinement, arrest, ductility, crushing, splitting = law[5:]
    one, two, c = _positive(first / unit), _positive(second / unit), _positive(-second / unit)
    square = one * one + two * two + 1e-24
    x, onset = np.sqrt(square), 1 + confinement * c + arrest * c * c
    v = _positive(x - threshold) / (1 - threshold)
    diffuse = peak_density * (1 + shielding) * v * v / (1 + shielding * v)
    ratio, exponent = (
        (1 + 2 * peak_density) * x / onset,
        (x - onset) / (softening + ductility * c * c),
    )
    capped = exponent.real >= np.log(_MOST_SOFTENING / ratio.real)
    localised = ((_MOST_SOFTENING + 0 * x if capped else ratio * np.exp(exponent)) - 1) / 2
    size = localised if localised.real > diffuse.real else diffuse
    all_round = c * c * c / crushing**3 / (1 + size / splitting)
    return size * (one * one / square + all_round), size * (two * two / square + all_round)


@inlined
def diffuse_demand(law: Growth, first: float, second: float) -> tuple[float, float]:
    """Return the same for the diffuse cracks alone, which stop growing where x passes p."""
    unit, threshold, peak_density, shielding = law[:4]
    one, two, c = max(first, 0.0) / unit, max(second, 0.0) / unit, max(-second, 0.0) / unit
    square = one * one + two * two + 1e-24
    x = min(np.sqrt(square), 1 + law[5] * c + law[6] * c * c)
    v = max(x - threshold, 0.0) / (1 - threshold)
    size = peak_density * (1 + shielding) * v * v / (1 + shielding * v)
    all_round = (c / law[8]) ** 3 / (1 + size / law[9])
    return size * (one * one / square + all_round), size * (two * two / square + all_round)


@inlined
def grown(law: Growth, strain: Vector, density: Vector) -> Vector:
    """Return one point's density after a strain."""
    first, second, cos, sin = axes_of(strain)
    first, second = _demand(law, first, second)
    return meet_demand(density, first, second, cos, sin)


@inlined
def grown_diffusely(law: Growth, strain: Vector, density: Vector) -> Vector:
    """Return the same for the diffuse cracks alone."""
    first, second, cos, sin = axes_of(strain)
    first, second = diffuse_demand(law, first, second)
    return meet_demand(density, first, second, cos, sin) if first else density


@inlined
def meet_demand(density: Vector, first: float, second: float, cos: float, sin: float) -> Vector:
    """Return ω + ⟨T − ω⟩₊, for a T with these principal values and `Axes`."""
    x, y, z = turned((first, second, 0.0), cos, -sin)
    first, second, cos, sin = axes_of((x - density[0], y - density[1], z - density[2]))
    x, y, z = turned((np.maximum(first, 0.0), np.maximum(second, 0.0), 0.0), cos, -sin)
    return density[0] + x, density[1] + y, density[2] + z


@kernel
def _grow(law: Growth, strains: Array, densities: Array) -> Array:
    after = np.empty(strains.shape)
    for i in range(len(strains)):
        after[i, 0], after[i, 1], after[i, 2] = grown(law, row(strains, i), row(densities, i))
    return after


@kernel
def _along(law: Growth, strains: Array, starts: Array) -> Array:
    after, rest = np.empty(strains.shape), (0.0, 0.0, 0.0)
    density = rest
    for i in range(len(strains)):
        density = grown(law, row(strains, i), rest if starts[i] else density)
        after[i, 0], after[i, 1], after[i, 2] = density
    return after


@kernel
def _nudged(law: Growth, first: Array, second: Array) -> Array:
    """Return the principal values of T (n, 2, 2), after a complex step in each of the strain's."""
    demands, step = np.empty((len(first), 2, 2), np.complex128), 1j * _STEP * law[0]
    for i in range(len(first)):
        for k in range(2):
            nudged = first[i] + (1 - k) * step, second[i] + k * step
            demands[i, 0, k], demands[i, 1, k] = _demand(law, nudged[0], nudged[1])
    return demands
