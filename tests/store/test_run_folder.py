import json
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from conftest import FIXTURES, sets, small

import twin_damage
from twin_damage.report.page import Page


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return twin_damage.run(
        "tension", tmp_path_factory.mktemp("run"), settings=small(12, measure__states=5)
    )


def test_tables_hold_the_result(result):
    for name, table, start in (
        ("events", result.events, "p,q,eps11,eps22,eps12,sig11,sig22,sig12"),
        (
            "states",
            result.states,
            "broken,ratio,C1111,C2222,C1122,C1112,C1222,C1212,kappa,mu,D11,D22,D12,D1,D2,delta_iso,delta_ortho,distance_ortho",
        ),
    ):
        path = result.folder / f"{name}.csv"
        assert path.read_text().startswith(start)
        read = np.genfromtxt(path, delimiter=",", names=True)
        for column in start.split(","):
            assert np.array_equal(read[column], table[column])
    assert np.diff(result.states["broken"]) == pytest.approx(len(result.cracks) / 5, abs=1)


def test_the_summary(result):
    summary = json.loads((result.folder / "summary.json").read_text())
    assert summary["peak_stress"] == pytest.approx(result.events["sig22"].max())
    assert summary["broken_beams"] == len(result.events["p"])
    assert summary["case"]["specimen"]["particles"] == [12, 12]
    assert set(summary["seconds"]) == {"setup", "fracture", "measure", "output"}


def test_xdmf_points_to_the_displacements_of_each_state(result):
    tree = ElementTree.parse(result.folder / "cracks.xdmf")
    assert [int(time.get("Value")) for time in tree.iter("Time")] == result.states[
        "broken"
    ].tolist()
    with h5py.File(result.folder / "run.h5") as file:
        for item in tree.iter("DataItem"):
            assert " ".join(map(str, file[item.text.split(":")[1]].shape)) == item.get("Dimensions")
        broken = result.states["broken"][2]
        top = file[f"frames/{broken}/displacement"][()][file["specimen/sides/ymax"][()], 1]
    assert top == pytest.approx(0.2 * result.events["load"][broken - 1])


def test_the_report_stands_alone(result):
    html = (result.folder / "report.html").read_text()
    assert html.count('src="data:image') == html.count("<img") >= 5
    assert "://" not in html


def test_text_stays_text_in_a_page():
    page = Page("<b>", "<b>")
    page.facts([("<b>", "<b>")])
    page.section("<b>", "<b>")
    page.table(["<b>"], [["<b>"]])
    assert "<b>" not in page.html()


def test_a_stored_run_of_format_1_opens():
    stored = twin_damage.load_run(FIXTURES / "run-1")
    again = twin_damage.run(FIXTURES / "case-1.toml")
    assert stored.case.model_dump() == again.case.model_dump()
    assert stored.events["p"].tolist() == again.events["p"].tolist()
    assert stored.stiffness == pytest.approx(again.stiffness, abs=1e4)


def test_a_result_is_not_overwritten_unasked(tmp_path, call, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        status, out, err = call("run", "tension", *sets(small(5)))
        assert (status, "MPa" in out, "GPa" in out, "\x1b" in err) == (0, True, True, False)
    assert sorted(path.name for path in (tmp_path / "results").iterdir()) == [
        "tension",
        "tension-2",
    ]

    other = ["run", "tension", "-o", "results/tension", *sets(small(5, seed=1))]
    status, _, err = call(*other)
    assert (status, "--overwrite" in err) == (2, True)
    assert twin_damage.load_run("results/tension").case.specimen.seed == 0
    assert call(*other, "--overwrite")[0] == 0
    assert twin_damage.load_run("results/tension").case.specimen.seed == 1


def test_a_specimen_too_large_for_memory_is_refused(tmp_path, call):
    status, _, err = call("run", "tension", "-o", tmp_path / "out", *sets(small(100_000)))
    assert (status, "GB of memory" in err, "Traceback" in err) == (2, True, False)
    assert not (tmp_path / "out").exists()
