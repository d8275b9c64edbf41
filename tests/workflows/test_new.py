"""`twin-damage new`, and the cases that it writes."""

import math
import re
import tomllib

import pytest
from conftest import cli

import twin_damage
from twin_damage.cases.reading import load_case
from twin_damage.cases.specimens.catalogue import SPECIMENS, default_dimensions, template


def test_a_case_is_written_once_and_replaced_only_if_asked(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = tmp_path / "notched_beam.toml"
    assert call("new", "notched-beam")[0] == 0
    assert load_case(path).geometry.specimen == "notched_beam"
    status, _, errors = call("new", "cube", "-o", path)
    assert status == 2 and "--overwrite" in errors
    assert load_case(path).geometry.specimen == "notched_beam"
    assert call("new", "cube", "-o", path, "--overwrite")[0] == 0
    assert load_case(path).geometry.specimen == "cube"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ((), 0, "twin-damage new NAME"),
        (("brazilian",), 2, "did you mean brazilian_disc?"),
        (("x",), 2, "no such specimen"),
        (("-o", "a.toml"), 2, "name the specimen"),
    ],
)
def test_without_a_known_name_all_are_listed(call, tmp_path, monkeypatch, arguments, status, words):
    monkeypatch.chdir(tmp_path)
    found, *streams = call("new", *arguments)
    assert found == status
    assert all(word in "".join(streams) for word in (words, *SPECIMENS))
    assert not list(tmp_path.iterdir())


def test_one_rank_writes(tmp_path):
    done = cli("new", "prism", ranks=2, cwd=tmp_path, timeout=60)
    assert (done.returncode, done.stdout.count("Wrote")) == (0, 1), done.stderr
    assert (tmp_path / "prism.toml").read_text(encoding="utf-8") == template("prism")


@pytest.mark.parametrize("name", SPECIMENS)
def test_the_lines_that_are_commented_out_are_valid_and_show_the_defaults(name):
    tables = tomllib.loads(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", template(name)))
    assert tables["measured"]["against"] in ("displacement", *tables.get("gauges", ()))
    geometry = load_case(tables).geometry
    assert (geometry.specimen, geometry.zone) == (name, "zone")
    defaults, (first, value) = default_dimensions(name), next(iter(geometry.dimensions.items()))
    scaled = {key: size * value / defaults[first] for key, size in defaults.items()}
    assert geometry.dimensions == pytest.approx(scaled)
    assert load_case(tables).material == load_case("concrete").material


# In N: the force at which a handbook's nominal stress reaches the concrete's strength.
TENSILE, COMPRESSIVE = 2.9e6, 38e6
NOMINAL = {
    "notched_beam": TENSILE * 0.05 * 0.07**2 / (1.5 * 0.4),
    "wedge_splitting": TENSILE * 0.15 * 0.075 / (1 + 6 * 0.101 / 0.075),
    "compact_tension": TENSILE * 0.05 * 0.05 / (1 + 6 * 0.075 / 0.05),
    "brazilian_disc": TENSILE * math.pi * 0.15 * 0.3 / 2,
    "cube": COMPRESSIVE * 0.1 * 0.1,
    "prism": COMPRESSIVE * 0.05 * 0.05,
    "double_notched_plate": TENSILE * 0.15 * 0.05,
    "l_panel": TENSILE * 0.1 * 0.25 / (1 + 6 * 0.345 / 0.25),
}


@pytest.mark.parametrize("name", NOMINAL)  # tests/reinforced runs those with bars
def test_each_case_runs_through_its_peak_as_coarse_particles(name):
    pytest.importorskip("gmsh")
    case = load_case(tomllib.loads(template(name)))
    result = twin_damage.run(
        case, settings={"geometry.particle_size": 2 * case.geometry.particle_size}
    )
    assert result.summary["peak_reached"]
    # A ligament of few particles bears up to twice as much in bending as in tension.
    assert 0.6 < result.peak_force / NOMINAL[name] < 2.5
