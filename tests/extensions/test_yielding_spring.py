"""A new part and a new material, in all three models, with no change to the package."""

import json
import logging
import signal
import sys
from dataclasses import dataclass

import numpy as np
import pytest
from conftest import on_ranks
from rigs import CONTINUUM, HYBRID, MODELS, PARTICLES, beam, solve
from shapes import needs_dolfinx

import twin_damage
from twin_damage import Connectors, InputError, Material, StoppedError, Update
from twin_damage.particles import Beams, create_specimen


@dataclass(frozen=True)
class Yielding(Material):
    """Elastic up to a force, and then perfectly plastic, in each mode alone."""

    stiffness: float
    strength: float
    modes: int = 1

    def initial(self, points):
        return {"plastic": np.zeros((points, self.modes))}

    def update(self, strain, state):
        trial = self.stiffness * (strain - state["plastic"])
        stress = trial.clip(-self.strength, self.strength)
        tangent = self.stiffness * (stress == trial)[:, None] * np.eye(self.modes)
        stored = (stress**2).sum(axis=1) / (2 * self.stiffness)
        return Update(stress, tangent, {"plastic": strain - stress / self.stiffness}, stored)


class Spring(Connectors):
    """A spring that acts along the line between two places."""

    def __init__(self, material, start, end):
        span = np.subtract(end, start)
        super().__init__("spring", material, [[start, end]], [[span]])


STIFFNESS, STRENGTH = 2e8, 500.0
ENDS = (0.065, 0.004), (0.085, 0.004)  # across the mouth of the notch
SPRING = Spring(Yielding(STIFFNESS, STRENGTH), *ENDS)
GAUGE = {"gauges": {"across": {"from": list(ENDS[0]), "to": list(ENDS[1])}}}


def bent(material="concrete"):
    """Return a beam that is bent until its spring has yielded, and is then unloaded."""
    ends = [{"displacement": "0.04 mm"}, {"force": 0}]
    return beam({"until": ends}, material=material, loading={"min_stiffness": 0}) | GAUGE


def test_the_part_alone_yields_and_unloads():
    spring = SPRING.updated(np.array([[0, 0, 0], [3e-5, 1.0, 0]]))
    assert spring.borne(2) == pytest.approx(np.array([[-STRENGTH, 0, 0], [STRENGTH, 0, 0]]))
    back = spring.updated(np.array([[0, 0, 0], [2.5e-5, 0, 0]]))
    assert back.last.stress[0, 0] == pytest.approx(STRENGTH - STIFFNESS * 5e-6)


@pytest.mark.parametrize("model", MODELS)
def test_a_yielded_spring_adds_the_force_that_reciprocity_gives(model):
    """In an elastic beam, a pair of forces f adds f × (their opening per displacement)."""
    case = beam({"until": {"displacement": "0.2 mm"}}, material={"breakable": False}) | GAUGE
    weak = Spring(Yielding(1e4, 1e9), *ENDS)  # only reads the opening
    bare, held = (solve(model, case, parts=[part]) for part in (weak, SPRING))
    per_displacement = bare.summary["parts"]["spring"]["strain"][0][0] / 2e-4
    added = held.response["reaction"][-1] - bare.response["reaction"][-1]
    assert held.summary["parts"]["spring"]["stress"] == [[STRENGTH]]
    ((plastic,),) = held.summary["parts"]["spring"]["plastic"]
    assert held.response["inelastic"][-1] == pytest.approx(STRENGTH * plastic, rel=2e-3)
    assert added == pytest.approx(STRENGTH * per_displacement, rel=0.01)
    assert 2e-4 * per_displacement == pytest.approx(bare.response["across"][-1], rel=0.03)


