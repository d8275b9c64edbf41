"""A bar on any rows of cells, which is pulled in two along y."""

from mpi4py import MPI

import numpy as np
import ufl
from dolfinx import fem, mesh

import twin_damage
from twin_damage import fem as td

CELLS = ("right", "left_right", "crossed", "quadrilateral")
ENDS = ("rollers", "side", "clamped", "glued")


class Bar:
    """It has no weak place, unless a `joint` of rows is given, or a place is `weakest`."""

    def __init__(self, rows, columns, cell="right", degree=1, ends="rollers", **options):
        joint, weakest = options.pop("joint", None), options.pop("weakest", None)
        glued = options.pop("glued", ())
        self.law = twin_damage.load_law(options.pop("law", "concrete"))
        ys, xs = (np.cumsum([0.0, *sizes]) for sizes in (rows, columns))
        self.length, self.width, counts = ys[-1], xs[-1], [len(columns), len(rows)]
        kind = {"diagonal": getattr(mesh.DiagonalType, cell, mesh.DiagonalType.right)}
        kind |= {"cell_type": mesh.CellType.quadrilateral} if cell == "quadrilateral" else {}
        domain = mesh.create_rectangle(MPI.COMM_WORLD, [[0, 0], counts], counts, **kind)
        for axis, places in enumerate((xs, ys)):
            domain.geometry.x[:, axis] = np.interp(
                domain.geometry.x[:, axis], range(len(places)), places
            )
        domain.topology.create_connectivity(0, 2)
        self.space = fem.functionspace(domain, ("Lagrange", degree, (2,)))
        u, self.load = fem.Function(self.space), fem.Constant(domain, 0.0)
        order = 2 * degree if cell == "quadrilateral" else 2
        self.material = td.create_material(domain, self.law, quadrature_degree=order, **options)
        self.material.quiet = True
        self.material.glue(np.reshape(glued, (-1, 2)))
        thickness = fem.Function(fem.functionspace(domain, ("DG", 0)))
        y = thickness.function_space.tabulate_dof_coordinates()[:, 1]
        thickness.x.array[:] = 1.0
        if weakest is not None:
            thickness.x.array[:] += 0.02 * (1 - np.exp(-((10 * (y / ys[-1] - weakest)) ** 2)))
        if joint:
            self.material.keep_elastic((y < ys[joint.start]) | (y > ys[joint.stop]))
        work = ufl.inner(self.material.stress(td.eps(u)), td.eps(ufl.TestFunction(self.space)))
        form, bcs = thickness * work * self.material.dx, self._held(ends)
        self.problem = td.LoadStepping(form, u, bcs, self.material, self.load, tolerance=4e-4)

    def _held(self, ends):
        def hold(axis, where, value=0.0):
            part = self.space.sub(axis)
            dofs = fem.locate_dofs_geometrical((part, part.collapse()[0]), where)[0]
            return fem.dirichletbc(value, dofs, part)

        def at(axis, place):
            return lambda x: np.abs(x[axis] - place) < 1e-9 * self.length

        bottom, top, side = at(1, 0), at(1, self.length), at(0, 0)
        sideways = {
            "rollers": [lambda x: bottom(x) & side(x)],
            "side": [side],
            "clamped": [bottom],
            "glued": [bottom, top],
        }
        self.pulled = hold(1, top, self.load)
        return [hold(1, bottom), self.pulled, *(hold(0, where) for where in sideways[ends])]

    def pull(self, strength=1.0):
        """Return the peak over f_t, and the work over G_F. `strength` is the peak to expect."""
        tensile, energy = self.law.strengths()[0], self.law.fracture.energy
        peak = strength * self.length * self.law.evolution.peak_strain
        openings = energy / (strength * tensile) * np.geomspace(0.01, 22, 38)
        loads = np.r_[peak * np.array([0.5, 0.8, 0.9, 0.95, 1.0]), peak + openings]
        steps = [(load, self.problem.reaction(self.pulled)) for load in self.problem.steps(loads)]
        elongation, stress = np.transpose([(0.0, 0.0), *steps]) / [[1], [self.width]]
        return stress.max() / tensile, np.trapezoid(stress, elongation) / energy


def random_bar(seed):
    """Cells of aspect 1 to 8, either way round, that grow along the bar or towards its ends."""
    random = np.random.default_rng(seed)
    aspect, size = 8 ** random.uniform(-1, 1), random.uniform(1e-3, 3e-3)
    steps = random.choice([np.arange(12) - 5.5, np.abs(np.arange(12) - 5.5) - 3])
    rows = size * min(aspect, 2) * random.uniform(1, 1.25) ** steps
    columns = size * min(aspect, 2) / aspect * random.uniform(1, 1.15) ** np.arange(4)
    kinds = random.choice(CELLS), int(random.integers(1, 3)), random.choice(ENDS)
    return Bar(rows, columns, *kinds, weakest=random.choice([None, random.uniform(0.35, 0.65)]))


def random_joint(seed):
    """A joint of 0.05 to 2 cells' thickness, in one or two rows, between elastic blocks."""
    random = np.random.default_rng(seed)
    size, count = random.uniform(1e-3, 4e-3), random.integers(1, 3)
    rows = [size] * 4 + [size * 0.05 * 40 ** random.random() / count] * count + [size] * 4
    kinds = random.choice(CELLS), int(random.integers(1, 3)), random.choice(ENDS)
    length = random.choice([None, size])
    return Bar(rows, [size] * 4, *kinds, joint=range(4, 4 + count), internal_length=length)
