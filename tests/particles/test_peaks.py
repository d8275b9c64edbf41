"""A run says whether it softened, passed a peak, or needed contact."""

import json

import numpy as np
import pytest
from conftest import FIXTURES, small
from shapes import NAMES, SQUARE, geo, needs_dolfinx, pulled

import twin_damage
from twin_damage.analysis.steppers.event_driven import JAMMED
from twin_damage.loading.mirrors import ON_MIRROR
from twin_damage.loading.peaks import stress_of

SMOOTH = {"bottom": {"y": 0}, "top": {"y": -1}, "corner": {"x": 0}}
ROUGH = {"bottom": {"x": 0, "y": 0}, "top": {"x": 0, "y": -1}}


def along(contact=False, **strains):
    loading = {"kind": "path", "boundary": "sides", "min_stress": 0.5, "contact": contact}
    return twin_damage.run({"loading": loading | strains}, settings=small(10, measure__states=1))


@pytest.mark.parametrize("contact", [False, True])
@pytest.mark.parametrize(
    ("strains", "cracks"),
    [
        ({"eps22": [1e-6, 0, 1e-6]}, False),
        ({"eps22": [7e-5, 0, 6e-5]}, True),
        ({"eps22": [-4e-4, 0, 3e-5]}, True),
        ({"eps22": [7e-5, 0, 0], "eps11": [0, 0, 1e-5]}, True),
    ],
)
def test_unloading_is_no_softening_and_gives_no_peak(strains, cracks, contact):
    result = along(contact, **strains)
    assert bool(len(result.cracks)) == cracks
    assert (result.summary["ended"], result.summary["peak_reached"]) == ("path_completed", False)


def test_a_path_still_softens_after_it_has_unloaded():
    summary = along(eps22=[7e-5, 0, 1e-3]).summary
    assert (summary["ended"], summary["peak_reached"]) == ("softened", True)


def cube(folder, supports, **loading):
    pytest.importorskip("gmsh")
    case = pulled(geo(folder, SQUARE + NAMES), supports, particle_size="4 mm")
    return twin_damage.run(case | {"loading": loading}, folder / "out", overwrite=True).summary


def test_a_crushed_cube_gets_contact_by_itself_and_a_pulled_one_does_not(tmp_path):
    apart = cube(tmp_path, SMOOTH, contact=False)
    assert "loading.contact = true" in " ".join(apart["warnings"])
    stretched = cube(tmp_path, SMOOTH | {"top": {"y": 1}})
    assert ({*stretched["warnings"]} - {ON_MIRROR}, stretched["contact"]) == (set(), False)
    asked, alone = (cube(tmp_path, SMOOTH, contact=on, min_stress=0.8) for on in (True, "auto"))
    assert alone["peak_force"] == pytest.approx(asked["peak_force"], rel=1e-6)
    assert alone["peak_force"] > 1.2 * apart["peak_force"]
    assert (alone["peak_reached"], alone["contact"]) == (True, True)
    assert "loading.contact" not in " ".join(alone["warnings"])


@pytest.mark.parametrize("kind", ["compression", "shear", "tension", "bitension"])
def test_a_rectangle_without_contact_asks_for_it_where_cracks_close(kind):
    for seed in range(5):
        settings = small(12, seed=seed, loading__contact=False, measure__states=1)
        warnings = " ".join(twin_damage.run(kind, settings=settings).summary["warnings"])
        assert ("loading.contact = true" in warnings) == ("tension" not in kind)


def test_the_end_of_a_rising_curve_is_no_peak(tmp_path):
    summary = cube(tmp_path, ROUGH, contact=True, max_strain=1e-3)
    assert summary["broken_beams"] > 10
    assert not summary["peak_reached"]
    page = (tmp_path / "out" / "report.html").read_text()
    assert ("no peak was reached" in page, "Peak force" in page) == (True, False)


@needs_dolfinx
@pytest.mark.parametrize(("limit", "peaked"), [(5e-5, False), (1, True)])
def test_a_continuum_says_whether_it_passed_its_peak(tmp_path, call, limit, peaked):
    setting = f"--set=loading.max_strain={limit}"
    out = call("continuum", FIXTURES / "strip.toml", "-o", tmp_path, setting)[1]
    assert json.loads((tmp_path / "summary.json").read_text())["peak_reached"] == peaked
    assert ("Peak force" in out, "no peak was reached" not in out) == (peaked, peaked)


def test_a_campaign_names_members_without_a_peak(tmp_path):
    (tmp_path / "plan.toml").write_text(
        "specimen.particles = [6, 6]\n[campaign]\nseeds = [0]\n"
        'loadings = ["tension", { name = "short", kind = "tension", max_strain = 5e-5 }]'
    )
    members = twin_damage.campaign(tmp_path / "plan.toml", tmp_path, workers=1).members
    said = np.array(["no peak" in text for text in members["warnings"]])
    assert members["loading"][said].tolist() == ["short"]
    assert "no peak was reached in 1 of 1" in (tmp_path / "report.html").read_text()


def test_only_a_largest_stress_after_facets_have_slid_is_called_jammed():
    jammed = {}  # by the share of the beams that broke before it
    for seed in range(6):
        result = twin_damage.run("compression", settings=small(10, seed=seed, measure__states=1))
        at_peak = result.response["broken"][stress_of(result.response).argmax()]
        jammed[at_peak / result.summary["beams"]] = JAMMED in result.summary["warnings"]
    assert not jammed[min(jammed)]
    assert jammed[max(jammed)]
