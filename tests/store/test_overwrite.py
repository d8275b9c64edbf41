"""An old result stays whole until the new one is."""

import itertools
from pathlib import Path

import pytest
from conftest import needs_petsc, small
from shapes import NAMES, SQUARE, geo, needs_dolfinx, pulled

import twin_damage
from twin_damage import InputError, SolverError, StoppedError

NECK = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 30, 20}; Rectangle(2) = {0, 40, 0, 30, 20};
Rectangle(3) = {9, 10, 0, 0.01, 40};
BooleanUnion{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
Physical Curve("bottom") = Curve In BoundingBox{-1, -1, -1, 31, 1, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 59, -1, 31, 61, 1};
"""


def content(folder):
    paths = (path for path in folder.rglob("*") if path.name != ".lock")
    return {path: path.is_file() and path.read_bytes() for path in paths}


@pytest.fixture
def old(tmp_path):
    twin_damage.run("tension", tmp_path / "old", settings=small(5), report=False)
    (tmp_path / "old" / "mine.txt").write_text("the user's own")
    return tmp_path / "old"


@pytest.mark.parametrize("contact", [False, True])
def test_a_case_that_fails_in_set_up_costs_no_result_and_leaves_no_folder(old, tmp_path, contact):
    supports = {"bottom": {"x": 0, "y": 0}, "top": {"x": 0, "y": 1}}
    case = pulled(geo(tmp_path, NECK), supports, particle_size=0.004)
    before = content(tmp_path)
    for folder in (old, tmp_path / "new" / "deep"):
        with pytest.raises(InputError, match="no chain of beams"):
            twin_damage.run(case, folder, settings={"loading.contact": contact}, overwrite=True)
    assert content(tmp_path) == before


@needs_petsc
@pytest.mark.parametrize("job", [twin_damage.run, twin_damage.continuum])
def test_a_solver_that_fails_at_once_costs_no_result(old, tmp_path, job):
    case = pulled(geo(tmp_path, SQUARE + NAMES))
    settings = {"solver.petsc_options": {"pc_type": "none", "ksp_max_it": 1}}
    before = content(tmp_path)
    for folder in (old, tmp_path / "new"):
        with pytest.raises(SolverError, match=r"DIVERGED_(MAX_)?IT"):
            job(case, folder, settings=settings, overwrite=True)
    assert content(tmp_path) == before


def test_a_stopped_replacement_keeps_the_old_result_and_resumes(old):
    before, new = content(old), small(6, seed=1)
    with pytest.raises(StoppedError, match=f"-o {old} --resume"):
        twin_damage.run("tension", old, settings=new, overwrite=True, time_limit=0)
    assert content(old).items() >= before.items()
    assert twin_damage.run("tension", old, settings=small(5), resume=True).case.specimen.seed == 0

    result = twin_damage.run("tension", old, settings=new, resume=True, report=False)
    assert (result.folder, twin_damage.load_run(old).case.specimen.seed) == (old, 1)
    assert content(old).keys() == before.keys()


def test_a_swap_that_is_cut_short_anywhere_is_finished_by_the_next_job(old, monkeypatch):
    names = content(old).keys()
    for seed in itertools.count(1):
        calls, case = itertools.count(1), {"settings": small(4, seed=seed), "report": False}

        def dying(move, calls=calls, seed=seed):
            def wrapped(path, *arguments, **options):
                if (old / ".incoming").exists() and next(calls) >= seed:
                    raise KeyboardInterrupt
                return move(path, *arguments, **options)

            return wrapped

        with monkeypatch.context() as patch:
            for name in ("rename", "replace", "unlink"):
                patch.setattr(Path, name, dying(getattr(Path, name)))
            try:
                twin_damage.run("tension", old, overwrite=True, **case)
                break
            except KeyboardInterrupt:
                pass
        assert twin_damage.run("tension", old, resume=True, **case).case.specimen.seed == seed
        assert content(old).keys() == names
    assert seed > 10


@needs_dolfinx
def test_a_twin_test_is_replaced_whole_or_not_at_all(tmp_path):
    case = pulled(geo(tmp_path, SQUARE + NAMES), particle_size=0.008, mesh_size=0.02)
    folder, breaking = tmp_path / "twin", {"loading.max_strain": 2e-4}
    twin_damage.twin(case, folder, settings=breaking, seeds=2, workers=1)
    before = content(tmp_path)
    for target in (folder, tmp_path / "new"):
        with pytest.raises(InputError, match="no beam broke"):
            twin_damage.twin(case, target, seeds=1, overwrite=True)
    assert content(tmp_path) == before

    twin_damage.twin(
        case, folder, settings=breaking | {"specimen.seed": 5}, seeds=1, overwrite=True
    )
    names = {path.name for path in folder.iterdir()}
    assert names == {"continuum", "particles-5", "report.html", "summary.json"}
