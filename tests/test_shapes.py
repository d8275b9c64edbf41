import importlib.util
import json
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import shapely
from conftest import FIXTURES, cli, sets, small

import twin_damage
from twin_damage import InputError, read_geometry
from twin_damage.particles import Material, create_shaped_specimen
from twin_damage.particles.elastic import Elastic
from twin_damage.solvers import create_solver

gmsh = pytest.importorskip("gmsh")
needs_dolfinx = pytest.mark.skipif(not importlib.util.find_spec("dolfinx"), reason="no DOLFINx")
STRUCTURES = Path(__file__).parents[1] / "demos" / "structures"
PULL = {"bottom": {"y": 0}, "top": {"y": 1}, "corner": {"x": 0}}


@pytest.fixture
def model():
    gmsh.initialize(interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model
    gmsh.finalize()


def square(model, hole=False, inner=None, z=0.0):
    """Draw a plate of 200 mm, with a hole or with a named surface of the given rectangle."""
    occ = model.occ
    plate = [(2, occ.addRectangle(0, 0, z, 200, 200))]
    if hole:
        occ.cut(plate, [(2, occ.addDisk(100, 100, z, 40, 40))])
    if inner:
        x, y, width, height = inner
        inside = occ.fragment(plate, [(2, occ.addRectangle(x, y, z, width, height))])[1][1]
    occ.synchronize()
    for name, dimension, box in (
        ("bottom", 1, (-1, -1, 201, 1)),
        ("top", 1, (-1, 199, 201, 201)),
        ("corner", 0, (-1, -1, 1, 1)),
    ):
        found = model.getEntitiesInBoundingBox(*box[:2], z - 1, *box[2:], z + 1, dimension)
        model.addPhysicalGroup(dimension, [tag for _, tag in found], name=name)
    model.addPhysicalGroup(2, [tag for _, tag in model.getEntities(2)], name="all")
    if inner:
        model.addPhysicalGroup(2, [inside[0][1]], name="inner")


def elastic(**geometry):
    geometry = {"unit": "mm", "mesh_size": "6 mm"} | geometry
    return {"geometry": geometry, "supports": PULL, "loading": {"max_strain": 1e-8}}


def stiffness(result):
    return result.response["reaction"][1] / result.response["displacement"][1]


def test_a_rectangle_has_the_stiffness_of_the_built_in_one(model):
    square(model)
    steps = twin_damage.run("tension", settings=small(100, loading__max_strain=1e-8)).response
    expected = steps["force"][1] / steps["load"][1] / 0.2**2
    error = stiffness(twin_damage.run(elastic(), model=model)) / expected - 1
    print(f"rectangle: {error:+.2%}")
    assert abs(error) < 0.01


@needs_dolfinx
def test_a_plate_with_a_hole_has_the_finite_element_compliance(model):
    square(model, hole=True)
    settings = {"continuum": {"internal_length": 0.01, "degree": 2}}
    expected = stiffness(twin_damage.continuum(elastic(), settings=settings, model=model))
    error = expected / stiffness(twin_damage.run(elastic(), model=model)) - 1
    print(f"compliance with a hole: {error:+.2%}")
    assert abs(error) < 0.03


def test_layers_of_two_materials_add_their_compliances(model):
    square(model, inner=(0, 50, 200, 100))
    plain = stiffness(twin_damage.run(elastic(), model=model))
    layered = twin_damage.run(
        elastic() | {"materials": {"inner": {"young": "92 GPa"}}}, model=model
    )
    assert stiffness(layered) == pytest.approx(plain / 0.75, rel=0.015)
    settings = {
        "geometry.particle_size": 0.01,
        "materials.inner.breakable": False,
        "loading.max_strain": 0.02,
    }
    heights = twin_damage.run(elastic(), settings=settings, model=model).cracks.mean(axis=1)[:, 1]
    assert len(heights) > 20
    assert (abs(heights - 0.1) > 0.04).all()


@pytest.mark.parametrize("seed", range(6))
def test_no_beam_or_facet_crosses_a_thin_notch(tmp_path, seed):
    (tmp_path / "thin.geo").write_text(
        (STRUCTURES / "plate.geo").read_text().replace("gap = 1", "gap = 1e-3")
    )
    specimen = create_shaped_specimen(
        None, read_geometry(tmp_path / "thin.geo", "mm", 0.01), 0.004, seed
    )
    plate = shapely.box(0, 0, 0.12, 0.14) - shapely.box(0, 0.07 - 5e-7, 0.045, 0.07 + 5e-7)
    for lines in (
        specimen.centres[specimen.pairs],
        specimen.gather_ends(np.arange(len(specimen.pairs))),
    ):
        assert shapely.covers(plate.buffer(1e-12), shapely.linestrings(lines)).all()
    for name, side in (("top", 1), ("bottom", -1)):
        assert (side * (specimen.centres[specimen.side_ids(name), 1] - 0.07) > 0).all()
    assert specimen.area @ specimen.axes[:, 2] / 2 == pytest.approx(plate.area, rel=0.04)


@pytest.mark.parametrize("version", [2.2, 4.1])
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("quadrilaterals", "order"), [(0, 1), (1, 1), (1, 2)])
def test_meshes_as_they_come(model, tmp_path, version, binary, quadrilaterals, order):
    square(model, inner=(50, 50, 60, 40), z=7.0)
    for name, value in {
        "MshFileVersion": version,
        "Binary": binary,
        "RecombineAll": quadrilaterals,
        "ElementOrder": order,
    }.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)
    model.mesh.generate(2)
    gmsh.write(str(tmp_path / "plate.msh"))
    geometry = read_geometry(tmp_path / "plate.msh", "mm")
    assert geometry.area == pytest.approx(0.04)
    assert shapely.length(shapely.linestrings(geometry.outline)).sum() == pytest.approx(0.8)
    assert geometry.contains(np.array([[0.06, 0.06], [0.02, 0.02]]), "inner").tolist() == [
        True,
        False,
    ]
    assert geometry.nodes[geometry.group("top"), 1] == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.geo", 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};\n', "three-dimensional"),
        ("a.geo", "Point(1) = {0, 0;\n", "gmsh cannot read"),
        ("a.geo", "Point(1) = {0, 0, 0};\n", "no surface elements"),
        ("a.geo", "Mesh 2; Exit;\n", "the command Exit"),
        ("a.geo", '// Exit;\n/* Exit; */ Printf("Exit");\n', "no surface elements"),
        ("a.msh", "hello", "not a gmsh mesh"),
        ("a.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n3 4", "gmsh cannot read"),
        ("a.stl", "", "neither"),
    ],
)
def test_a_bad_file_is_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        read_geometry(tmp_path / name)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"supports.tpo.y": 1}, "no physical group tpo; it has: corner, bottom, top, mortar"),
        ({"supports.corner": {}}, "free to slide"),
        ({"supports.corner.y": 1}, "bottom and corner meet, but differ in y"),
        ({"supports.bottom.y": 1}, "nothing strains it"),
        ({"supports.top.z": 1}, "unknown key supports.top.z; choose from x, y"),
        ({"geometry.unit": "um"}, "check its unit"),
        ({"geometry.unit": "m", "geometry.mesh_size": 10}, "GB of memory.*120 m × 140 m, so check"),
        ({"geometry.unit": "m", "geometry.mesh_size": 0.004}, "elements; check"),
        ({"loading.kind": "shear"}, "go together"),
    ],
)
def test_a_bad_case_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        twin_damage.run(STRUCTURES / "plate.toml", settings=settings)


