"""A damage law at the quadrature points of a mesh."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.mesh import Mesh
from numpy.typing import ArrayLike
from ufl.algorithms import extract_arguments
from ufl.core.expr import Expr

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.fem.banded import length_for, on_mesh
from twin_damage.fem.bands import Band
from twin_damage.fem.edges import Edges
from twin_damage.fem.forms import elastic_stress, kelvin_vector, tensor_of
from twin_damage.fem.inspection import (
    WatchedMeasure,
    cells_using,
    check_quadrature,
    displacements_in,
    is_quadratic,
)
from twin_damage.fem.quadrature import Quadrature
from twin_damage.fem.regularised import COMMITTED, AnyLaw, MeshMaterial
from twin_damage.laws import Law
from twin_damage.laws.spectral import apply
from twin_damage.loading.mirrors import ON_MIRROR, PARTLY
from twin_damage.materials.protocol import State, Update
from twin_damage.parts.part import Named, Part
from twin_damage.results.untested import histories, inputs
from twin_damage.runtime.threads import one_thread

FLOOR = 0.1
"""The least share of the secant stiffness that a tangent keeps, so that no step runs away."""


class PointState(NamedTuple):
    """What the quadrature points have reached.

    Attributes:
        strain: Kelvin vectors (points, 3),
        stress: and the same.
        variables: What the material remembers.
        stored: (points,) the elastic energy per volume.
    """

    strain: Array
    stress: Array
    variables: State
    stored: Array

    @property
    def density(self) -> Array:
        """A law's crack density ω as Kelvin vectors, with χ as a fourth column if it crushes."""
        return self.variables["density"]


