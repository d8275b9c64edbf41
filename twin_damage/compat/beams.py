"""A system as `Beams` that change in place, and its driver as a `ProportionalTest`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.compat.specimens import Specimen
from twin_damage.errors import InputError
from twin_damage.particles.fracture.scaled import ScaledDriver
from twin_damage.particles.links.beams import fragility_of
from twin_damage.particles.links.material import Material, Regions, names_by_material
from twin_damage.particles.links.state import REMNANT
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.programme import Programme, Rules, Stage
from twin_damage.particles.system import System, create_system
from twin_damage.solvers import Modes, Solver

if TYPE_CHECKING:
    from petsc4py import PETSc


class Beams:
    """The beams of a specimen, and which of them are broken.

    Attributes:
        frames: (beams, 3) n_x, n_y and the lever l / 2h.
        intact_stiffness: (beams, 3) of the three modes, in N/m.
        stiffness: The same as it is now.
        thresholds: (beams, 2) ε_cr and θ_cr.
        criterion: (beams,) P = ⟨ε⟩₊/ε_cr + abs(θ_p − θ_q)/θ_cr at the last call of `forces`;
            zero for broken beams.
    """

    def __init__(self, specimen: Specimen, material: Material, regions: Regions = ()) -> None:
        """A beam that crosses several materials is pieces in series, and breaks with the first."""
        others = names_by_material(regions)
        shares = zip(others, specimen.shares(list(others.values())), strict=True) if others else ()
        self._system = create_system(specimen.lattice, material, dict(shares))
        if self._system.cohesion:
            raise InputError("Beams are brittle: run a material that softens with twin_damage.run")
        beams = self._system.beams
        self.specimen, self.material, self.frames = specimen, material, beams.frames
        self.intact_stiffness, self.thresholds = beams.intact, beams.thresholds
        self.criterion = np.zeros(len(beams.frames))
        self.reset()

    def _now(self) -> System:
        """Return the system of the arrays as they are now, since a program may change them."""
        arrays: dict[str, Any] = {
            "frames": self.frames,
            "intact": self.stiffness,
            "fragility": self._fragility,
        }
        return replace(self._system, beams=self._system.beams._replace(**arrays))

    def reset(self, broken: Array | None = None) -> None:
        """Make every beam intact, but for those of the global facets `broken`."""
        self.stiffness = self.intact_stiffness.copy()
        self._fragility = fragility_of(self.specimen.lattice, self.thresholds)
        if broken is not None:
            self.sever(self.specimen.local_facets(broken))

    def sever(self, beams: Array) -> None:
        """Break the local `beams`."""
        self.stiffness[beams] = REMNANT * self.intact_stiffness[beams]
        self._fragility[beams] = 0.0

    def weights(self, beams: Array | slice = np.s_[:]) -> Array:
        """Return the present weights (…, 3, 3) of `beams`, for a solver."""
        return self.stiffness[beams][:, None] * np.eye(3)

    def all_weights(self) -> Array:
        """Return the present weights of all the links of `modes`."""
        return np.concatenate([self.weights(), *(more.weights for more in self._system.linear)])

    def modes(self) -> Modes:
        """Return the beams' modes, for a solver."""
        return self._now().modes()

    def matrix(self) -> "PETSc.Mat":
        """Assemble the present stiffness as a PETSc `Mat`, which the caller destroys. Collective.

        Particle p has the rows 3p to 3p + 2, for u_x, u_y and θ itself. Nothing is held.
        """
        from twin_damage.solvers.matrix import assemble_matrix, create_matrix

        modes = self.modes()
        modes = replace(modes, rows=modes.rows * np.tile([1, 1, self.specimen.spacing], 2))
        matrix, held = create_matrix(modes), np.zeros((len(modes.partition.ids), 3), bool)
        assemble_matrix(matrix, modes, self.all_weights(), held)
        return matrix

    def forces(self, u: Array) -> Array:
        """Return K u, the outer forces that hold the particles at `u`, and set `criterion`."""
        forces, self.criterion[:] = self._now().respond(u)
        return forces

    def stiffness_times(self, u: Array) -> Array:
        """Return K u, and leave `criterion` as it is."""
        return self._now().elastic_forces(u)

    def force_squares(self, u: Array) -> float:
        """Return the sum of the squared forces on the modes of this rank's beams."""
        return self._now().beams.force_squares(u)

    def room(self, u: Array, rate: Array, target: float) -> float:
        """Return the least t at which a beam of this rank has P = `target` under u + t × rate."""
        return self._now().beams.step_to_next_break(u, rate, target)

    def deformations(self, beams: Array, u: Array) -> Array:
        """Return stretch, shear and bend (len(beams), 3) of the local `beams`."""
        return self._now().beams.deformations(beams, u)

    def spread(self, beams: Array, loads: Array) -> Array:
        """Return Bᵀ `loads`: the particle forces that balance loads on the modes of `beams`."""
        return self._now().spread(beams, loads)


@dataclass(frozen=True, kw_only=True)
class _Following(System):
    """A system that asks `wrapper`, so that a program's own subclass of `Beams` is obeyed."""

    wrapper: Beams

    def weakened(self, ids: Array) -> Self:
        self.wrapper.sever(self.lattice.local(ids))
        return super().weakened(ids)

    def weights(self) -> Array:
        return self.wrapper.all_weights()

    def beam_weights(self, beams: Array) -> Array:
        return self.wrapper.weights(beams)

    def respond(self, u: Array) -> tuple[Array, Array]:
        return self.wrapper.forces(u), self.wrapper.criterion


class ProportionalTest:
    """Cracks a specimen, one `step` for each break. `min_stress` is a share of the peak force.

    Attributes:
        history: The breaks so far. Its steps are the states just before each, and the last one.
    """

    def __init__(
        self, beams: Beams, solver: Solver, loading: Loading, rules: Rules, history: History
    ) -> None:
        """Start, or go on from, `history`. It is filled in, and the `beams` break."""
        beams.reset()
        system, (boundary, normals) = beams._now(), beams.specimen.strain_weights()
        parts: dict[str, Any] = vars(system) | {
            "nodes": replace(system.nodes, boundary=boundary, normals=normals),
            "beams": system.beams._replace(intact=beams.intact_stiffness),
        }
        history.largest_load = max(step.load for step in history.steps)
        history.largest_force = max(step.force for step in history.steps)
        programme = Programme([Stage(loading)], rules, by_force=True)
        self._driver = ScaledDriver(_Following(**parts, wrapper=beams), solver, programme, history)
        self.history = history

    def step(self) -> None:
        """Break the next beam, or end the history."""
        self._driver.history = self.history
        self._driver.step()
