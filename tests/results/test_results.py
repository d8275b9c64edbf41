import copy
import json
import pickle
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import small
from matplotlib.figure import Figure
from shapes import STRUCTURES, needs_dolfinx

import twin_damage

BEAM = STRUCTURES / "beam.toml"
COARSE = {
    "geometry.particle_size": 0.005,
    "geometry.mesh_size": 0.02,
    "continuum.internal_length": 0.012,
}


def shown(thing):
    """Return the rows of the table that a notebook shows."""
    rows = ElementTree.fromstring(thing._repr_html_()).iter("tr")
    return {name.text: value.text for name, value in rows}


def highest(axes):
    return max(abs(line.get_ydata()).max() for line in axes.lines)


@needs_dolfinx
@pytest.mark.parametrize("contact", [False, True])
def test_a_shape_shows_its_force_and_says_why_it_has_no_tensor(tmp_path, contact):
    settings = COARSE | {
        "loading.contact": contact,
        "loading.window": 0.1,
        "loading.min_stress": 0.3,
    }
    words = []
    result = twin_damage.run(
        BEAM, tmp_path, settings=settings, progress=lambda *p: words.append(p[2])
    )
    force = f"{result.response['reaction'].max() / 1e3:.4g} kN/m"
    assert repr(result) == f"<Result of beam: peak {force}, {len(result.cracks)} broken beams>"
    assert shown(result)["Peak force"] == force
    assert "kN/m" in "".join(words)
    assert "MPa" not in result._repr_html_() + "".join(words)
    assert highest(result.plot().axes[0]) == pytest.approx(result.peak_force / 1e3)
    for name in ("stiffness", "damage"):
        with pytest.raises(twin_damage.InputError, match=r"^a shape has no \w+ tensor.*peak_force"):
            getattr(result, name)
        assert not hasattr(result, name)

    events = np.genfromtxt(tmp_path / "events.csv", delimiter=",", names=True)
    assert events["displacement"] == pytest.approx(0.44 * events["load"])
    steps = dict(zip(result.response["sig22"], result.response["reaction"], strict=True))
    assert events["reaction"] == pytest.approx([steps[stress] for stress in result.events["sig22"]])


@pytest.mark.parametrize("preset", ["tension", "compression", "cyclic", "willam"])
def test_a_rectangle_shows_its_stress_and_says_why_it_has_no_force(preset):
    result = twin_damage.run(preset, settings=small(8))
    figure = result.plot()
    largest = max(abs(result.response[f"sig{c}"]).max() for c in ("11", "22", "12"))
    assert highest(figure.axes[0]) == pytest.approx(largest / 1e6)
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert f"{result.peak_stress / 1e6:.4g} MPa" in repr(result)
    assert f"{result.peak_stress / 1e6:.4g} MPa" in result._repr_html_()
    with pytest.raises(twin_damage.InputError, match="peak_stress"):
        _ = result.peak_force


def test_an_intact_specimen_is_drawn_on_the_users_figure():
    result, mine = (
        twin_damage.run("tension", settings=small(4, loading__kind="none")),
        Figure((7, 2)),
    )
    assert result.plot(mine) is mine
    assert (len(mine.axes), mine.get_figwidth()) == (3, 7)
    assert list(shown(result)) == ["Intact E, ν", "Intact κ, μ"]
    with pytest.raises(twin_damage.InputError, match="takes a figure"):
        result.plot(mine.axes[0])


def test_a_users_text_stays_text():
    result = twin_damage.run("tension", settings=small(4))
    result.warnings.append("<b>&")
    assert shown(result)["Warning"] == "<b>&"


@needs_dolfinx
def test_a_continuum_names_the_settings_that_are_for_particles(tmp_path):
    short = COARSE | {"loading.max_strain": 1.2e-4}
    theirs = {"geometry.zone": "zone", "loading.window": 0.1, "specimen.seed": 4}
    plain, other = (twin_damage.continuum(BEAM, settings=short | more) for more in ({}, theirs))
    assert other.response["reaction"] == pytest.approx(plain.response["reaction"])
    assert {note.split()[0] for note in {*other.warnings} - {*plain.warnings}} == {*theirs}
    twin = twin_damage.twin(BEAM, tmp_path, settings=short | theirs, seeds=1, workers=1)
    assert "not used" not in " ".join(twin.warnings)


@needs_dolfinx
def test_a_twin_is_its_summary_and_holds_both_results(tmp_path):
    twin = twin_damage.twin(BEAM, tmp_path, settings=COARSE, seeds=1, workers=1)
    assert json.loads(json.dumps(twin)) == json.loads((tmp_path / "summary.json").read_text())
    assert pickle.loads(pickle.dumps(twin)) == copy.copy(twin) == twin
    peaks = twin.particles[0].peak_force, twin.continuum.peak_force
    assert peaks == (*twin["peak_force"]["particles"], twin["peak_force"]["continuum"])
    assert highest(twin.plot().axes[0]) == pytest.approx(max(peaks) / 1e3)
    assert highest(twin.continuum.plot().axes[0]) == pytest.approx(peaks[1] / 1e3)
    assert shown(twin.continuum)["Peak force"] in repr(twin.continuum)
    assert "Peak force" in shown(twin)
    cut = twin_damage.twin(
        BEAM, tmp_path / "cut", settings=COARSE | {"loading.max_strain": 1.2e-4}, seeds=1, workers=1
    )
    assert "Largest force" in shown(cut)


def test_a_law_shows_its_strengths_if_it_has_any():
    law = twin_damage.load_law("mortar")
    assert [highest(axes) * 1e6 for axes in law.plot().axes[1:]] == pytest.approx(law.strengths())
    assert shown(law)["Tensile strength"] == f"{law.strengths()[0] / 1e6:.4g} MPa"
    partial_law = replace(law, evolution=None)
    assert len(partial_law.plot().axes) == 1
    assert "Tensile strength" not in shown(partial_law)


def test_a_crushed_specimens_stress_is_drawn_against_the_strain_that_was_imposed():
    result = twin_damage.run("compression", settings=small(8))
    result.response["eps11"][-1] = 0.1  # as when a column comes loose
    assert result.loaded_components() == {"22": "22"}
