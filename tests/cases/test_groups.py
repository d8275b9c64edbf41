"""Supports and materials act on all of their group, however thin it is, and on nothing else."""

import numpy as np
import pytest
from conftest import cli_on_ranks, sets
from hypothesis import given
from hypothesis import strategies as st
from shapes import NAMES, SQUARE, geo, needs_dolfinx, pulled, stiffness

import twin_damage
from twin_damage import InputError, read_geometry
from twin_damage.lattice.geometry import Geometry
from twin_damage.particles import Beams, Material, create_shaped_specimen

pytest.importorskip("gmsh")

LAYERS = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 60, 17}; Rectangle(2) = {0, 17, 0, 60, 0.01};
Rectangle(3) = {0, 17.01, 0, 60, 22.99};
BooleanFragments{Surface{1:3}; Delete;}{}
Physical Surface("all") = {1:3}; Physical Surface("joint") = {2}; Mesh.MeshSizeMax = 5;
Physical Curve("bottom") = Curve In BoundingBox{-1, -1, -1, 61, 1, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 39, -1, 61, 41, 1};
Physical Point("corner") = Point In BoundingBox{-1, -1, -1, 1, 1, 1};
"""
PADS = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 50, 20};
Rectangle(2) = {5, 20, 0, 12, 0.2}; Rectangle(3) = {35, 20, 0, 3, 0.2};
BooleanFragments{Surface{1:3}; Delete;}{}
Physical Surface("beam") = {1}; Physical Surface("pads") = {2, 3};
Physical Curve("bottom") = Curve In BoundingBox{-1, -1, -1, 51, 1, 1};
"""
BREAKING = {"loading.max_strain": 0.02}


def slit(gap):
    """Return two strips, one on the other, that are joined at their right end alone."""
    nodes = np.array([(x, y) for y in (0, 10 - gap, 10 + gap, 20) for x in (0, 15, 30, 45)], float)
    nodes[[6, 7], 1] = 10
    rows = np.arange(16).reshape(4, 4)
    rows[2, 2:] = rows[1, 2:]
    quads = [(a[k], a[k + 1], b[k + 1], b[k]) for a, b in (rows[:2], rows[2:]) for k in range(3)]
    sets = {"low": "1, 5", "high": "9, 13", "back": "4, 16", "lower": "5, 6", "upper": "9, 10"}
    return "\n".join(
        [
            "*Node",
            *(f"{k}, {x}, {y}" for k, (x, y) in enumerate(nodes, 1)),
            "*Element, type=CPS4",
            *(", ".join(map(str, [k, *np.add(quad, 1)])) for k, quad in enumerate(quads, 1)),
            *(f"*Nset, nset={name}\n{members}" for name, members in sets.items()),
        ]
    )


@pytest.mark.parametrize(("low", "high"), [("low", "high"), ("lower", "upper")])
@pytest.mark.parametrize("degree", [0, *(pytest.param(k, marks=needs_dolfinx) for k in (1, 2))])
def test_the_lips_of_a_slit_without_width_are_held_apart(tmp_path, low, high, degree):
    supports = {low: {"y": 0}, high: {"y": 1}, "back": {"x": 0}}
    job = twin_damage.continuum if degree else twin_damage.run
    shut, gaping = (
        job(
            pulled(geo(tmp_path, slit(gap), "slit.inp"), supports),
            settings={"continuum.degree": degree or 1},
        )
        for gap in (0, 1e-3)
    )
    assert stiffness(shut) == pytest.approx(stiffness(gaping), rel=2e-3)


@needs_dolfinx
def test_the_lips_of_gmshs_own_crack_are_held_apart(tmp_path):
    cracked = SQUARE.replace("Line(4) = {4, 1};", "").replace(
        "Curve Loop(1) = {1:4};",
        "Point(5) = {0, 20, 0, 4}; Line(4) = {4, 5}; Line(5) = {5, 1}; Curve Loop(1) = {1:5};",
    )
    cracked += """Point(6) = {25, 20, 0, 4}; Line(6) = {5, 6}; Curve{6} In Surface{1};
    Physical Surface("body", 1) = {1}; Physical Curve("crack", 2) = {6};
    Physical Point("mouth", 3) = {5}; Physical Curve("high", 4) = {4};
    Physical Curve("low", 5) = {5}; Physical Curve("back", 6) = {2};
    Mesh 2; Plugin(Crack).PhysicalGroup = 2; Plugin(Crack).OpenBoundaryPhysicalGroup = 3;
    Plugin(Crack).Run;"""
    supports = {"low": {"y": 0}, "high": {"y": 1}, "back": {"x": 0}}
    case = pulled(geo(tmp_path, cracked), supports, particle_size=5e-4, mesh_size=1e-3)
    particles = stiffness(twin_damage.run(case))
    assert stiffness(twin_damage.continuum(case)) == pytest.approx(particles, rel=0.06)


@pytest.mark.parametrize(
    "job", [twin_damage.run, pytest.param(twin_damage.continuum, marks=needs_dolfinx)]
)
def test_a_thin_soft_joint_adds_its_compliance_and_costs_no_strength(tmp_path, job):
    case, soft = pulled(geo(tmp_path, LAYERS)), {"young": 10e6, "breakable": False}
    plain = job(case, settings=BREAKING)
    jointed = job(case, settings=BREAKING | {"materials.joint": soft})
    # The layer cannot contract along itself, so its modulus is C2222, which is 0.82 E_b.
    added = 1 / stiffness(jointed) - 1 / stiffness(plain)
    assert added == pytest.approx(1e-5 / (0.82 * 10e6 * 0.06), rel=0.15)
    assert jointed.summary["peak_force"] == pytest.approx(plain.summary["peak_force"], rel=0.1)


