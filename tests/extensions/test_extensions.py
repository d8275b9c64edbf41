"""Each kind of extension in docs/architecture.md is one file, and gives a known answer."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from conftest import cli, sets, small
from plain import Plain
from sawtooth import sawtooth
from scalar import Scalar
from shapes import needs_dolfinx
from squares import squares

import twin_damage
from twin_damage.analysis.cracking import crack
from twin_damage.lattice.geometry import Geometry
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.loading.boundaries import strained_sides
from twin_damage.loading.path import LoadPath, Stage
from twin_damage.loading.rules import Rules
from twin_damage.materials.parameters import Material
from twin_damage.models.particles import Beams
from twin_damage.runtime.team import Team
from twin_damage.solvers import create_solver


def cracked(model, **rules):
    plan = LoadPath(model, [Stage(strained_sides(model.specimen, eps22=1.0))], Rules(**rules))
    return crack(model, create_solver(model.modes()), plan).history


def test_a_file_in_the_folder_of_kinds_is_a_loading_for_case_files(tmp_path):
    package = shutil.copytree(Path(twin_damage.__file__).parent, tmp_path / "twin_damage")
    shutil.copy(Path(__file__).with_name("confined.py"), package / "loading/kinds")
    settings = small(8, loading__kind="confined")
    done = cli("run", "tension", "-o", "out", *sets(settings), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    plain, steps = (
        Plain(tmp_path / "out"),
        np.genfromtxt(tmp_path / "out/response.csv", delimiter=",", names=True),
    )
    _, stress = plain.means(
        *plain.solve([], plain.on_sides(xmin_x=0, xmax_x=0, ymin_y=0, ymax_y=-0.2))
    )
    assert [steps[name][1] / steps["load"][1] for name in ("sig11", "sig22")] == pytest.approx(
        stress[:2]
    )
    assert steps["load"][-1] == 5e-4


@pytest.mark.parametrize("contact", [False, True])
def test_a_beam_law_is_obeyed_by_both_steppers(tmp_path, contact):
    twin_damage.run("tension", tmp_path, settings=small(6, loading__kind="none"), report=False)
    model = Beams(create_specimen(None, (0.2, 0.2), (6, 6)), Material(), law=sawtooth)
    history, plain = cracked(model, contact=contact, min_stiffness=0.3), Plain(tmp_path)
    imposed, halved, broken = plain.on_sides(ymin_y=0, ymax_y=0.2) | {0: 0}, set(), []
    for facet in history.facets:
        criterion = plain.criterion(broken, plain.solve(broken, imposed)[0])
        assert facet == criterion.argmax()
        if facet not in halved:
            halved.add(facet)
            plain.elements[facet] /= 2
            plain.limits[0][facet] *= 1.5
            plain.limits[1][facet] *= 1.5
        elif contact:
            break  # the dense solver knows no contact
        else:
            broken.append(facet)
    assert 2 < len(set(history.facets)) < len(history.facets)
    state = model.weakened(history.facets).beams.state
    assert np.isinf(state["strength"]).sum() == len(history.facets) - len(set(history.facets))


def test_a_builders_lattice_cracks_at_its_weakest_beam():
    model = Beams(squares(Team(), 5, 0.01), Material())
    history, upright = cracked(model, min_stiffness=0.5), model.specimen.axes[:, 1] == 1
    weakest = model.beams.elastic.thresholds[upright, 0].min()
    # The platens move as if they lay on the outline, and hold centres four particles apart.
    assert history.steps[1].load == pytest.approx(weakest * 4 / 5)
    assert history.steps[1].force / 0.05**2 == pytest.approx(46e9 * weakest)


@needs_dolfinx
def test_a_continuum_law_runs_in_a_weak_form_and_restarts(tmp_path):
    from twin_damage import fem as td  # isort: skip
    import ufl
    from dolfinx import fem

    nodes, triangles = (
        np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]),
        np.array([[0, 1, 2], [0, 2, 3]]),
    )
    geometry = Geometry(nodes, triangles, {"left": np.array([[0, 3]]), "right": np.array([[1, 2]])})

    def bar(law):
        space = fem.functionspace(domain := td.create_mesh(None, geometry), ("P", 1, (2,)))
        u, material = fem.Function(space), td.create_material(domain, law, internal_length=0)
        supports = td.Supported(space, geometry, {"left": (0, 0), "right": (1, None)})
        form = ufl.inner(material.stress(td.eps(u)), td.eps(ufl.TestFunction(space))) * material.dx
        return td.LoadStepping(form, u, supports.bcs, material, supports.impose), supports

    problem, supports = bar(Scalar(30e9, 1e-4))
    for strain in problem.steps([2e-5, 5e-5, 8e-5]):
        assert problem.forces @ supports.unit == pytest.approx(
            30e9 * strain * np.exp(-1e4 * strain), rel=1e-4
        )
    td.write_restart(tmp_path / "restart.h5", problem)
    td.read_restart(tmp_path / "restart.h5", again := bar(Scalar(30e9, 1e-4))[0])
    assert again.material.damage[:, 0, 0] == pytest.approx(1 - np.exp(-0.8), rel=1e-4)
    with pytest.raises(twin_damage.InputError, match="another law"):
        td.read_restart(tmp_path / "restart.h5", bar(Scalar(20e9, 1e-4))[0])
