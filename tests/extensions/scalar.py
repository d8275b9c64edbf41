"""A new continuum law, for `create_material(mesh, Scalar(…))`: one damage number, and ν = 0."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Scalar:
    young: float
    peak_strain: float

    @property
    def intact(self):
        return self.young * np.eye(3)

    def grow(self, strain, history):
        return np.maximum(history, np.linalg.norm(strain, axis=1, keepdims=True))

    def respond(self, strain, history):
        left = 1 - self.damage(history)[:, :1, :1]
        return left[:, 0] * strain @ self.intact, left * self.intact

    def damage(self, history):
        return -np.expm1(-history[:, 0] / self.peak_strain)[:, None, None] * np.eye(2)
