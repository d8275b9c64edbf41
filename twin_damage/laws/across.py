"""How large a cell is across the crack that its strain shows."""

import math

import numpy as np

from twin_damage._jit import kernel
from twin_damage._types import Array
from twin_damage.laws.spectral import axes_of, row


@kernel
def lengths_across(shapes: Array, strains: Array, sign: float, elastic: float) -> Array:
    """Return √(n·S n) at each point, for the normal n of its band and the shape S of its cell.

    A band that opens and slides is not stretched along itself. So its normal lies within the angle
    atan √(−ε₂ / ε₁) of the first principal strain, and of those directions it takes the thinnest.

    Args:
        shapes: (cells, 4) the principal values and `Axes` of S.
        strains: (points, 3) Kelvin vectors, by cell.
        sign: −1 for a band that is crushed, and else 1.
        elastic: So much of −ε₂ is Poisson's contraction, and no slip.
    """
    lengths, per_cell = np.empty(len(strains)), len(strains) // max(len(shapes), 1)
    for i in range(len(strains)):
        long, thin, cos, sin = shapes[i // per_cell]
        one, two, strain_cos, strain_sin = axes_of(row(strains, i))
        # These are the cosines of twice the angles, between n and the thin way or the strain's.
        apart = -sign * (cos * strain_cos + sin * strain_sin)
        fan = max((sign * (one + two) + elastic) / (one - two + 1e-300), -1.0)
        if fan < 1:
            sines = math.sqrt(max(1 - apart**2, 0.0) * (1 - fan**2))
            apart = 1.0 if apart > fan else apart * fan + sines
        lengths[i] = math.sqrt((long + thin - (long - thin) * apart) / 2)
    return lengths
