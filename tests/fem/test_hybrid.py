from functools import partial

import h5py
import numpy as np
import pytest
from conftest import cli_on_ranks, sets
from shapes import STRUCTURES, elastic, needs_dolfinx, square, stiffness

import twin_damage
from twin_damage import read_geometry
from twin_damage.analysis.equilibrium.elastic import Elastic
from twin_damage.particles import Beams, Material, create_shaped_specimen
from twin_damage.solvers import create_solver

pytestmark = needs_dolfinx


@pytest.mark.parametrize("strain", [[[0, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0.3], [0.3, -0.5]]])
def test_the_hybrid_carries_a_uniform_strain(model, strain):
    from twin_damage import fem as td  # isort: skip
    import ufl
    from dolfinx import fem, mesh

    square(model, inner=(50, 50, 100, 100))
    geometry = read_geometry(model, "mm", 0.006)
    domain = td.create_mesh(None, geometry)
    space, dx = (
        fem.functionspace(domain, ("P", 2, (2,))),
        td.measure_outside(domain, geometry, "inner"),
    )
    stress = partial(td.elastic_stress, twin_damage.load_law("mortar").state.intact)
    a = ufl.inner(stress(td.eps(ufl.TrialFunction(space))), td.eps(ufl.TestFunction(space))) * dx
    affine = fem.Function(space)
    affine.interpolate(lambda x: strain @ x[:2])
    edges = mesh.locate_entities_boundary(domain, 1, lambda x: np.isfinite(x[0]))
    bc = fem.dirichletbc(affine, fem.locate_dofs_topological(space, 1, edges))
    specimen = create_shaped_specimen(None, geometry, 0.002, zone="inner")
    beams = td.HybridBeams(specimen, Material(), "inner", a)
    u = Elastic(create_solver(beams.modes()), beams.loading([bc])).solve(beams).u

    uniform = stress(ufl.as_matrix(strain))
    expected = np.array([[float(uniform[i, j]) for j in (0, 1)] for i in (0, 1)])
    # Beside the zone, beams and elements overlap and share the load: keep two particles away.
    cells = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
    away = cells[abs(mesh.compute_midpoints(domain, 2, cells)[:, :2] - 0.1).max(axis=1) > 0.054]
    error = fem.Expression(stress(td.eps(beams.field(u))) - uniform, np.full((1, 2), 1 / 3))
    in_elements = np.linalg.norm(error.eval(domain, away)) / np.sqrt(len(away))
    # Love's mean stress, over the kites of the beams.
    normal, shear, _ = (beams.beams.elastic.intact * beams.beams.strain_at(u)).T
    n, length = specimen.axes[:, :2], specimen.axes[:, 2]
    forces = normal[:, None] * n + shear[:, None] * n[:, ::-1] * [-1, 1]
    mean = forces.T @ (length[:, None] * n) / (specimen.area @ length / 2)
    errors = np.array([in_elements, np.linalg.norm(mean - expected)]) / np.linalg.norm(expected)
    print(f"stress error: {errors[0]:.2%} in the elements, {errors[1]:.2%} in the zone")
    assert errors.max() < 0.03


def test_a_hybrid_case_has_the_stiffness_of_the_law(model):
    square(model, inner=(50, 50, 100, 100))
    hybrid = twin_damage.run(elastic(zone="inner"), model=model)
    assert hybrid.summary["beams"] < 9000
    assert stiffness(hybrid) == pytest.approx(twin_damage.load_law("mortar").state.young, rel=0.03)


@pytest.mark.parametrize("table", ["material", "materials.all"])
def test_the_hybrids_elements_follow_the_cases_materials(model, table):
    square(model, inner=(50, 50, 100, 100))
    settings = {f"{table}.young": 20e9, f"{table}.alpha": 0.3}
    whole, hybrid = (
        stiffness(twin_damage.run(elastic(zone=zone), settings=settings, model=model))
        for zone in ("", "inner")
    )
    assert hybrid == pytest.approx(whole, rel=0.02)


def test_the_hybrid_has_the_peak_of_the_particles():
    whole, hybrid = (
        twin_damage.run(STRUCTURES / "beam.toml", settings={"geometry.zone": zone})
        for zone in ("", "zone")
    )
    assert hybrid.summary["peak_force"] == pytest.approx(whole.summary["peak_force"], rel=0.05)
    assert hybrid.cracks[0] == pytest.approx(whole.cracks[0])


@pytest.mark.parametrize("seed", range(3))
def test_the_zone_has_the_thresholds_of_the_whole_specimen(model, seed):
    square(model, inner=(50, 50, 100, 100))
    geometry = read_geometry(model, "mm", 0.02)

    def thresholds(zone):
        specimen = create_shaped_specimen(None, geometry, 0.004, seed, zone=zone)
        pairs = map(tuple, specimen.centres[specimen.pairs].reshape(-1, 4).tolist())
        return dict(
            zip(pairs, Beams(specimen, Material()).beams.elastic.thresholds.tolist(), strict=True)
        )

    whole, zone = thresholds(None), thresholds("inner")
    assert len(zone) > 1500
    assert zone == {pair: whole[pair] for pair in zone}


@pytest.mark.parametrize("inner", [(50, 50, 100, 100), (0, 80, 200, 40)])
def test_the_hybrids_means_and_modulus_are_the_whole_specimens(model, inner):
    square(model, inner=inner)
    steps = twin_damage.run(elastic(zone="inner"), model=model).response
    strain = steps["displacement"][1] / 0.2
    assert steps["eps22"][1] == pytest.approx(strain, rel=1e-6)
    assert steps["sig22"][1] == pytest.approx(steps["reaction"][1] / 0.2, rel=1e-6)
    # In uniaxial stress, σ / (ε11 + ε22) = 2κ, which is E_b on a Voronoi lattice.
    assert steps["sig22"][1] / (steps["eps11"][1] + steps["eps22"][1]) == pytest.approx(
        46e9, rel=0.012
    )


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_hybrids_particles_are_numbered_alike_on_any_ranks(tmp_path, ranks):
    settings = {"geometry.zone": "zone", "geometry.particle_size": 0.006, "measure.states": 1}
    one = twin_damage.run(
        STRUCTURES / "beam.toml", tmp_path / "one", settings=settings, report=False
    )
    done = cli_on_ranks(
        "run", STRUCTURES / "beam.toml", "-o", tmp_path / "many", *sets(settings), ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    many = twin_damage.load_run(tmp_path / "many")
    for column in ("p", "q", "facet"):
        assert many.events[column].tolist() == one.events[column].tolist() != []
    with h5py.File(tmp_path / "many/run.h5") as a, h5py.File(tmp_path / "one/run.h5") as b:
        assert np.array_equal(a["specimen/centres"], b["specimen/centres"])