def test_surfaces_that_are_not_joined_are_named(model):
    square(model)
    model.occ.addDisk(100, 100, 0, 40, 40)
    model.occ.synchronize()
    with pytest.raises(InputError, match="2 pieces that share no node"):
        twin_damage.run(elastic(), model=model)


def test_a_ligament_thinner_than_the_particles_is_named(tmp_path):
    (tmp_path / "neck.geo").write_text(
        """SetFactory("OpenCASCADE");
        Rectangle(1) = {0, 0, 0, 40, 20}; Rectangle(2) = {0, 40, 0, 40, 20};
        Rectangle(3) = {20, 10, 0, 0.01, 40};
        BooleanUnion{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
        Physical Curve("low") = Curve In BoundingBox{-1, -1, -1, 41, 1, 1};
        Physical Curve("high") = Curve In BoundingBox{-1, 59, -1, 41, 61, 1};
        """
    )
    geometry = {"file": str(tmp_path / "neck.geo"), "unit": "mm", "particle_size": 0.004}
    supports = {"low": {"x": 0, "y": 0}, "high": {"x": 0, "y": 1}}
    with pytest.raises(InputError, match="no chain of beams"):
        twin_damage.run({"geometry": geometry, "supports": supports})


def test_a_missing_group_gives_one_error_under_mpi(tmp_path):
    done = cli("run", STRUCTURES / "plate.toml", "--set=supports.tpo.y=1", ranks=2, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("error:")) == (2, 1)


@pytest.mark.parametrize("zone", ["", pytest.param("zone", marks=needs_dolfinx)])
@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_agree_on_a_notched_beam(tmp_path, ranks, zone):
    settings = {"geometry.particle_size": 0.006, "measure.states": 1} | (
        {"geometry.zone": zone} if zone else {}
    )
    serial = twin_damage.run(STRUCTURES / "beam.toml", settings=settings)
    done = cli(
        "run",
        STRUCTURES / "beam.toml",
        "-o",
        tmp_path,
        *sets(settings | {"solver.backend": "petsc"}),
        ranks=ranks,
    )
    assert done.returncode == 0, done.stderr
    parallel = twin_damage.load_run(tmp_path)
    assert np.array_equal(parallel.cracks, serial.cracks)
    assert parallel.summary["peak_force"] == pytest.approx(serial.summary["peak_force"], rel=1e-6)


