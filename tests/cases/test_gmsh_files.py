"""A gmsh file gives the mesh that gmsh would save, and leaves no trace in the process."""

import time
from contextlib import suppress

import numpy as np
import psutil
import pytest
from conftest import ENVIRONMENT, python, python_command
from shapes import NAMES, SQUARE, STRUCTURES, geo, needs_dolfinx, pulled, square, stiffness

import twin_damage
from twin_damage import InputError, read_geometry

gmsh = pytest.importorskip("gmsh")

INSERT = """
Point(5) = {10, 10, 0, 4}; Point(6) = {30, 10, 0, 4}; Point(7) = {20, 30, 0, 4};
Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 5};
Curve Loop(2) = {5:7}; Plane Surface(2) = {2};
"""
PLUGGED = SQUARE.replace("Plane Surface(1) = {1};", "") + INSERT + "Plane Surface(1) = {1, 2};"


@pytest.mark.parametrize(
    ("text", "area"),
    [
        (PLUGGED + NAMES, 1400),
        (PLUGGED + NAMES + "Mesh 2;", 1400),
        (PLUGGED + NAMES + "Mesh.SaveAll = 1;", 1600),
        (PLUGGED, 1600),
        (SQUARE + NAMES + "Mesh.ScalingFactor = 0.5;", 400),
    ],
    ids=["plug", "meshed plug", "all saved", "no groups", "scaled"],
)
def test_a_script_gives_what_gmsh_saves_of_it(tmp_path, text, area):
    script = read_geometry(geo(tmp_path, text + '\nMesh 2; Save "saved.msh";'))
    plain, saved = read_geometry(geo(tmp_path, text)), read_geometry(tmp_path / "saved.msh")
    assert [script.area, plain.area, saved.area] == pytest.approx([area] * 3)
    assert bool(plain.notes) == (area == 1400)


CROSSED = """
Point(5) = {80, 40, 0, 4}; Point(6) = {80, 3, 0, 4};
Line(5) = {2, 5}; Line(6) = {5, 6}; Line(7) = {6, 3}; Curve Loop(2) = {5:7, -2};
"""
FOLDED = """
Point(5) = {80, 0, 0, 4}; Point(6) = {80, 20, 0, 4}; Point(7) = {70, 20, 0, 4};
Point(8) = {80, 20, 0, 4}; Point(9) = {80, 40, 0, 4};
Line(5) = {2, 5}; Line(6) = {5, 6}; Line(7) = {6, 7}; Line(8) = {7, 8}; Line(9) = {8, 9};
Line(10) = {9, 3}; Curve Loop(2) = {5:10, -2};
"""


@pytest.mark.parametrize("loop", [CROSSED, FOLDED], ids=["crossed", "folded"])
def test_a_surface_that_gmsh_cannot_mesh_is_named_with_the_reason(tmp_path, loop):
    more = loop + 'Plane Surface(7) = {2}; Physical Surface("more") = {7};'
    with pytest.raises(InputError, match=r"surface 7.*intersections|(?=.*surface 7).*recover"):
        read_geometry(geo(tmp_path, SQUARE + NAMES + more))


def test_gmsh_ends_with_a_caller_that_is_killed(tmp_path):
    file = geo(tmp_path, 'Printf("") > "started"; Sleep 100;')
    script = "import sys, twin_damage; twin_damage.read_geometry(sys.argv[1])"
    with psutil.Popen(python_command("-c", script, file), env=ENVIRONMENT) as caller:
        while not (tmp_path / "started").exists():
            with pytest.raises(psutil.TimeoutExpired):
                caller.wait(0.05)
        (reader,) = caller.children()
        caller.kill()
    deadline = time.monotonic() + 30
    with suppress(psutil.NoSuchProcess):
        while reader.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.mark.parametrize(
    ("ending", "unit"),
    [
        ("Mesh 2;", "mm"),
        ("Mesh.ScalingFactor = 0.001;", "m"),
        ("Mesh 2; Mesh.ScalingFactor = 0.001;", "m"),
    ],
)
def test_mesh_size_gives_the_same_mesh_however_the_script_ends(tmp_path, ending, unit):
    expected = read_geometry(geo(tmp_path, SQUARE + NAMES), "mm", 0.003)
    found = read_geometry(geo(tmp_path, SQUARE + NAMES + ending), unit, 0.003)
    assert found.nodes == pytest.approx(expected.nodes, abs=1e-9)