class DamageMaterial(Part):
    """A law on the quadrature points of a mesh, with their state. Made by `create_material`.

    At a fixed ω the stress is its tangent times the strain, even where cracks are closed. So
    `stress` is linear in its argument, and `update` refreshes the matrix inside it.

    Attributes:
        dx: The measure to integrate `stress` with.
        cells: The mask of the owned cells where its stress is in a form. Elsewhere it is at rest.
        internal_length: The given one, or else the cells' median size; 0 for a crack band.
        given_length: The given one, or None.
        state: The last committed state.
        work: The work that the material has taken in so far, in J per m of thickness.
        warnings: What to know of the result, such as where the law has left its tested range.
        units: The metres in its unit of length, and the pascals in that of stress.
    """

    material: MeshMaterial
    name, units = "material1", (1.0, 1.0)

    def __init__(
        self,
        mesh: Mesh,
        law: AnyLaw,
        internal_length: float | None,
        quadrature_degree: int,
        crack_band: bool = False,
    ) -> None:
        self.law, self.crack_band = law, crack_band
        self.quadrature = Quadrature(mesh, quadrature_degree)
        self.internal_length = length_for(self.quadrature, law, internal_length, crack_band)
        self.given_length, self.edges = internal_length, Edges(self.quadrature)
        self.dx = WatchedMeasure(self.quadrature.dx, self._note_form)
        self.cells = np.ones(self.quadrature.cells, bool)
        self.ids = mesh.topology.original_cell_index[: self.quadrature.cells]
        self.work = 0.0
        self.warnings: list[str] = []
        self.quiet = False
        self._linear, self._reinforced = True, False
        self._regularise()
        rest = np.zeros((points := len(self.quadrature.weights), 3))
        self.state = PointState(rest, rest.copy(), self.material.initial(points), np.zeros(points))
        self._tangent = self.quadrature.function((3, 3))
        # What the stress has beyond its matrix times the strain, as with permanent strain.
        self._offset = None if self.material.secant else self.quadrature.function((3,))
        # A form holds the tangent, through which `materials_in` finds the material.
        self._tangent.material = self
        self._expression: Expr | None = None
        self._strain: fem.Expression | None = None
        self._factors = np.ones(self.quadrature.cells)
        self._fragile = self.cells.copy()
        self._elastic: list[tuple[Array, Array]] = []
        self._new_forms: list[ufl.Form] = []
        self._placed = self._confined = self._updated = self._cumulative = False
        self.revert()

    @property
    def band(self) -> Band | None:
        """What gives cracks their width, if the law has a fracture energy and is not local."""
        return self.material.band

    @property
    def damage(self) -> Array:
        """(points, 2, 2) the committed damage tensors D."""
        return self.material.damage(self.state.variables)

    @property
    def dissipated(self) -> float:
        """The work less the stored energy, in J per m of thickness. Collective."""
        return self.work - self.stored

    @property
    def stored(self) -> float:
        """The elastic energy of the committed state, in J per m of thickness. Collective."""
        return self.quadrature.integrate(self.state.stored)

    def stress(self, strain: Expr) -> Expr:
        """Return the stress as a UFL expression. The first `strain` given drives the damage."""
        if self._strain is None:
            if strain.ufl_shape != (2, 2) or extract_arguments(strain):
                raise InputError("the strain must be a 2×2 expression of a Function, as eps(u)")
            check_quadrature(strain, self.quadrature.degree)
            if is_quadratic(strain):
                self._linear = False
                self.adopt(self.law)
            self._expression, self._strain = strain, self.quadrature.compile(kelvin_vector(strain))
        elif not extract_arguments(strain) and not strain == self._expression:  # noqa: SIM201 (UFL)
            warnings.warn(
                "the first strain that this material was given still drives its damage, which "
                "ignores this one: subtract a thermal strain in the first, or use a new material",
                stacklevel=2,
            )
        stress = elastic_stress(self._tangent, strain)
        linear = self._offset is None or extract_arguments(strain)
        return stress if linear else stress + tensor_of(self._offset)

    def confine_to(self, form: ufl.Form) -> None:
        """Keep to the cells where `form` holds the stress. Collective.

        `LoadStepping` does this, and so does `update` for forms made with `dx`. It is for a solver
        of your own on a measure of your own.
        """
        self._new_forms, self._placed, self._confined = [form], False, True
        self._place()

    def reinforce(self) -> None:
        """Keep each crack to one row of cells, as bars need, unless a length was given."""
        self._reinforced = True
        self.adopt(self.law)

    def glue(self, places: Array) -> None:
        """Name the nodes (n, 2) of an edge that is stuck to something, and no plane of symmetry.

        A crack along it then takes its whole energy. `LoadStepping` finds the others that are.
        """
        self.edges.glue(places)
        self._settled = False

    def hold(self, along_x: Array, along_y: Array, loaded: Array) -> None:
        """Name the nodes (n, 2) that are held each way, and those with loads on the boundary."""
        self.edges.hold(along_x, along_y, loaded)
        self._settled = False

    def factor_in(self, form: fem.Form, u: fem.Function) -> float:
        """Return the mean factor, such as a thickness, on the stress in a compiled residual.

        It is the work that the stiffness adds on a random `u`, over its energy. Collective.
        """
        quadrature, intact, saved = self.quadrature, self.material.intact, u.x.array.copy()
        size = 1e-4 * np.sqrt(quadrature.team.max(quadrature.weights.max(initial=0.0)))
        u.x.array[:] = np.random.default_rng(0).normal(0, size, saved.shape)
        u.x.scatter_forward()
        probe, works, strains = u.x.array.copy(), [], []
        for amplitude in (1.0, 0.0):
            u.x.array[:] = amplitude * probe
            strains.append(self._present_strain())
            for stiffness in (intact, 0 * intact):
                quadrature.assign(self._tangent, np.tile(stiffness, (len(quadrature.weights), 1)))
                works.append(fem.assemble_vector(form).array @ probe)
        u.x.array[:] = saved
        self.revert()
        strain, work = strains[0] - strains[1], (works[0] - works[1]) - (works[2] - works[3])
        energy = self._work_of(strain @ intact, strain)
        return float(quadrature.team.sum(work)) / energy if energy else 0.0

    def keep_elastic(
        self, cells: ArrayLike, factor: float = 1.0, *, stiffness: ArrayLike | None = None
    ) -> None:
        """Spare `cells` from damage, and make them `factor` times as stiff.

        They are indices, such as `cell_tags.find(2)`, or a boolean mask. Their Kelvin matrix is
        the intact law's, unless they get a `stiffness` of their own.
        """
        if not 0 <= factor < np.inf:
            raise InputError(f"the factor on the stiffness must be at least 0, not {factor}")
        matrix = np.asarray(self.material.intact if stiffness is None else stiffness, float)
        if matrix.shape != (3, 3) or not np.linalg.eigvalsh(matrix).min() > 0:
            raise InputError("a stiffness must be a positive definite Kelvin matrix (3, 3)")
        spared = self.quadrature.cell_mask(cells)
        self._fragile[spared] = False
        self._factors[spared] = factor * _young_of(matrix) / _young_of(self.material.intact)
        self._elastic.append((np.flatnonzero(self._at_points(spared)), factor * matrix))
        self._settled = False
        self.revert()

    def largest_strain(self, *, committed: bool = True) -> float:
        """Return the largest norm of the strain that drives the damage. Collective.

        It is the `committed` one, or else that of the displacement as it is now.
        """
        strain = self.state.strain if committed else self._present_strain()
        self._place()
        norms = np.linalg.norm(self.material.driving(strain), axis=1)
        return self.quadrature.team.max(norms.max(initial=0))

    @one_thread()
    def update(self, *, cumulative: bool = False) -> None:
        """Evaluate the law at the present strain. Collective.

        Damage grows from the committed state, or if `cumulative`, from the last update.
        """
        self._place()
        strain = self._present_strain()
        start = self._trial if cumulative else self.state
        variables = {**start.variables, COMMITTED: self.state.strain}
        self._take(strain, self.material.update(strain, variables))
        self._updated, self._cumulative = True, cumulative

    def respond(self) -> None:
        """Evaluate the stress at the present strain, with the damage of the last `update`."""
        self._take(
            strain := self._present_strain(), self.material.frozen(strain, self._trial.variables)
        )
        self._updated = False

    @contextmanager
    def softening(self, floor: float = FLOOR) -> Iterator[None]:
        """Let `stress` hold the tangent of the last `update`, while a Jacobian is assembled.

        That includes the growth of damage, as far as leaves the share `floor` of the stiffness.
        """
        tangents = self.material.tangents(self._secants, floor if self._updated else 1.0)
        self.quadrature.assign(self._tangent, tangents)
        try:
            yield
        finally:
            self.quadrature.assign(self._tangent, self._secants)

    @contextmanager
    def incremental(self) -> Iterator[None]:
        """Let `stress` be its matrix times the strain alone, as for an increment of the strain."""
        beyond = self._beyond
        self._put_beyond(0 * beyond)
        try:
            yield
        finally:
            self._put_beyond(beyond)

    def commit(self) -> None:
        """Accept the last `update`, renewed if the strain has moved on. Collective.

        Call it only once the step has converged.
        """
        if self.quadrature.team.max(
            not np.allclose(self._present_strain(), self._trial.strain, rtol=1e-9, atol=1e-15)
        ):
            if not self._updated:
                raise InputError(
                    "the strain has changed, but not the damage: update() before commit()"
                )
            self.update(cumulative=self._cumulative)
        old, new = self.state, self._trial
        self.work += self._work_of(old.stress + new.stress, new.strain - old.strain) / 2
        self.state, self._updated = new, False
        self.check_range()

    def check_range(self) -> None:
        """Warn if the committed state is outside the law's tested range. Collective."""
        if not isinstance(self.law, Law):
            return
        self._place()
        strain, stress = self.state[:2]
        fragile = self._at_points(self._fragile & self.cells)[:, 0]
        notes = inputs.of_law(self.law, reinforced=self._reinforced)
        notes += histories.of_points(
            self.law, stress, self.work, lambda values: self.quadrature.integrate(values * fragile)
        )
        if not (self._reinforced or ON_MIRROR in self.warnings):  # bars leave no one main crack
            notes += [ON_MIRROR] * (self.share_on_mirrors() > PARTLY)
        notes += self.material.doubts(strain, self.state.variables)
        for note in notes:
            self.warn(note)

    def warn(self, note: str) -> None:
        """Add to `warnings`, once. It goes to the logger `twin_damage` too, unless `quiet`."""
        if note not in self.warnings:
            self.warnings.append(note)
            # Not a Python warning, which would stop a program that makes those errors.
            if self.quadrature.team.rank == 0 and not self.quiet:
                logging.getLogger("twin_damage").warning(note)

    def share_on_mirrors(self) -> float:
        """Return the share of the committed cracks that lie on planes of symmetry. Collective."""
        self._place()
        return self.material.share_on_mirrors(self.state.variables)

    def revert(self) -> None:
        """Forget the updates since the last `commit`."""
        self._take(self.state.strain, self.material.frozen(self.state.strain, self.state.variables))
        self._updated = False

    def is_torn(self) -> bool:
        """Tell whether the last `update` saw a strain that no crack explains. Collective."""
        torn = np.abs(self._trial.strain) > self.material.torn_at
        return bool(self.quadrature.team.sum(np.sum(torn)))

    def force_scale(self) -> float:
        """Return the last ‖σ‖ in L², which is the norm of the forces between cells. Collective."""
        return float(np.sqrt(self._work_of(self._trial.stress, self._trial.stress)))

    def stress_traces(self) -> Array:
        """Return the integral of σ11 + σ22 over each owned cell, as `stress` now has it."""
        stress = apply(self._secants, self._present_strain()) + self._beyond
        by_point = self.quadrature.weights * stress[:, :2].sum(axis=1)
        return by_point.reshape(-1, self.quadrature.per_cell).sum(axis=1)

    def largest_modulus(self) -> float:
        """Return the Young's modulus of the stiffest cell. Collective."""
        return _young_of(self.material.intact) * self.quadrature.team.max(
            self._factors.max(initial=0.0)
        )

    def close(self) -> None:
        """Free PETSc's objects now. Collective, and optional."""
        self.material.close()

    def adopt(self, law: AnyLaw) -> None:
        """Go on with another law, such as the one that a restart file was written with."""
        self.material.close()
        self.law = law
        self._regularise()

    def saved(self) -> Named:
        """Return the committed state, and the places of the points, with a row for each cell."""
        strain, stress, variables, _ = self.state
        places, by_cell = self.quadrature.coordinates, (len(self.ids), self.quadrature.per_cell)
        arrays = {**variables, "strain": strain, "stress": stress, "coordinates": places}
        return Named(self.ids, {k: v.reshape(*by_cell, *v.shape[1:]) for k, v in arrays.items()})

    def restored(self, saved: Named, u: Array) -> Self:
        """Take a `saved` state, in place, since forms hold this material."""
        arrays = {k: v.reshape(-1, *v.shape[2:]) for k, v in saved.at(self.ids).items()}
        variables = {name: arrays[name] for name in self.material.initial(0)}
        self.state = self.state._replace(strain=arrays["strain"], variables=variables)
        self.revert()
        self.state = self._trial._replace(stress=arrays["stress"])
        return self

    def _regularise(self) -> None:
        self.material = on_mesh(
            self.quadrature,
            self.law,
            self.edges,
            self.given_length,
            linear=self._linear,
            reinforced=self._reinforced,
        )
        self._settled = False

    def _note_form(self, form: ufl.Form) -> None:
        if self._confined or self._tangent not in form.coefficients():
            return
        # A form that is tested on another space only looks at the stress, as a projection does.
        moved = {function.ufl_element() for function in displacements_in(self._expression)}
        tested = {argument.ufl_element() for argument in form.arguments()}
        if tested & (moved or tested):
            self._new_forms.append(form)

    def _place(self) -> None:
        """Add the cells of the forms that are new since the last call."""
        for form in self._new_forms:
            used = cells_using(form, self._tangent, displacements_in(self._expression))
            self.cells, self._placed = used | (self.cells & self._placed), True
            self._settled = False
        self._new_forms = []
        if not self._settled:
            # The strain of a softer or stiffer neighbour says nothing about this material's.
            alike = self.cells & (self._factors == 1)
            self.material.confine(self.cells & self._fragile, alike)
            self._settled = True

    def _work_of(self, stress: Array, strain: Array) -> float:
        return self.quadrature.integrate(np.vecdot(stress, strain))

    def _at_points(self, by_cell: Array) -> Array:
        return np.repeat(by_cell, self.quadrature.per_cell)[:, None]

    def _present_strain(self) -> Array:
        if self._strain is None:
            raise InputError("the material is in no form yet: call material.stress(eps(u)) first")
        strain = self.quadrature.evaluate(self._strain)
        return strain if self.cells.all() else np.where(self._at_points(self.cells), strain, 0.0)

    def _take(self, strain: Array, update: Update) -> None:
        """Make a material's answer the trial state, and put it into the forms."""
        stress, tangent, variables, stored = update
        for points, matrix in self._elastic:
            stress[points], tangent[points] = strain[points] @ matrix.T, matrix
            stored[points] = np.vecdot(stress[points], strain[points]) / 2
        self.quadrature.assign(self._tangent, tangent)
        self._put_beyond(np.zeros(3) if self._offset is None else stress - apply(tangent, strain))
        self._secants = tangent
        self._trial = PointState(strain, stress, variables, stored)

    def _put_beyond(self, stress: Array) -> None:
        self._beyond = stress
        if self._offset is not None:
            self.quadrature.assign(self._offset, stress)


def _young_of(stiffness: Array) -> float:
    return 1 / np.linalg.inv(stiffness)[0, 0]


def materials_in(form: ufl.Form) -> list[DamageMaterial]:
    """Return the materials whose stress is in a form, in the order in which they were created."""
    owners = (getattr(function, "material", None) for function in form.coefficients())
    return [owner for owner in owners if isinstance(owner, DamageMaterial)]
