import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from conftest import FIXTURES, on_ranks, small

pytest.importorskip("mpi4py.MPI")
pytest.importorskip("dolfinx")

from mpi4py import MPI

import ufl
from dolfinx import fem, mesh
from fem_plate import create_plate

import twin_damage
from twin_damage import InputError, SolverError
from twin_damage import fem as td

LAW = twin_damage.load_law("mortar")
PLATE = Path(__file__).parents[1] / "fem_plate.py"


def one_element(length=0.0, law=LAW):
    domain = mesh.create_unit_square(MPI.COMM_SELF, 1, 1, mesh.CellType.quadrilateral)
    space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
    u = fem.Function(space)
    material = td.create_material(domain, law, internal_length=length)
    form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
    return space, u, material, form


@pytest.mark.parametrize(
    ("name", "length"), [("mortar", 0), ("concrete", 0), (FIXTURES / "law-1.json", 0.3)]
)
def test_one_element_is_the_material_point(name, length):
    law = twin_damage.load_law(name)
    space, u, material, form = one_element(length, law)
    walk = 6e-5 * np.random.default_rng(1).normal(size=(25, 2, 2)).cumsum(axis=0)
    strains, imposed = walk + walk.mT, fem.Function(space)

    def impose(step):
        imposed.interpolate(lambda x: strains[int(step) - 1] @ x[:2])

    bc = fem.dirichletbc(imposed, np.arange(4, dtype=np.int32))
    problem, probe = (
        td.LoadStepping(form, u, [bc], material, impose, cuts=0),
        td.Probe(material, (0.5, 0.5)),
    )
    arms, stresses = space.tabulate_dof_coordinates()[:, :2], []
    for _ in problem.steps(range(1, 26)):
        probe.record()
        stresses.append(problem.forces.reshape(-1, 2).T @ arms)
    expected = law.replay(strains)
    assert expected.damage[-1].trace() > 0.5
    assert np.array(stresses) == pytest.approx(expected.stress, abs=1.0)
    assert probe.damage == pytest.approx(expected.damage, abs=1e-8)


def test_state_is_committed_only_after_convergence():
    space, u, material, form = one_element()
    force = fem.Constant(space.mesh, 0.0)
    form -= force * ufl.TestFunction(space)[0].dx(0) * ufl.dx
    left = fem.locate_dofs_geometrical(space, lambda x: x[0] < 0.5)
    problem = td.LoadStepping(
        form, u, [fem.dirichletbc(np.zeros(2), left, space)], material, force, max_iterations=15
    )
    committed = []
    with pytest.raises(SolverError, match="more than the structure"):
        for load in problem.steps([2e6, 6e6]):
            committed.append((load, u.x.array.copy(), material.damage))
    load, displacement, damage = committed[-1]
    assert 2e6 <= load == problem.load < 3.3e6
    assert np.array_equal(u.x.array, displacement)
    assert np.array_equal(material.damage, damage)


def run_plate(folder, ranks=None):
    done = on_ranks(PLATE, folder, ranks=ranks)
    assert done.returncode == 0, done.stderr
    # MPI may print its own warnings to the same stream.
    (result,) = (line for line in done.stdout.splitlines() if line.startswith("{"))
    return json.loads(result)


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plate")
    return folder, run_plate(folder)


def test_a_notched_plate_goes_through_its_peak(serial):
    folder, result = serial
    assert result["last"] < 0.2 * result["peak"]
    with h5py.File(folder / "damage.h5") as file:
        last = max(file["Function/D1"], key=lambda time: float(time.replace("_", ".")))
        damage, axes = (file[f"Function/{name}/{last}"][()] for name in ("D1", "axis1"))
    assert damage.max() > 0.99
    assert np.median(abs(axes[damage[:, 0] > 0.9, 1])) > 0.95


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_and_restart_from_each_other(serial, tmp_path, ranks):
    folder, expected = serial
    if ranks == 3:
        shutil.copy(folder / "restart.h5", tmp_path)
    result = run_plate(tmp_path, ranks)
    assert result["restarted"] == (ranks == 3)
    for name in ("peak", "dissipated", "probe"):
        assert result[name] == pytest.approx(expected[name], rel=5e-3)


