"""The evolution law: how the crack density ω grows.

Each strain demands a density T, coaxial with it. ω grows by just the part of T that it lacks,

    ω ← ω + ⟨T(ε) − ω⟩₊,

so its increments are positive semi-definite, and a crack does not shield other directions.
"""

from dataclasses import astuple, dataclass
from typing import TypeAlias

import numpy as np

from twin_damage._jit import inlined
from twin_damage.laws.spectral import Vector, axes_of, turned

_MOST_SOFTENING = 1e5  # a crack keeps its inverse of the stiffness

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


@inlined
def _demand(law: Growth, first: float, second: float) -> tuple[float, float]:
    """Return the principal values of T, from those of the strain."""
    unit, threshold, peak_density, shielding, softening = law[:5]
    confinement, arrest, ductility, crushing, splitting = law[5:]
    one, two, c = max(first / unit, 0.0), max(second / unit, 0.0), max(-second / unit, 0.0)
    square = one * one + two * two + 1e-24
    x, onset = np.sqrt(square), 1 + confinement * c + arrest * c * c
    v = max(x - threshold, 0.0) / (1 - threshold)
    diffuse = peak_density * (1 + shielding) * v * v / (1 + shielding * v)
    growth = np.exp((x - onset) / (softening + ductility * c * c))
    size = max((min((1 + 2 * peak_density) * x / onset * growth, _MOST_SOFTENING) - 1) / 2, diffuse)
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
