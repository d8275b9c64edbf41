"""A plain periodic solver: SciPy's Voronoi diagram of the tiled centres, and dense solves.

It shares no code with the package. Its unknowns are the fluctuations around the mean strain, and
it reads only the centres and the thresholds from a run's file.
"""

import h5py
import numpy as np
from plain import frame_element
from scipy.spatial import Voronoi


class PlainCell:
    def __init__(self, folder, size=(0.2, 0.2), young=46e9, alpha=0.83, origin=(0, 0)):
        with h5py.File(folder / "run.h5") as file:
            group = file["specimen"]
            centres, pairs, offsets = (group[k][()] for k in ("centres", "pairs", "offsets"))
            self.limits = group["strain_threshold"][()], group["rotation_threshold"][()]
        count, self.volume = len(centres), np.prod(size)
        self.x = (centres - origin) % size
        laps = np.array(
            [(0, 0), *((i - 2, j - 2) for i, j in np.ndindex(5, 5) if (i, j) != (2, 2))]
        )
        tiled = (self.x + laps[:, None] * size).reshape(-1, 2)
        diagram = Voronoi(tiled)
        ridges = {}
        for ends, corners in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True):
            for p, q in (ends, ends[::-1]):
                if p < count:
                    length = np.hypot(*np.subtract(*diagram.vertices[corners]))
                    ridges[p, q % count, *(tiled[q] - tiled[p]).round(9)] = length
        self.pairs, self.span = pairs, centres[pairs[:, 1]] + offsets - centres[pairs[:, 0]]
        assert len(ridges) == 2 * len(pairs) == 6 * count  # Euler's formula on a torus
        self.area = [
            ridges[*pair, *span.round(9)] for pair, span in zip(pairs, self.span, strict=True)
        ]

        # Each element's six unknowns, from the fluctuations and then ε11, ε22 and 2 ε12.
        self.maps = np.zeros((len(pairs), 6, 3 * count + 3))
        for rows, (p, q), (dx, dy) in zip(self.maps, pairs, self.span, strict=True):
            rows[:3, 3 * p : 3 * p + 3], rows[3:, 3 * q : 3 * q + 3] = np.eye(3), np.eye(3)
            rows[3:5, -3:] = [[dx, 0, dy / 2], [0, dy, dx / 2]]
        self.elements = np.array(
            [
                frame_element(np.zeros(2), span, young, a, alpha**2 * a**3 / 12)
                for span, a in zip(self.span, self.area, strict=True)
            ]
        )

    def solve(self, broken, stress):
        """Return the elements' unknowns and the mean strain, under a mean (σ11, σ22, σ12)."""
        kept = np.ones(len(self.pairs))
        kept[list(broken)] = 1e-8
        weighted = kept[:, None, None] * self.elements @ self.maps
        matrix = np.vstack(self.maps).T @ np.vstack(weighted)
        loads = np.append(np.zeros(len(matrix) - 3), self.volume * np.array(stress))
        u = np.append([0, 0], np.linalg.solve(matrix[2:, 2:], loads[2:]))
        return self.maps @ u, u[-3:] * [1, 1, 0.5]

    def stiffness(self, broken):
        kelvin = np.array([1, 1, np.sqrt(2)])
        return np.linalg.inv([self.solve(broken, unit / kelvin)[1] * kelvin for unit in np.eye(3)])

    def crack(self, stress, count):
        """Return the first `count` beams to break, and the mean strain and stress at each."""
        broken, means = [], []
        for _ in range(count):
            ends, strain = self.solve(broken, stress)
            stretch = ((ends[:, 3:5] - ends[:, :2]) * self.span).sum(1) / (self.span**2).sum(1)
            criterion = (
                stretch.clip(0) / self.limits[0] + abs(ends[:, 5] - ends[:, 2]) / self.limits[1]
            )
            criterion[broken] = 0
            broken.append(criterion.argmax())
            means.append(np.append(strain, stress) / criterion.max())
        return broken, np.array(means)