@pytest.mark.parametrize(
    ("ending", "name"),
    [
        ("Mesh.MeshSizeMax = 9; Mesh 2;", "shape.geo"),
        ("Transfinite Curve{1:4} = 3; Transfinite Surface{1}; Recombine Surface{1};", "shape.geo"),
        ('Mesh 2; Save "shape.msh";', "shape.msh"),
    ],
)
def test_a_mesh_that_stays_too_coarse_is_subdivided(tmp_path, ending, name):
    read_geometry(geo(tmp_path, SQUARE + NAMES + ending))
    geometry = read_geometry(tmp_path / name, "mm", 0.001)
    lengths = np.linalg.norm(np.diff(geometry.nodes[geometry.group("top")], axis=1), axis=2)
    assert lengths.max() <= 0.0015
    assert (lengths.sum(), geometry.area) == pytest.approx((0.04, 0.0016))
    assert len(geometry.outline) == 4 * len(lengths)


def test_groups_are_numbered_within_each_dimension(tmp_path):
    numbers = "Physical Curve(1) = {1}; Physical Curve(2) = {3}; Physical Surface(1) = {1};"
    numbered = geo(tmp_path, SQUARE + numbers + "Physical Point(2) = {1};", "numbered.geo")
    case = pulled(numbered, {"1": {"y": 0}, "curve 2": {"y": 1}, "point 2": {"x": 0}})
    named = pulled(geo(tmp_path, SQUARE + NAMES))
    assert stiffness(twin_damage.run(case, settings={"materials.1.young": 92e9})) == pytest.approx(
        2 * stiffness(twin_damage.run(named))
    )
    with pytest.raises(InputError, match='write "point 2" or "curve 2"'):
        twin_damage.run(case, settings={"supports.2.x": 0})


def test_surfaces_that_lie_on_each_other_are_refused(tmp_path):
    wedge = """Point(5) = {20, 30, 0, 4}; Line(5) = {2, 5}; Line(6) = {5, 1};
    Curve Loop(2) = {1, 5, 6}; Plane Surface(2) = {2}; Physical Surface("wedge") = {2};"""
    with pytest.raises(InputError, match="surfaces overlap at"):
        twin_damage.run(pulled(geo(tmp_path, SQUARE + NAMES + wedge)))


def test_nothing_passes_from_one_file_to_the_next_or_to_the_callers_model(tmp_path, model):
    square(model)
    for side in (40, 70):
        text = (
            f"DefineConstant[side = {side}];\nMacro Plate\n{SQUARE.replace('40', 'side')}\nReturn\n"
        )
        file = geo(tmp_path, text + "Call Plate; Mesh.ElementOrder = 2; Mesh.MeshSizeMax = 9;")
        assert read_geometry(file).size == pytest.approx((side, side))
    assert gmsh.option.getNumber("Mesh.ElementOrder") == 1
    assert read_geometry(model, "mm", 0.05).size == pytest.approx((0.2, 0.2))
    assert gmsh.option.getNumber("Mesh.MeshSizeMax") > 1e9


def test_exit_in_an_included_file_is_an_error(tmp_path):
    geo(tmp_path, "Exit;", "inner.geo")
    file = geo(tmp_path, SQUARE + 'Include "inner.geo";')
    done = python("-c", "import sys, twin_damage; twin_damage.read_geometry(sys.argv[1])", file)
    assert "the command Exit" in done.stderr


@needs_dolfinx
@pytest.mark.parametrize(("job", "backend"), [("run", "petsc"), ("continuum", "auto")])
def test_a_run_under_nohup_survives_a_hang_up(job, backend):
    script = (
        "import signal, sys, twin_damage\n"
        "signal.signal(signal.SIGHUP, signal.SIG_IGN)\n"
        "case = {'geometry.particle_size': 0.01, 'loading.max_strain': 1e-7}\n"
        f"case['solver.backend'] = '{backend}'\n"
        "hang_up = lambda *_: signal.raise_signal(signal.SIGHUP)\n"
        f"twin_damage.{job}(sys.argv[1], settings=case, progress=hang_up)"
    )
    done = python("-c", script, STRUCTURES / "beam.toml")
    assert done.returncode == 0, done.stderr


def test_a_mistyped_member_of_a_group_is_named(tmp_path):
    (note,) = read_geometry(geo(tmp_path, SQUARE + NAMES.replace("{3}", "{3, 66}"))).notes
    assert "curve 66" in note


def test_a_partitioned_mesh_is_read_whole(tmp_path):
    read_geometry(geo(tmp_path, SQUARE + NAMES + 'Mesh 2; PartitionMesh 3; Save "parts.msh";'))
    geometry = read_geometry(tmp_path / "parts.msh")
    assert (geometry.area, len(geometry.group("top"))) == (pytest.approx(1600), 10)
