"""Follow a load through softening.

Each iteration updates the damage, then corrects the displacement with the tangent at that fixed
damage. This matrix is always positive definite, so the iterations pass peaks, and cross a
snap-back as a jump. Anderson's method speeds them up at first. A step that is still unsettled when
it can be cut no further has a running crack: its damage then accumulates from one iteration to
the next, as it would in time, which ends any cycling.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, la
from petsc4py import PETSc

from twin_damage._types import Array
from twin_damage.errors import InputError, SolverError
from twin_damage.fem.linear import LinearSystem
from twin_damage.fem.material import DamageMaterial, materials_in
from twin_damage.fem.versions import compiled
from twin_damage.runtime.team import Team

import os,json
X = dict(every=2,at=0,keep=1,warm=1,slow=0.5,floor=.1,rfloor=.1,abs=1e-4,cuts=2,tol=5e-4)|json.loads(os.environ.get("X","{}"))
_PATIENCE = X.get("pat",25)  # iterations of a step that can still be cut
_MIXED = X.get('mix',6)  # earlier iterates in Anderson's method: older ones belong to another damage
_OVERSHOOT = 0.7  # of a step's first slope: a steeper climb at its end shows that it went too far
_OVERRELAXATION = 1.5  # of a correction that grows, since the crack is then speeding up
_ROUNDING = 1e-13  # of E ‖u‖: what is left of the forces where the exact ones are all zero
_BALANCED = 1e-8  # of the loads: more is no rounding, however far a loose body has drifted


class LoadStepping:
    """Solves F(u; v) = 0 for a series of values of a load.

    Attributes:
        materials: All that are in `F`, with `material` first.
        halvings: How often the next step will be halved from the start.
        iterations: The number of linear solves so far.
        scale: The largest `force_scale` that the material has had.
        residual: The norm of the last out-of-balance forces, over `scale` and `F`'s thickness.
        torn: Whether the last step failed because a strain had grown past 1.
    """

    def __init__(
        self,
        F: ufl.Form,
        u: fem.Function,
        bcs: Sequence[fem.DirichletBC],
        material: DamageMaterial,
        load: fem.Constant | Callable[[float], None],
        *,
        tolerance: float = 1e-4,
        cuts: int = 3,
        max_iterations: int = 3000,
        petsc_options: Mapping[str, Any] | None = None,
        petsc_options_prefix: str = "twin_damage_fem_",
    ) -> None:
        """Compile the problem.

        Args:
            F: The residual form, which holds `material.stress` of the strain of `u`.
            u: The displacement.
            bcs: Its boundary conditions.
            material: A material in `F`. Any others there are found, and follow the load too.
            load: A scalar constant that `bcs` or `F` depend on, or a function that imposes a load.
            tolerance: Of the residual.
            cuts: How often a slow step may be halved.
            max_iterations: Of a step that cannot be cut further.
            petsc_options: Of the KSP; by default MUMPS Cholesky, so `F` should be symmetric.
            petsc_options_prefix: Its prefix in PETSc's database.
        """
        if not tolerance > 0 or cuts < 0 or max_iterations < 1:
            raise InputError("tolerance and max_iterations must be positive, and cuts at least 0")
        self.u, self.material, self._impose = u, material, load
        self._load = float(load.value) if isinstance(load, fem.Constant) else 0.0
        self.iterations, self.halvings, self.residual, self.torn = 0, 0, 0.0, False
        self._bcs, self._tolerance = list(bcs), tolerance
        self._cuts, self._most = X.get('cuts',cuts), max_iterations
        self._team = Team(u.function_space.mesh.comm)
        self._form, self._jacobian = compiled(F), compiled(ufl.derivative(F, u))
        present = materials_in(F)
        self.materials = [material, *(other for other in present if other is not material)]
        for one in present:
            one.confine_to(F)
        thicknesses = np.array([one.factor_in(self._form, u) for one in self.materials])
        if material not in present or not (thicknesses > 0).all():
            raise InputError(
                "F must hold each material's stress of u, on some cells and with a positive sign"
            )
        self._thickness, self._weights = thicknesses[0], thicknesses / thicknesses[0]
        solver = petsc_options or {}, petsc_options_prefix
        self._system = LinearSystem(self._jacobian, u.function_space, bcs, *solver)
        self._forces, self._side = (fem.Function(u.function_space) for _ in range(2))
        self._owned = u.x.petsc_vec.local_size
        self._free = np.ones(self._owned)
        for bc in bcs:
            self._free[self._owned_dofs(bc)] = 0.0
        self.scale = 0.0; self.evals = self.facs = 0

    @property
    def ksp(self) -> PETSc.KSP:
        """PETSc's linear solver. Once it is asked for, it does the solves. Collective."""
        return self._system.use_petsc()

    @property
    def load(self) -> float:
        """The present load."""
        return self._load

    @load.setter
    def load(self, value: float) -> None:
        self._load = value
        if isinstance(self._impose, fem.Constant):
            self._impose.value[...] = value
        else:
            self._impose(value)

    @property
    def forces(self) -> Array:
        """The residual on the owned unknowns, which is the reaction where they are held."""
        return self._forces.x.array[: self._owned]

    def steps(self, loads: Iterable[float]) -> Iterator[float]:
        """Go through `loads`, and yield the load of every committed step, the cut ones included.

        Raises:
            SolverError: A step did not converge. The last committed state is restored.
        """
        for target in map(float, loads):
            if not np.isfinite(target):
                raise InputError(f"a load must be a finite number, not {target}")
            start, left = self.load, 2**self._cuts
            while left:
                part = min(2 ** (self._cuts - min(self.halvings, self._cuts)), left)
                load = target + (start - target) * (left - part) / 2**self._cuts
                before = self.iterations
                try:
                    self._solve(load, X.get('pat',25) if part > 1 else self._most)
                except SolverError:
                    if part == 1:
                        raise
                    self.halvings += 1
                    continue
                left -= part
                easy = self.iterations - before < _PATIENCE / 2
                self.halvings = max(self.halvings - easy, 0)
                yield load

    def reaction(self, bc: fem.DirichletBC) -> float:
        """Return the total force on the unknowns of a condition on one component. Collective."""
        return float(self._team.sum(self._forces.x.array[self._owned_dofs(bc)].sum()))

    def assemble_forces(self) -> Array:
        """Bring `forces` up to date with `u` and the materials, and return them. Collective."""
        return self._assemble(self._forces)

    def close(self) -> None:
        """Free PETSc's objects now. Collective, and optional."""
        self._system.close()

    def _solve(self, load: float, most: int) -> None:
        """Commit the step to `load`, or else leave all as it was."""
        saved = self.u.x.array.copy(), self._forces.x.array.copy(), self.load
        try:
            self.load = load
            self.scale = self._iterate(most)
        except BaseException:
            self.u.x.array[:], self._forces.x.array[:], self.load = saved
            for material in self.materials:
                material.revert()
            raise
        for material in self.materials:
            material.commit()

    def _iterate(self, most: int) -> float:
        """Find the equilibrium at the present load, and return the new `scale`."""
        self._predict()
        u = self._unknowns()
        modulus = max(self._weights * [material.largest_modulus() for material in self.materials])
        anderson, step, descent = _Anderson(self._team), np.zeros(len(u)), 0.0
        age, before, retreats = 0, 0, 0
        for iteration in range(most):
            self.evals += 1
            running = iteration >= X.get('pat',25)
            for material in self.materials:
                material.update(cumulative=running and iteration >= X.get('cum',1))
            forces = self._unbalanced()
            scales = self._weights * [material.force_scale() for material in self.materials]
            scale = max(self.scale, float(np.linalg.norm(scales)))
            # A body that expands or moves freely has no stress to measure the residual by.
            least = _ROUNDING * modulus * self._team.norm(u) / self._tolerance
            if least > scale:
                least = min(least, _BALANCED * self._loads() / self._thickness / self._tolerance)
            reference = self._thickness * max(scale, least) or 1.0
            self.residual = self._team.norm(forces) / reference
            # A broken material's last trace of stiffness would balance any force, far away.
            self.torn = any(material.is_torn() for material in self.materials)
            if X.get('v'): print('\n' * (iteration==0) + f'{self.residual*1e4:.0f}', end=' ')
            if self.torn:
                break
            if self.residual <= X.get('tol',self._tolerance):
                return scale
            if not np.isfinite(self.residual):
                break
            # Where cracks closed on the way, the step went past the least energy: go back.
            # A singular matrix can give a step that never went downhill, and so passed nothing.
            if retreats < X.get('ret',2) and descent < 0 and (ascent := self._team.sum(forces @ step)) > -_OVERSHOOT * descent:
                share = max(descent / (descent - ascent), 0.1)
                self._shift((share - 1) * step)
                step, descent, anderson = share * step, share * descent, _Anderson(self._team)
                retreats += 1
                continue
            retreats = 0
            age += 1
            if (running and X.get('ra',0)) or (age >= X["every"] and self.residual > X["slow"] * before) or iteration == X["at"]:
                age = 0; self.facs += 1
                self._linearise(X["rfloor"] if running else X["floor"])
                if not X["keep"]: anderson = _Anderson(self._team)
            before = self.residual
            correction = self._correction(forces)
            step = correction if running else anderson(u, correction) - u
            if self._team.sum(forces @ step) >= 0:
                step = correction
            descent = self._team.sum(forces @ step)
            self._shift(step)
        raise SolverError(
            f"the step to {self.load:g} stopped at a residual of {self.residual:.1e}; "
            "if forces are imposed, they may be more than the structure or its supports bear"
        )

    def _predict(self) -> None:
        """Bring in the change of the load, at the committed damage."""
        self._factorise()
        side, u = self._side.x, self.u.x.array
        side.array[:] = 0.0
        fem.apply_lifting(side.array, [self._jacobian], [self._bcs], [u])
        side.scatter_reverse(la.InsertMode.add)
        step = self._correction(self._unbalanced() - side.array[: self._owned] * self._free)
        for bc in self._bcs:
            bc.set(u)
        self._shift(step)

    def _unknowns(self) -> Array:
        """Return a view of the owned unknowns."""
        return self.u.x.array[: self._owned]

    def _shift(self, step: Array) -> None:
        self.u.x.array[: self._owned] += step
        self.u.x.scatter_forward()

    def _unbalanced(self) -> Array:
        return self.assemble_forces() * self._free

    def _assemble(self, into: fem.Function) -> Array:
        into.x.array[:] = 0.0
        fem.assemble_vector(into.x.array, self._form)
        into.x.scatter_reverse(la.InsertMode.add)
        return into.x.array[: self._owned]

    def _loads(self) -> float:
        """Return the norm of the forces that would hold the free unknowns at zero."""
        u, saved = self.u.x, self.u.x.array.copy()
        u.array[: self._owned] *= 1 - self._free
        u.scatter_forward()
        forces = self._assemble(self._side)
        u.array[:] = saved
        return self._team.norm(forces * self._free)

    def _linearise(self, floor: float) -> None:
        """Factorise the tangent that includes the growth of damage."""
        with ExitStack() as stack:
            for material in self.materials:
                stack.enter_context(material.softening(floor))
            self._factorise()

    def _factorise(self) -> None:
        """Let the corrections take the tangent at the present damage."""
        self._system.assemble()

    def _correction(self, forces: Array) -> Array:
        """Return the step that would balance `forces`, with the last tangent."""
        self.iterations += 1
        return -self._system.solve(forces)[: self._owned] * self._free

    @staticmethod
    def _owned_dofs(bc: fem.DirichletBC) -> Array:
        dofs, owned = bc.dof_indices()
        return dofs[:owned]


class _Anderson:
    """Mixes the last few iterates. It starts over when a correction grows."""

    def __init__(self, team: Team) -> None:
        self._team = team
        self._history: list[tuple[Array, Array]] = []
        self._last = np.inf

    def __call__(self, u: Array, correction: Array) -> Array:
        size = self._team.norm(correction)
        growing, self._last = size > self._last, size
        kept = [] if growing else self._history[-_MIXED:]
        self._history = [*kept, (u + correction, correction)]
        if len(self._history) == 1:
            return u + _OVERRELAXATION * correction if growing else u + correction
        targets, corrections = np.diff(self._history, axis=0).swapaxes(0, 1)
        gram = self._team.sum(corrections @ corrections.T)
        right = self._team.sum(corrections @ correction)
        return u + correction - np.linalg.lstsq(gram, right, rcond=1e-10)[0] @ targets
