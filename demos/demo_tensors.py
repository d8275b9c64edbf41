"""Decompose a cracked solid's elasticity tensor, and find its symmetry and its damage."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from twin_damage import tensors

# Two Kelvin matrices from the paper's first table, in GPa.
intact = np.array([[38.3, 8.1, 0.1], [8.1, 38.4, -0.1], [0.1, -0.1, 29.2]])
cracked = np.array([[36.9, 2.5, -0.4], [2.5, 11.9, -2.1], [-0.4, -2.1, 21.4]])

parts = tensors.decompose(cracked)
print(f"kappa = {parts.kappa:.3f}")
print(f"mu = {parts.mu:.3f}")

# The paper's bound beside the exact distance, and the axes of the nearest orthotropic tensor.
nearest = tensors.nearest_orthotropic(cracked)
print(f"bound = {tensors.orthotropy_bound(cracked):.5f}")
print(f"distance = {nearest.distance:.5f}")
print(f"angle = {np.degrees(nearest.angle):.1f}")

d1, d2 = tensors.eigenvalues(tensors.damage_from_stiffness(cracked, intact))
print(f"D1 = {d1:.3f}")
print(f"D2 = {d2:.3f}")

angles, figure = np.linspace(0, 2 * np.pi, 361), Figure((5.5, 3.6), layout="constrained")
axes = figure.add_subplot(projection="polar", rlabel_position=80)
figure.suptitle("Young's modulus by direction (GPa)")
for name, stiffness in (("intact", intact), ("cracked", cracked)):
    axes.plot(angles, tensors.directional_moduli(stiffness, angles).young, label=name)
axes.set(rticks=[10, 20, 30])
figure.legend(loc="outside right lower")
Path("results").mkdir(exist_ok=True)
figure.savefig("results/demo_tensors.png")