@needs_dolfinx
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
    u = Elastic(beams, create_solver(beams.modes()), beams.loading([bc])).u

    uniform = stress(ufl.as_matrix(strain))
    expected = np.array([[float(uniform[i, j]) for j in (0, 1)] for i in (0, 1)])
    # Beside the zone, beams and elements overlap and share the load: keep two particles away.
    cells = np.arange(domain.topology.index_map(2).size_local, dtype=np.int32)
    away = cells[abs(mesh.compute_midpoints(domain, 2, cells)[:, :2] - 0.1).max(axis=1) > 0.054]
    error = fem.Expression(stress(td.eps(beams.field(u))) - uniform, np.full((1, 2), 1 / 3))
    in_elements = np.linalg.norm(error.eval(domain, away)) / np.sqrt(len(away))
    # Love's mean stress, over the kites of the beams.
    normal, shear, _ = (beams.stiffness * beams.deformations(np.arange(len(beams.frames)), u)).T
    n, length = specimen.axes[:, :2], specimen.axes[:, 2]
    forces = normal[:, None] * n + shear[:, None] * n[:, ::-1] * [-1, 1]
    mean = forces.T @ (length[:, None] * n) / (specimen.area @ length / 2)
    errors = np.array([in_elements, np.linalg.norm(mean - expected)]) / np.linalg.norm(expected)
    print(f"stress error: {errors[0]:.2%} in the elements, {errors[1]:.2%} in the zone")
    assert errors.max() < 0.03


@needs_dolfinx
def test_a_hybrid_case_has_the_stiffness_of_the_law(model):
    square(model, inner=(50, 50, 100, 100))
    hybrid = twin_damage.run(elastic(zone="inner"), model=model)
    assert hybrid.summary["beams"] < 9000
    assert stiffness(hybrid) == pytest.approx(twin_damage.load_law("mortar").state.young, rel=0.03)


@needs_dolfinx
@pytest.mark.parametrize("table", ["material", "materials.all"])
def test_the_hybrids_elements_follow_the_cases_materials(model, table):
    square(model, inner=(50, 50, 100, 100))
    settings = {f"{table}.young": 20e9, f"{table}.alpha": 0.3}
    whole, hybrid = (
        stiffness(twin_damage.run(elastic(zone=zone), settings=settings, model=model))
        for zone in ("", "inner")
    )
    assert hybrid == pytest.approx(whole, rel=0.02)


@needs_dolfinx
def test_the_continuum_warns_of_a_law_for_other_beams(model):
    square(model)
    settings = {"continuum.internal_length": 0.01, "material.breakable": False}
    result = twin_damage.continuum(elastic(), settings=settings, model=model)
    assert (result.summary["warnings"], result.damage.max()) == ([], pytest.approx(0, abs=1e-12))
    result = twin_damage.continuum(
        elastic(), settings=settings | {"material.young": 20e9}, model=model
    )
    assert "fitted to another young" in result.summary["warnings"][0]


@needs_dolfinx
def test_overwriting_loses_nothing_to_wrong_input_and_mixes_nothing(tmp_path, call):
    case = STRUCTURES / "beam.toml", "-o", tmp_path, "--set=loading.max_strain=1e-6"
    assert call("run", *case, "--set=geometry.particle_size=0.01")[0] == 0
    files = sorted(tmp_path.iterdir())
    for command, wrong in (
        ("continuum", "continuum.law=typo.json"),
        ("twin", "continuum.law=typo.json"),
        ("twin", "materials.zone.young=70GPa"),
    ):
        assert call(command, *case, "--overwrite", "--set", wrong)[0] == 2
        assert sorted(tmp_path.iterdir()) == files
    assert call("continuum", *case, "--overwrite")[0] == 0
    assert not (tmp_path / "run.h5").exists()
    status, _, err = call("run", *case, "--resume")
    assert (status, "--resume" in err) == (2, False)


@needs_dolfinx
def test_the_hybrid_has_the_peak_of_the_particles():
    whole, hybrid = (
        twin_damage.run(STRUCTURES / "beam.toml", settings={"geometry.zone": zone})
        for zone in ("", "zone")
    )
    assert hybrid.summary["peak_force"] == pytest.approx(whole.summary["peak_force"], rel=0.05)
    assert hybrid.cracks[0] == pytest.approx(whole.cracks[0])


@needs_dolfinx
def test_the_twin_test_identifies_a_length_that_gives_the_particles_energy(tmp_path, call):
    settings = {"geometry.particle_size": 0.004, "geometry.mesh_size": 0.008}
    status, out, err = call(
        "twin", STRUCTURES / "plate.toml", "-o", tmp_path, "--seeds=2", *sets(settings)
    )
    assert status == 0, err
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert "identified here" in out
    assert abs(summary["work"]["error"]) < 0.02
    assert abs(summary["peak_force"]["error"]) < 0.2
    assert summary["cracks_in_band"] > 0.7
    # Users' scripts read these files, so no key or column of format 1 may go.
    stored = FIXTURES / "twin-1"
    for name in ("summary.json", "continuum/summary.json"):
        old, new = (json.loads((folder / name).read_text()) for folder in (stored, tmp_path))
        assert old.keys() <= new.keys()
    old, new = (
        np.genfromtxt(folder / "continuum" / "response.csv", delimiter=",", names=True)
        for folder in (stored, tmp_path)
    )
    assert set(old.dtype.names) <= set(new.dtype.names)
