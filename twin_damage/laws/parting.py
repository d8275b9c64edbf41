"""The fracture energy and the shape of the softening, from specimens that are pulled in two."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from twin_damage._types import Array
from twin_damage.laws.fracture import Fracture, fading

_SHAPED = 3.0  # of G_F / f_t: the openings up to which the shape is fitted
# The quantile of the seeds' energies that stands for one crack. About half of softening specimens
# have one, and the others more. Brittle ones scatter by their thresholds, so their median counts.
_ONE_CRACK = 0.25
_TOUGHEST = 0.95  # the quantile of brittle specimens that stands for the toughest spot on a way


class Parting(NamedTuple):
    """A test's stresses in Pa, at elongations in m that never turn back."""

    elongation: Array
    stress: Array

    @property
    def energy(self) -> float:
        """The work over the section, in J/m², as a testing machine measures it.

        So it includes the energy that jumps release, which a crack in a structure loses too. A test
        that ends early is taken to go on as an exponential would.
        """
        left = np.clip(self.stress[-1] / self.stress.max(), 0.0, 0.5)
        return float(np.trapezoid(self.stress, self.elongation) / (1 - left))

    @property
    def scattered(self) -> float:
        """The part of that work which cracks all over the specimen take before the peak."""
        rise = slice(self.stress.argmax() + 1)
        stress, elongation = self.stress[rise], self.elongation[rise]
        return float(np.trapezoid(stress, elongation) - stress[-1] * elongation[-1] / 2)

    def share_at(self, openings: Array) -> Array:
        """Return the share of the strength that the crack bears at some openings."""
        peak = self.stress.argmax()
        shares = self.stress[peak:] / self.stress[peak]
        opened = self.elongation[peak:] - shares * self.elongation[peak]
        return np.interp(openings, np.maximum.accumulate(opened), shares)


def fracture_of(tests: Sequence[Parting], *, gradual: bool) -> Fracture:
    """Return the energy of one crack, with a tail if tests soften `gradual`ly, else a shoulder."""
    # Brittle beams break all over before the peak, which the law's diffuse cracks stand for.
    energies = [test.energy - (not gradual) * test.scattered for test in tests]
    energy = float(np.quantile(energies, _ONE_CRACK if gradual else 0.5))
    if not gradual:
        return Fracture(
            energy=energy, shoulder=_shoulder(np.quantile(energies, _TOUGHEST) / energy)
        )
    progress = np.linspace(0, _SHAPED, 60)
    openings = progress * energy / np.mean([test.stress.max() for test in tests])
    shares = np.quantile([test.share_at(openings) for test in tests], _ONE_CRACK, axis=0)

    def misfit(tail: float) -> float:
        area = Fracture(energy=energy, tail=tail).area
        return float(np.sum((fading(progress * area, tail, 0.0) - shares) ** 2))

    # Beyond a third, the shapes come round again, with the tail as the steep branch.
    return Fracture(energy=energy, tail=float(minimize_scalar(misfit, bounds=(0, 1 / 3)).x))


def _shoulder(tougher: float) -> float:
    """Return the shoulder whose first slope encloses this multiple of the energy.

    Brittle beams break in jumps, which have no shape to fit. But a structure's peak follows the
    first slope, and is that of the toughest spot on its crack's way. Its work is the typical one's.
    """

    def excess(shoulder: float) -> float:
        return (1 + shoulder) / 2 / Fracture(energy=1.0, shoulder=shoulder).area - min(tougher, 3.0)

    return float(brentq(excess, 0.0, 100.0))
