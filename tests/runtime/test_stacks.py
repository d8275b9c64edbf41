"""What differs between users' installations: launchers, libraries, containers and caches."""

import errno
import os
import re
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from conftest import FIXTURES, cli, needs_petsc, python, sets, small
from shapes import needs_dolfinx

import twin_damage
from twin_damage import InputError
from twin_damage.store.files import write_text

ROOT = Path(__file__).parents[2]


def without(*modules):
    """Return a script that is the command line, on a stack that lacks `modules`."""
    return (
        f"import sys; sys.modules.update(dict.fromkeys({modules}))\n"
        "from twin_damage.cli.main import main\n"
        "sys.exit(main())"
    )


@needs_dolfinx
def test_h5py_and_metis_work_after_any_dolfinx(tmp_path):
    script = (
        "import sys, mpi4py.MPI, dolfinx.fem.petsc, dolfinx.io\n"
        "sys.modules['dolfinx_solver'] = None\n"  # as on any stack but the bundled one
        "import twin_damage.fem\n"
        f"twin_damage.run('tension', 'out', settings={small(30)}, report=False)\n"
        "print(twin_damage.load_run('out').peak_stress)"
    )
    done = python("-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    expected = twin_damage.run("tension", settings=small(30)).peak_stress
    assert float(done.stdout.split()[-1]) == pytest.approx(expected)


@needs_dolfinx
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("__version__ = '0.8.0'", "supports DOLFINx 0.9 to 0.11, and this is 0.8.0"),
        ("__version__ = '0.12.0.dev0'", "supports DOLFINx 0.9 to 0.11, and this is 0.12.0.dev0"),
        ("default_scalar_type = complex", "built for complex128"),
    ],
)
def test_another_dolfinx_is_refused_by_name(change, message):
    done = python("-c", f"import mpi4py.MPI, dolfinx; dolfinx.{change}; import twin_damage.fem")
    assert message in done.stderr


@needs_petsc
def test_workers_do_not_pose_as_the_launched_rank(tmp_path):
    file = FIXTURES / "campaign-1" / "campaign.toml"
    done = cli("campaign", file, "-o", tmp_path, "--set=solver.backend=petsc", ranks=1, timeout=90)
    assert (done.returncode, "1 of 1 finished" in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize(
    ("launch", "status"),
    [
        ({"SLURM_STEP_NUM_TASKS": "1", "SLURM_PROCID": "0", "PMIX_RANK": "0"}, 0),
        ({"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0", "PMIX_RANK": "0"}, 2),
        ({"PMIX_RANK": "1"}, 2),
    ],
)
def test_one_task_needs_no_mpi4py_and_several_do(tmp_path, launch, status):
    arguments = "run", "tension", "-o", tmp_path, *sets(small(4))
    done = python("-c", without("mpi4py"), *arguments, env=launch)
    assert (done.returncode, (tmp_path / "run.h5").exists()) == (status, status == 0), done.stderr


def test_a_campaign_over_ranks_needs_nothing_of_mpi4py_4(tmp_path):
    arguments = "campaign", FIXTURES / "campaign-1" / "campaign.toml", "-o", tmp_path
    done = python("-c", without("mpi4py.util.sync"), *arguments, ranks=2, timeout=90)
    assert done.returncode == 0, done.stderr


def test_a_cached_kernel_follows_a_change_in_the_file_of_another(tmp_path):
    package = tmp_path / "twin_damage"
    package.mkdir()
    shutil.copy(Path(twin_damage.__file__).with_name("_jit.py"), package)
    (package / "__init__.py").touch()
    start = "from twin_damage._jit import kernel\n"
    (package / "outer.py").write_text(
        f"{start}from twin_damage.inner import inner\n@kernel\ndef outer(): return inner()\n"
    )
    script = "from twin_damage.outer import outer; print(outer(), len(outer.stats.cache_hits))"
    printed = []
    for value in (1, 22, 22):
        (package / "inner.py").write_text(f"{start}@kernel\ndef inner(): return {value}\n")
        printed.append(python("-c", script, cwd=tmp_path).stdout.split())
    assert printed == [["1", "0"], ["22", "0"], ["22", "1"]]


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/job/step", {"job/cpu.max": "50000 100000", "job/step/cpu.max": "max 100000"}, 1),
        ("3:cpu:/docker/a", {"cpu/cpu.cfs_quota_us": "2000", "cpu/cpu.cfs_period_us": "1000"}, 2),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "1000"}, 64),
    ],
)
def test_a_containers_quota_limits_the_workers(tmp_path, monkeypatch, membership, files, cores):
    from twin_damage.runtime import machine

    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.cores_available() == cores


@pytest.mark.skipif(sys.platform == "win32", reason="needs fcntl")
@pytest.mark.parametrize("supported", [True, False])
def test_files_are_flushed_through_a_handle_that_may_write(tmp_path, monkeypatch, supported):
    import fcntl

    def fsync(descriptor):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")
        if not supported:
            raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(os, "fsync", fsync)
    write_text(tmp_path / "file", "whole")
    assert (tmp_path / "file").read_text() == "whole"


@pytest.mark.parametrize(
    ("name", "version"), [("h5py", "3.10"), ("matplotlib", "3.8.3"), ("threadpoolctl", "3.4")]
)
def test_releases_from_before_numpy_2_are_excluded(name, version):
    from packaging.requirements import Requirement

    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (one.specifier for one in map(Requirement, listed) if one.name == name)
    assert version not in allowed


def test_the_bundled_wheel_is_pinned_by_its_hash():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    pinned = (ROOT / ".ci" / "bundled.txt").read_text()
    assert re.search(rf"^{extras['bundled'][0]};.*\n +--hash=sha256:\w{{64}}$", pinned, re.M)


def test_the_image_asks_for_the_platform_that_its_wheels_exist_for():
    assert "FROM --platform=linux/amd64 " in (ROOT / "docker" / "Dockerfile").read_text()


def test_a_gmsh_model_needs_a_running_gmsh():
    with pytest.raises(InputError, match="not initialised"):
        twin_damage.read_geometry(pytest.importorskip("gmsh").model)