def test_a_stored_restart_of_format_1_opens():
    problem, _ = create_plate(4, twin_damage.load_law(FIXTURES / "law-1.json"))
    td.read_restart(FIXTURES / "restart-1.h5", problem)
    assert problem.load == 2e-6
    assert problem.u.x.array.max() == pytest.approx(2e-6)
    assert problem.material.damage.max() > 0.01
    with pytest.raises(InputError, match="another mesh"):
        td.read_restart(FIXTURES / "restart-1.h5", create_plate(6, problem.material.law)[0])


def test_a_restart_refuses_another_internal_length(serial):
    with pytest.raises(InputError, match=r"internal length of 0\.004"):
        td.read_restart(serial[0] / "restart.h5", create_plate(12, length=0.002)[0])


def test_a_thickness_scales_the_forces_and_nothing_else():
    def response(thickness):
        problem, top = create_plate(6, thickness=thickness)
        forces = [problem.reaction(top) for _ in problem.steps(1e-6 * np.arange(1, 9))]
        return [*np.divide(forces, thickness), problem.material.dissipated, problem.iterations]

    for thickness in (1e-3, 50.0):
        assert response(thickness) == pytest.approx(response(1.0), rel=1e-6)
    with pytest.raises(InputError, match="positive sign"):
        create_plate(4, thickness=-1.0)


def test_other_terms_do_not_count_as_thickness():
    space, u, _, _ = one_element()
    material, v = td.create_material(space.mesh, LAW, internal_length=0), ufl.TestFunction(space)
    stress = material.stress(td.eps(u) - 1e-4 * ufl.Identity(2))
    form = 0.02 * ufl.inner(stress, td.eps(v)) * material.dx
    form += (1e12 * ufl.inner(u, v) - 1e6 * v[0]) * ufl.ds
    assert material.factor_in(fem.form(form), u) == pytest.approx(0.02)


def test_a_second_strain_is_warned_of():
    space, u, material, _ = one_element()
    material.stress(td.eps(u))
    material.stress(td.eps(ufl.TrialFunction(space)))
    with pytest.warns(UserWarning, match="first strain"):
        material.stress(td.eps(u) + 1e-4 * ufl.Identity(2))


@pytest.mark.parametrize("times", [[1, 1], [1, 3, 1], [-1, -2, -1.5]])
def test_a_time_that_turns_back_replaces_no_frame(tmp_path, times):
    _, u, material, _ = one_element()
    with td.DamageFile(tmp_path / "damage.xdmf", material, u) as file:
        for time in times[:-1]:
            file.write(time)
        with pytest.raises(InputError, match="step's number"):
            file.write(times[-1])


def test_a_measured_tensor_in_a_form():
    stiffness = twin_damage.run("tension", settings=small(loading__min_stiffness=0.5)).stiffness[-1]
    space = one_element()[0]
    v, stress = ufl.TestFunction(space), np.array([[1.0, 0.4], [0.4, 2.0]])
    u = ufl.TrialFunction(space)
    a = (
        ufl.inner(td.elastic_stress(stiffness, td.eps(u)), td.eps(v)) + 1e3 * ufl.inner(u, v)
    ) * ufl.dx
    load = ufl.inner(ufl.as_matrix(stress.tolist()), td.eps(v)) * ufl.dx
    solution, matrix = fem.Function(space), fem.assemble_matrix(fem.form(a)).to_dense()
    solution.x.array[:] = np.linalg.solve(matrix, fem.assemble_vector(fem.form(load)).array)
    strain = [
        fem.assemble_scalar(fem.form(td.eps(solution)[ij] * ufl.dx))
        for ij in ((0, 0), (1, 1), (0, 1))
    ]
    assert stiffness @ (strain * np.sqrt([1, 1, 2])) == pytest.approx(
        [1, 2, 0.4 * np.sqrt(2)], rel=1e-5
    )


def test_a_points_history_replays_on_particles():
    problem, _ = create_plate(6)
    probe = td.Probe(problem.material, (0.02, 0.02))
    for _ in problem.steps([5e-7, 1e-6, 3e-7]):
        probe.record()
    steps = twin_damage.run(twin_damage.path_case(probe.strain), settings=small(40)).response
    assert steps["sig22"].max() == pytest.approx(probe.stress[:, 1, 1].max(), rel=0.05)
    assert steps["eps22"][-1] == pytest.approx(probe.strain[-1, 1, 1], rel=0.06)
