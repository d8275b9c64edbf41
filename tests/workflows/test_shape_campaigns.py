"""Shapes against measured curves: alone, by many seeds, and in campaigns."""

import json
import shutil

import numpy as np
import pytest
from conftest import cli_on_ranks
from shapes import NAMES, SQUARE, geo, needs_dolfinx

import twin_damage
from twin_damage import InputError
from twin_damage.cases.campaign import load_campaign

pytest.importorskip("gmsh")
TABLES = """
[geometry]
file = "shape.geo"
unit = "mm"
particle_size = "4 mm"
thickness = "50 mm"
ligament = "40 mm"

[supports]
bottom = { y = 0 }
top = { y = 1 }
corner = { x = 0 }

[measured]
file = "lab.csv"
"""
LAB = "Stroke (µm),Load (kN)\n0,0\n3,{}\n6,0\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    geo(folder, SQUARE + NAMES)
    (folder / "plate.toml").write_text(TABLES)
    (folder / "lab.csv").write_text(LAB.format(5), "utf-8")
    return folder


@pytest.fixture(scope="module")
def seeds(lab):
    settings = {"specimen.seed": 4}
    return twin_damage.run_seeds(
        lab / "plate.toml", lab / "seeds", seeds=2, settings=settings, workers=1
    )


def test_seeds_count_from_the_cases_own_and_are_averaged(lab, seeds):
    runs = [twin_damage.load_run(lab / "seeds" / f"seed={seed}") for seed in (4, 5)]
    peaks = np.array([run.peak_force for run in runs])
    works = [np.trapezoid(run.curve["reaction"], run.curve["displacement"]) for run in runs]
    assert peaks[0] != peaks[1]
    assert seeds.members["peak_force"] == pytest.approx(peaks)
    assert seeds.members["peak_error"] == pytest.approx(peaks / 5000 - 1)
    areas = [0.04 * 0.05 / (1 + run.summary["on_mirror"]) for run in runs]
    assert seeds.members["work_per_area"] == pytest.approx(np.divide(works, areas))
    curves = np.genfromtxt(lab / "seeds" / "curves.csv", delimiter=",", names=True)
    assert np.trapezoid(curves["mean"], curves["x"]) == pytest.approx(np.mean(works))
    assert seeds.plot().axes[0].lines[-1].get_ydata().tolist() == [0, 5, 0]
    page = (lab / "seeds" / "report.html").read_text()
    assert ("Mean curve: area against measured" in page, "kN/m" in page) == (True, False)


def test_a_stored_run_draws_its_curve_without_the_file_and_takes_a_new_one(
    lab, seeds, tmp_path, call
):
    folder = shutil.copytree(lab, tmp_path / "lab")
    place, same = folder / "seeds" / "seed=4", ["--set=specimen.seed=4", "-q"]
    (folder / "lab.csv").unlink()
    stored = twin_damage.load_run(place)
    assert stored.plot().axes[0].lines[-1].get_ydata().tolist() == [0, 5, 0]
    assert stored.measured == json.loads((place / "summary.json").read_text())["measured"]

    (folder / "lab.csv").write_text(LAB.format(8), "utf-8")
    status, out, _ = call("run", folder / "plate.toml", "-o", place, "--resume", *same)
    assert (status, f"against 8 kN, {stored.peak_force / 8000 - 1:+.1%}" in out) == (0, True)
    assert "against 8 kN" in (place / "report.html").read_text()
    status, out, _ = call(
        "run", folder / "plate.toml", "-o", place.parent, "--seeds=3", "-j1", *same
    )
    assert (status, "3 of 3 finished" in out, "peak (kN)" in out) == (0, True, True)
    assert twin_damage.load_run(place.parent / "seed=5").measured["peak"] == 8000


def test_ranks_share_the_seeds(lab, seeds, tmp_path):
    done = cli_on_ranks(
        "run", lab / "plate.toml", "-o", tmp_path, "--seeds=2", "--set=specimen.seed=4", ranks=2
    )
    assert done.returncode == 0, done.stderr
    table = np.genfromtxt(tmp_path / "members.csv", delimiter=",", names=True, usecols=range(13))
    assert table["peak_error"] == pytest.approx(seeds.members["peak_error"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set=measured.y_unit=N"], "contradicts"),
        (["--seeds=2", "--set=measured.y_unit=N"], "contradicts"),
        (["--seeds=2", "--set=supports.tpo.y=1"], "tpo"),
        (["--seeds=0"], "--seeds takes a whole number"),
        (["--seeds=2", "--overwrite"], "excludes --overwrite"),
        (["-j2"], "need --seeds"),
    ],
)
def test_bad_input_fails_before_anything_is_written(lab, tmp_path, call, arguments, message):
    status, _, err = call("run", lab / "plate.toml", "-o", tmp_path / "out", *arguments)
    assert (status, message in err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_changed_shape_and_an_identification_are_refused(lab, seeds):
    with pytest.raises(InputError, match=r"geometry\.particle_size was 0\.004"):
        settings = {"specimen.seed": 4, "geometry.particle_size": "5 mm"}
        twin_damage.run_seeds(lab / "plate.toml", lab / "seeds", settings=settings)
    with pytest.raises(InputError, match="identification needs the built-in rectangle"):
        twin_damage.identify([lab / "seeds"])


def test_a_campaigns_own_tables_name_files_beside_it(lab):
    plan = '[campaign]\nvary = { geometry.particle_size = ["4 mm", "5 mm"] }\n'
    (lab / "sizes.toml").write_text(plan + TABLES)
    members = load_campaign(lab / "sizes.toml")[0]
    assert [member.case.geometry.particle_size for member in members] == [0.004, 0.005]
    assert members[0].case.measured.file == str(lab / "lab.csv")
    assert members[0].case.geometry.file == str(lab / "shape.geo")


def test_shapes_and_rectangles_share_a_campaign(lab, tmp_path, call):
    (lab / "small.toml").write_text("[specimen]\nparticles = [5, 5]")
    (lab / "both.toml").write_text('[campaign]\nloadings = ["plate.toml", "small.toml"]')
    status, out, _ = call("campaign", lab / "both.toml", "-o", tmp_path, "-j1")
    assert (status, out.split("\n")[0].split("  ")[-2:]) == (0, ["peak (MPa)", "peak (kN)"])
    members = {row.split(",")[0] for row in (tmp_path / "states.csv").read_text().splitlines()}
    assert members == {"member", "small_seed=0"}
    groups = {row.split(",")[0] for row in (tmp_path / "curves.csv").read_text().splitlines()}
    assert groups == {"group", "plate", "small"}


@needs_dolfinx
def test_a_continuum_is_compared_too_and_a_missing_thickness_is_warned_of(lab, tmp_path):
    (lab / "thick.toml").write_text(TABLES.replace('thickness = "50 mm"', ""))
    settings = {"continuum.internal_length": "8 mm", "loading.max_strain": 1e-5}
    result = twin_damage.continuum(lab / "thick.toml", tmp_path, settings=settings)
    # Still elastic at 0.4 µm, where both curves are straight.
    assert result.measured["area_error"] == pytest.approx(
        result.peak_force / (5000 * 0.4 / 3) - 1, rel=1e-3
    )
    assert (
        sum("no geometry.thickness" in text or "well short" in text for text in result.warnings)
        == 2
    )
    assert "kN/m against 5 kN" in (tmp_path / "report.html").read_text()
    assert result.plot().axes[1].child_axes[0].get_xlabel() == "damage D1 of the continuum"
