"""Follow a load through softening.

Each iteration updates the damage, then corrects the displacement with the tangent at that fixed
damage. This matrix is always positive definite, so the iterations pass peaks, and cross a
snap-back as a jump. Anderson's method speeds them up at first. A step that is still unsettled when
it can be cut no further has a running crack: its damage then accumulates from one iteration to
the next, as it would in time, which ends any cycling.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, la
from dolfinx.fem import petsc
from petsc4py import PETSc

from twin_damage._types import Array
from twin_damage.errors import InputError, SolverError
from twin_damage.fem.material import DamageMaterial
from twin_damage.parallel import Team
from twin_damage.solvers.ksp import create_ksp, explained

_PATIENCE = 25  # iterations of a step that can still be cut
_MEMORY = 6
_OVERSHOOT = 0.7
_OVERRELAXATION = 1.5


class LoadStepping:
    """Solves F(u; v) = 0 for a series of values of a load.

    Attributes:
        ksp: The linear solver.
        iterations: The number of linear solves so far.
        scale: The largest `force_scale` that the material has had.
        residual: The norm of the last out-of-balance forces, over `scale` and `F`'s thickness.
    """

    def __init__(
        self,
        F: Any,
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
            material: The material in `F`.
            load: A scalar constant that `bcs` or `F` depend on, or a function that imposes a load.
            tolerance: Of the residual.
            cuts: How often a slow step may be halved.
            max_iterations: Of a step that cannot be cut further.
            petsc_options: Of the KSP; by default MUMPS Cholesky, so `F` should be symmetric.
            petsc_options_prefix: Its prefix in PETSc's database.
        """
        self.u, self.material, self._impose = u, material, load
        self._load = float(load.value) if isinstance(load, fem.Constant) else 0.0
        self.iterations, self.residual = 0, 0.0
        self._bcs, self._tolerance, self._cuts, self._most = (
            list(bcs),
            tolerance,
            cuts,
            max_iterations,
        )
        self._team = Team(u.function_space.mesh.comm)
        self._form, self._jacobian = fem.form(F), fem.form(ufl.derivative(F, u))
        self._thickness = material.factor_in(self._form, u)
        if not self._thickness > 0:
            raise InputError("F must hold this material's stress of u, with a positive sign")
        self._matrix = petsc.create_matrix(self._jacobian)
        self._matrix.setOption(PETSc.Mat.Option.SYMMETRIC, True)
        self.ksp = create_ksp(self._matrix, petsc_options or {}, petsc_options_prefix)
        self._forces, self._side, self._step = (fem.Function(u.function_space) for _ in range(3))
        self._owned = u.x.petsc_vec.local_size
        self._free = np.ones(self._owned)
        for bc in bcs:
            self._free[self._owned_dofs(bc)] = 0.0
        self.scale = 0.0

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
        level = 0
        for target in map(float, loads):
            start, left = self.load, 2**self._cuts
            while left:
                part = min(2 ** (self._cuts - level), left)
                load = target + (start - target) * (left - part) / 2**self._cuts
                before = self.iterations
                if self._solve(load, _PATIENCE if part > 1 else self._most):
                    left -= part
                    level = max(level - (self.iterations - before < _PATIENCE / 2), 0)
                    yield load
                elif part > 1:
                    level += 1
                else:
                    raise SolverError(
                        f"the step to {load:g} stopped at a residual of {self.residual:.1e}; "
                        "under imposed forces, that may be the most that the structure bears"
                    )

    def reaction(self, bc: fem.DirichletBC) -> float:
        """Return the total force on the unknowns of a condition on one component. Collective."""
        return float(self._team.sum(self._forces.x.array[self._owned_dofs(bc)].sum()))

    def close(self) -> None:
        """Free PETSc's objects now. Collective, and optional."""
        self.ksp.destroy()
        self._matrix.destroy()

    def _solve(self, load: float, most: int) -> bool:
        u, mine = self.u.x.array, np.s_[: self._owned]
        saved = u.copy(), self._forces.x.array.copy(), self.load
        self.load = load
        self._assemble()
        u[mine] += self._correction(lift=True)
        anderson, step, descent = _Anderson(self._team), np.zeros(self._owned), 0.0
        for iteration in range(most):
            self.u.x.scatter_forward()
            running = iteration >= _PATIENCE
            self.material.update(cumulative=running)
            forces = self._assemble()
            scale = max(self.scale, self.material.force_scale())
            self.residual = _norm(self._team, forces * self._free) / (
                self._thickness * scale or 1.0
            )
            # A broken material's last trace of stiffness would balance any force, far away.
            if self.material.is_torn():
                break
            if self.residual <= self._tolerance:
                self.scale = scale
                self.material.commit()
                return True
            if not np.isfinite(self.residual):
                break
            # Where cracks closed on the way, the step went past the least energy: go back.
            if (ascent := self._team.sum(forces @ step)) > -_OVERSHOOT * descent:
                share = max(descent / (descent - ascent), 0.1)
                u[mine] -= (1 - share) * step
                step, descent, anderson = share * step, share * descent, _Anderson(self._team)
                continue
            correction = self._correction(lift=False)
            step = correction if running else anderson(u[mine], correction) - u[mine]
            if self._team.sum(forces @ step) >= 0:
                step = correction
            descent = self._team.sum(forces @ step)
            u[mine] += step
        u[:], self._forces.x.array[:], self.load = saved
        self.material.revert()
        return False

    def _assemble(self) -> Array:
        forces = self._forces.x
        forces.array[:] = 0.0
        fem.assemble_vector(forces.array, self._form)
        forces.scatter_reverse(la.InsertMode.add)
        return forces.array[: self._owned]

    def _correction(self, *, lift: bool) -> Array:
        """Return Newton's correction at fixed damage; with `lift`, it also meets the conditions."""
        self._matrix.zeroEntries()
        petsc.assemble_matrix(self._matrix, self._jacobian, self._bcs)
        self._matrix.assemble()
        side, u = self._side.x, self.u.x.array
        side.array[:] = 0.0
        if lift:
            fem.apply_lifting(side.array, [self._jacobian], [self._bcs], [u])
            side.scatter_reverse(la.InsertMode.add)
        side.array[: self._owned] -= self._forces.x.array[: self._owned]
        for bc in self._bcs:
            bc.set(side.array, u)
        with explained():
            self.ksp.solve(side.petsc_vec, self._step.x.petsc_vec)
        self.iterations += 1
        # A failed solve leaves infinities or an unfinished step, which the residual then shows.
        return np.nan_to_num(self._step.x.array[: self._owned], posinf=0.0, neginf=0.0)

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
        size = _norm(self._team, correction)
        growing, self._last = size > self._last, size
        self._history = [
            *([] if growing else self._history[-_MEMORY:]),
            (u + correction, correction),
        ]
        if len(self._history) == 1:
            return u + _OVERRELAXATION * correction if growing else u + correction
        targets, corrections = np.diff(self._history, axis=0).swapaxes(0, 1)
        gram, right = (
            self._team.sum(corrections @ corrections.T),
            self._team.sum(corrections @ correction),
        )
        return u + correction - np.linalg.lstsq(gram, right, rcond=1e-10)[0] @ targets


def _norm(team: Team, vector: Array) -> float:
    return float(np.sqrt(team.sum(vector @ vector)))