@pytest.mark.parametrize(
    ("model", "material"),
    [
        (PARTICLES, "mortar"),
        (PARTICLES, "concrete"),
        pytest.param("hybrid", "concrete", marks=HYBRID.marks),
        pytest.param("continuum", "concrete", marks=CONTINUUM.marks),
    ],
)
def test_a_cracking_beam_leaves_its_spring_a_plastic_strain_and_its_energy(model, material):
    result = solve(model, bent(material), parts=[SPRING])
    steps, spring = result.response, result.summary["parts"]["spring"]
    ((plastic,),) = spring["plastic"]
    assert plastic > STRENGTH / STIFFNESS
    assert steps["displacement"][-1] > 0.1 * steps["displacement"].max()  # at no force
    if spring["stress"][0][0] > -STRENGTH:  # it has yielded one way only
        assert steps["inelastic"][-1] == pytest.approx(STRENGTH * plastic, rel=0.02)
    moved, farthest = np.abs(np.diff(steps["displacement"])), steps["displacement"].max()
    assert moved.max() < 0.021 * farthest
    spent = sum(steps.get(k, 0) for k in ("inelastic", "dissipated", "released", "friction"))
    assert steps["stored"] + spent == pytest.approx(steps["work"], abs=5e-3 * steps["work"].max())


def stopped(model, folder, material):
    """Leave a checkpoint in which the spring has yielded."""

    def progress(phase, share, words):
        if share > 0.4:
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(StoppedError):
        solve(model, bent(material), folder, parts=[SPRING], progress=progress)


@pytest.mark.parametrize(
    ("model", "material", "ranks"),
    [
        (PARTICLES, "mortar", 3),
        (PARTICLES, "concrete", 2),
        pytest.param("hybrid", "concrete", 2, marks=HYBRID.marks),
        pytest.param("continuum", "concrete", 2, marks=CONTINUUM.marks),
    ],
)
def test_other_ranks_go_on_from_a_checkpoint(tmp_path, model, material, ranks):
    stopped(model, tmp_path, material)
    stiffer = Spring(Yielding(2 * STIFFNESS, STRENGTH), *ENDS)
    for parts in ([], [stiffer]):
        with pytest.raises(InputError, match="with the part spring"):
            solve(model, bent(material), tmp_path, parts=parts, resume=True)
    done = on_ranks(__file__, model, material, tmp_path, ranks=ranks)
    assert done.returncode == 0, done.stderr
    theirs = json.loads((tmp_path / "summary.json").read_text())
    ours = solve(model, bent(material), parts=[SPRING]).summary
    assert theirs["ranks"] == ranks
    assert theirs["peak_force"] == pytest.approx(ours["peak_force"], rel=5e-3)
    plastic = (summary["parts"]["spring"]["plastic"][0] for summary in (theirs, ours))
    assert next(plastic) == pytest.approx(next(plastic), rel=5e-3)


@needs_dolfinx
def test_the_material_yields_in_a_weak_form_and_restarts(tmp_path):
    from twin_damage import fem as td  # isort: skip
    from mpi4py import MPI

    import ufl
    from dolfinx import fem, mesh

    def square():
        domain = mesh.create_unit_square(MPI.COMM_SELF, 1, 1)
        u = fem.Function(space := fem.functionspace(domain, ("P", 1, (2,))))
        material, imposed = td.create_material(domain, Yielding(30e9, 3e6, 3)), fem.Function(space)
        bc = fem.dirichletbc(imposed, np.arange(4, dtype=np.int32))
        form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx

        def stretch(strain):
            imposed.interpolate(lambda x: [strain * x[0], 0 * x[0]])

        return td.LoadStepping(form, u, [bc], material, stretch), material

    def pull(problem):
        return problem.forces[::2] @ problem.u.function_space.tabulate_dof_coordinates()[:, 0]

    problem, material = square()
    forces = [pull(problem) for _ in problem.steps([1e-4, 3e-4, 2.5e-4])]
    assert forces == pytest.approx([3e6, 3e6, 1.5e6])
    assert material.dissipated == pytest.approx(3e6 * 2e-4)
    td.write_restart(tmp_path / "restart.h5", problem)
    td.read_restart(tmp_path / "restart.h5", again := square()[0])
    assert [pull(again) for _ in again.steps([2e-4])] == pytest.approx([0], abs=1)