def test_a_thin_weak_joint_fails_at_its_own_strength(tmp_path):
    case = pulled(geo(tmp_path, LAYERS))
    weak = {"materials.joint": {"strain_scale": 2.4e-6, "rotation_scale": 3.3e-5}}
    plain, jointed = (twin_damage.run(case, settings=BREAKING | more) for more in ({}, weak))
    assert abs(jointed.cracks.mean(axis=1)[:, 1] - 0.017).max() < 0.003
    # A given plane is stronger than the weakest path, which the plain specimen is free to find.
    assert 1 < 100 * jointed.summary["peak_force"] / plain.summary["peak_force"] < 2.5


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_agree_on_thin_materials_and_supports(tmp_path, ranks):
    (tmp_path / "case.toml").write_text(
        f'[geometry]\nfile = "{geo(tmp_path, LAYERS).name}"\nunit = "mm"\nparticle_size = 0.004\n'
        "[supports]\nbottom = {x = 0, y = 0}\njoint = {y = 1}\n[materials.joint]\nyoung = 1e8"
    )
    done = cli_on_ranks("run", tmp_path / "case.toml", "-o", tmp_path, *sets(BREAKING), ranks=ranks)
    assert done.returncode == 0, done.stderr
    serial, parallel = twin_damage.run(tmp_path / "case.toml"), twin_damage.load_run(tmp_path)
    assert parallel.events["facet"].tolist() == serial.events["facet"].tolist()
    assert stiffness(parallel) == pytest.approx(stiffness(serial))


@given(st.floats(0.05, 0.6), st.floats(1e-4, 0.3), st.integers(0, 99))
def test_a_beam_is_its_pieces_in_series(low, thickness, seed):
    heights = 0, low, low + thickness, 1
    nodes = np.array([(x, y) for y in heights for x in (0, 1)], float)
    triangles = np.array([[0, 1, 3], [0, 3, 2]]) + 2 * np.arange(3)[:, None, None]
    geometry = Geometry(nodes, triangles.reshape(-1, 3), {"layer": triangles[1]})
    specimen = create_shaped_specimen(None, geometry, 0.2, seed)
    plain = Beams(specimen, Material(young=1.0))
    layered = Beams(specimen, Material(young=1.0), [("layer", Material(young=0.01))])
    y = specimen.centres[specimen.pairs, 1]
    share = np.ptp(y.clip(*heights[1:3]), axis=1) / np.ptp(y, axis=1)
    expected = plain.beams.elastic.intact / (1 + 99 * share[:, None])
    assert layered.beams.elastic.intact == pytest.approx(expected, rel=1e-6)


def test_thin_pads_are_held_along_their_length_on_every_seed(tmp_path):
    geometry = read_geometry(geo(tmp_path, PADS), "mm", 0.004)
    along = np.r_[5:17.1, 35:38.1] / 1e3
    for seed in range(25):
        specimen = create_shaped_specimen(None, geometry, 0.002, seed)
        held = np.intersect1d(specimen.side_ids("pads"), specimen.pairs)
        x, y = specimen.centres[held].T
        assert abs(along[:, None] - x).min(axis=1).max(initial=0) < 0.003
        assert y.min() > 0.016


def test_a_material_that_no_beam_crosses_is_named(tmp_path):
    speck = """Point(5) = {0, -0.001, 0, 4}; Line(5) = {1, 5}; Line(6) = {5, 2};
    Curve Loop(2) = {5, 6, -1}; Plane Surface(2) = {2}; Physical Surface("coat") = {2};"""
    case = pulled(geo(tmp_path, SQUARE + NAMES + speck))
    warnings = twin_damage.run(case, settings={"materials.coat.young": 1e9}).summary["warnings"]
    assert warnings[0].startswith("materials.coat has no effect")


@pytest.mark.parametrize(
    "job", [twin_damage.run, pytest.param(twin_damage.continuum, marks=needs_dolfinx)]
)
def test_materials_may_overlap_only_if_they_are_the_same(tmp_path, job):
    case, stiff = pulled(geo(tmp_path, LAYERS)), {"young": 92e9, "breakable": False}
    with pytest.raises(InputError, match="all and joint overlap"):
        job(case, settings={"materials": {"all": stiff, "joint": stiff | {"young": 1e9}}})
    doubled = job(case, settings={"materials": {"all": stiff, "joint": stiff}})
    assert stiffness(doubled) == pytest.approx(2 * stiffness(job(case)))


def test_supports_that_pull_one_particle_two_ways_are_refused(tmp_path):
    names = """Point(5) = {20, 20, 0, 4}; Point(6) = {20.001, 20, 0, 4};
    Point{5, 6} In Surface{1}; Physical Point("a") = {5}; Physical Point("b") = {6};"""
    supports = {"bottom": {"x": 0, "y": 0}, "a": {"y": 1}, "b": {"y": -1}}
    with pytest.raises(InputError, match=r"a and b .* same particle"):
        twin_damage.run(pulled(geo(tmp_path, SQUARE + NAMES + names), supports))


def test_a_point_off_the_mesh_does_no_harm_until_it_is_named(tmp_path):
    pytest.importorskip("gmsh")
    centre = 'Point(9) = {60, 60, 0}; Physical Point("centre") = {9};'
    geometry = twin_damage.read_geometry(geo(tmp_path, SQUARE + NAMES + centre))
    assert geometry.area == pytest.approx(1600)
    with pytest.raises(InputError, match="centre is not part of a meshed surface"):
        geometry.group("centre")
