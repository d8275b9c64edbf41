"""How large a specimen must be to stand for its material: its tensor's bias and scatter."""

from collections.abc import Mapping

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array, Table

BOUNDARIES = {"affine": "DEF_WoC", "periodic": "PERIODIC", "force-loaded": "SIG_F_WoC"}
"""Each with the measurement that applies it."""


def representative_area(measured: Mapping[int, Mapping[str, Array]]) -> Table:
    """Compare intact Kelvin matrices (seeds, 3, 3), by particles along a side and by boundary.

    The material itself is taken to be the isotropic part of the largest periodic cells' mean. A
    bias is that of the seeds' mean modulus. The scatter is the root mean square of one seed's
    distance from the mean tensor, over the material's norm.
    """
    material = tensors.decompose(measured[max(measured)]["periodic"].mean(axis=0))
    norm = tensors.norm(tensors.isotropic(material.kappa, material.mu))
    rows = []
    for boundary in BOUNDARIES:
        for n in sorted(measured):
            seeds = measured[n][boundary]
            mean = tensors.decompose(seeds.mean(axis=0))
            biases = mean.kappa / material.kappa - 1, mean.mu / material.mu - 1
            scatter = np.sqrt(seeds.var(axis=0, ddof=1).sum()) / norm
            rows.append((boundary, n, len(seeds), *biases, scatter))
    names = "boundary", "particles", "seeds", "kappa_bias", "mu_bias", "scatter"
    return {
        name: np.array(column) for name, column in zip(names, zip(*rows, strict=True), strict=True)
    }