class Changed(Yielding):
    """Returns other values for some fields of its answer."""

    def __init__(self, modes=1, **fields):
        super().__init__(1, 1, modes)
        vars(self)["fields"] = fields

    def update(self, strain, state):
        return super().update(strain, state)._replace(**self.fields)


def dowel(matrix):
    return Connectors("dowel", Changed(2, matrix=[matrix]), [ENDS], [np.eye(2)])


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (lambda: [Spring(Yielding(1, 1), (0, 0), (0.3, 0))], "the part spring: .* outside"),
        (lambda: [SPRING, SPRING], "the same name"),
        (lambda: [Yielding(1, 1)], "a list of Connectors"),
        (lambda: SPRING, "a list of Connectors"),
        (lambda: [Spring(np.eye(1), *ENDS)], "must be a twin_damage.Material"),
        (lambda: [Spring(Changed(state={}), *ENDS)], r"the initial names, \['plastic'\]"),
        (lambda: [Spring(Changed(matrix=np.ones(1)), *ENDS)], r"matrix with the shape \(1,\)"),
        (lambda: [Spring(Changed(matrix=[[[-1.0]]]), *ENDS)], "a negative matrix"),
        (lambda: [dowel([[1.0, 9.0], [9.0, 1.0]])], "a negative matrix"),
        (lambda: [dowel([[1.0, 1.0], [-1.0, 1.0]])], "not symmetric"),
        (lambda: [Spring(Changed(stored=[np.nan]), *ENDS)], "Changed returns NaN"),
        (lambda: [Spring(Changed(stress=[[1e3]]), *ENDS)], "prestressed"),
        (lambda: [Spring(Yielding(1, 1), ENDS[0], ENDS[0])], "ends that coincide"),
        (lambda: [Spring(Yielding(1, 1), (0.03, 0.01), (0.030001, 0.01))], "in one particle"),
        (lambda: [Connectors("tie", Yielding(1, 1), [[[0, 0], [1]]], [[[1, 0]]])], "finite ends"),
        (lambda: [Connectors("beams", Yielding(1, 1), [ENDS], [[[1, 0]]])], "no model uses"),
        (lambda: [Connectors("tie", Yielding(1, 1), ENDS, [1, 0])], "needs finite ends"),
    ],
)
def test_a_wrong_part_is_refused_by_name(parts, message):
    with pytest.raises(InputError, match=message):
        solve(PARTICLES, bent(), parts=parts())


def test_materials_are_told_apart_wherever_they_keep_their_parameters():
    def digest(*parameters):
        class Wrapped(Material):
            log = logging.getLogger()
            initial, update = Yielding(*parameters).initial, Yielding(*parameters).update

        return Spring(Wrapped(), *ENDS).digest

    assert digest(STIFFNESS, STRENGTH) == SPRING.digest
    others = {digest(1.001 * STIFFNESS, STRENGTH), digest(STIFFNESS, 1.001 * STRENGTH)}
    assert len(others | {SPRING.digest}) == 3


def test_a_part_needs_a_run_to_place_it():
    beams = Beams(create_specimen(None, (0.1, 0.1), (4, 4)), twin_damage.particles.Material())
    with pytest.raises(InputError, match="no nodes yet"):
        beams.with_parts(SPRING).modes()


def test_a_rectangle_has_no_place_for_a_part():
    with pytest.raises(InputError, match=r"a case with a \[geometry\]"):
        twin_damage.run("tension", parts=[SPRING])


if __name__ == "__main__":
    solve(sys.argv[1], bent(sys.argv[2]), sys.argv[3], parts=[SPRING], resume=True)
