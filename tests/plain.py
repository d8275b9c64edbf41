"""A plain solver to test against: textbook frame elements, and a dense solve for every state.

It shares no code with the package, and reads the specimen from a run's file.
"""

import h5py
import numpy as np


def frame_element(a, b, young, area, inertia):
    """Return the 6×6 Euler-Bernoulli matrix on (u_x, u_y, θ) of two ends."""
    length = np.hypot(*(b - a))
    c, s = (b - a) / length
    local = np.zeros((6, 6))
    local[np.ix_([0, 3], [0, 3])] = young * area / length * np.array([[1, -1], [-1, 1]])
    lever = np.array([1, length, 1, length])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    local[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = (
        young * inertia / length**3 * bending * np.outer(lever, lever)
    )
    rotation = np.kron(np.eye(2), [[c, s, 0], [-s, c, 0], [0, 0, 1]])
    return rotation.T @ local @ rotation


class Plain:
    def __init__(self, folder, size=(0.2, 0.2), young=46e9, alpha=0.83):
        with h5py.File(folder / "run.h5") as file:
            group = file["specimen"]
            self.x, self.pairs, area = (group[name][()] for name in ("centres", "pairs", "area"))
            self.limits = group["strain_threshold"][()], group["rotation_threshold"][()]
            self.sides = {name: ids[()] for name, ids in group["sides"].items()}
        self.size = size
        self.elements = np.array(
            [
                frame_element(*self.x[pair], young, a, alpha**2 * a**3 / 12)
                for pair, a in zip(self.pairs, area, strict=True)
            ]
        )
        self.dofs = (3 * self.pairs[:, :, None] + np.arange(3)).reshape(-1, 6)
        ring = [
            *self.sides["ymin"],
            *self.sides["xmax"],
            *self.sides["ymax"][::-1],
            *self.sides["xmin"][::-1],
        ]
        self.ring = np.array(list(dict.fromkeys(ring)))

    def matrix(self, broken):
        kept = np.ones(len(self.pairs))
        kept[list(broken)] = 1e-8
        matrix = np.zeros((3 * len(self.x),) * 2)
        np.add.at(
            matrix, (self.dofs[:, :, None], self.dofs[:, None]), kept[:, None, None] * self.elements
        )
        return matrix

    def solve(self, broken, imposed, loads=0.0):
        """Return u and the outer forces, for a dictionary of imposed unknowns."""
        matrix = self.matrix(broken)
        u = np.zeros(len(matrix))
        u[list(imposed)] = list(imposed.values())
        free = np.setdiff1d(np.arange(len(u)), list(imposed))
        u[free] = np.linalg.solve(matrix[np.ix_(free, free)], (loads - matrix @ u)[free])
        return u.reshape(-1, 3), (matrix @ u).reshape(-1, 3)

    def means(self, u, forces):
        strain, stress = np.zeros((2, 2)), np.zeros((2, 2))
        for p, q in zip(self.ring, np.roll(self.ring, -1), strict=True):
            dx, dy = self.x[q] - self.x[p]
            strain += np.outer((u[p, :2] + u[q, :2]) / 2, [dy, -dx])
            stress += np.outer(forces[p, :2], self.x[p])
        return [
            (t + t.T)[[0, 1, 0], [0, 1, 1]] / (2 * np.prod(self.size)) for t in (strain, stress)
        ]

    def on_sides(self, **sides):
        """Return imposed unknowns from arguments such as `ymax_y=1.0`."""
        return {
            3 * p + "xy".index(key[-1]): value
            for key, value in sides.items()
            for p in self.sides[key[:4]]
        }

    def affine(self, strain):
        return {3 * p + k: (strain @ self.x[p])[k] for p in self.ring for k in range(2)}

    def criterion(self, broken, u, signed=False):
        p, q = self.pairs.T
        span = self.x[q] - self.x[p]
        strain = ((u[q] - u[p])[:, :2] * span).sum(1) / (span**2).sum(1)
        strain = strain if signed else strain.clip(0)
        criterion = strain / self.limits[0] + abs(u[p, 2] - u[q, 2]) / self.limits[1]
        criterion[list(broken)] = 0
        return criterion

    def crack(self, imposed, count, signed=False):
        """Return the first `count` beams to break, and the means at each break."""
        broken, means = [], []
        for _ in range(count):
            u, forces = self.solve(broken, imposed)
            criterion = self.criterion(broken, u, signed)
            broken.append(criterion.argmax())
            means.append(np.concatenate(self.means(u, forces)) / criterion.max())
        return broken, np.array(means)

    def stiffness(self, broken, method):
        if method == "DEF_WoC":
            strains = np.array([[[1, 0], [0, 0]], [[0, 0], [0, 1]], [[0, 1], [1, 0]]])
            loadings = [self.affine(strain) for strain in strains]
        else:
            loadings = [
                self.on_sides(xmin_x=0, xmax_x=1, ymin_y=0),
                self.on_sides(ymin_y=0, ymax_y=1, xmin_x=0),
                self.on_sides(xmin_y=0, xmax_y=1, ymin_x=0, ymax_x=1),
            ]
        means = np.array([self.means(*self.solve(broken, imposed)) for imposed in loadings])
        strain, stress = (means * [1, 1, np.sqrt(2)]).transpose(1, 2, 0)
        stiffness = stress @ np.linalg.inv(strain)
        return (stiffness + stiffness.T) / 2
