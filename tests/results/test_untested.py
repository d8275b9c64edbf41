"""Each range of docs/limits.md, from both sides."""

import dataclasses
import tomllib

import numpy as np
import pytest
from concrete import EARLIER, square
from shapes import needs_dolfinx

import twin_damage
from twin_damage.cases.laboratories import KUPFER, SERIES
from twin_damage.cases.specimens.catalogue import template
from twin_damage.results.calibration import Calibration, Property
from twin_damage.results.untested import PREFIX, inputs
from twin_damage.store.law_file import WITHOUT_AGGREGATE

CONCRETE, WITHOUT = {"material": "concrete"}, {"material": EARLIER}


def untested(warnings):
    return " | ".join(text for text in warnings if text.startswith(PREFIX))


def template_of(name):
    return tomllib.loads(template(name)) | {"material": "mortar"}


def of_case(case):
    return untested(
        inputs.of_case(case) + inputs.of_specimen(case, case.geometry.ligament_length or 0.1)
    )


def test_what_laboratories_tested_is_inside():
    for series in SERIES.values():
        assert not inputs.of_constants(series.reported)
        for beam in (series.fitted, series.predicted):
            assert not of_case(twin_damage.load_case(beam.path))
    assert not inputs.of_constants(KUPFER)
    assert not inputs.of_law(twin_damage.load_law("concrete"))


@pytest.mark.parametrize(
    ("grade", "energy", "said"),
    [
        ("C16/20", None, "f_c ≈ 24"),
        ("C20/25", None, ""),
        ("C55/67", None, ""),
        ("C90/105", None, "f_c ≈ 98"),
        ("C30/37", 900, "G_F ≈ 900"),
    ],
)
def test_a_law_and_a_calibration_name_the_constant(grade, energy, said):
    law = twin_damage.concrete_law(grade, fracture_energy=energy)
    targets = law.record["data"]["constants"]
    achieved = {name: Property(value, 0.0, 1) for name, value in targets.items()}
    calibration = Calibration(twin_damage.load_case("concrete"), targets, achieved)
    for warnings in (law.record["notes"], inputs.of_law(law), calibration.warnings):
        assert said in untested(warnings)
        assert bool(said) == bool(untested(warnings))


@pytest.mark.parametrize(
    ("name", "settings", "said"),
    [
        ("notched_beam", {"geometry.particle_size": "4 mm"}, ""),
        ("notched_beam", {"geometry.particle_size": "5 mm"}, ""),
        (
            "cube",
            {"geometry.dimensions.side": 0.4, "geometry.particle_size": 0.03},
            "particles of 30 mm",
        ),
        ("notched_beam", WITHOUT | {"geometry.particle_size": "5 mm"}, "particles of 5 mm"),
        ("notched_beam", {"geometry.particle_size": "0.5 mm"}, "particles of 0.5 mm"),
        ("notched_beam", {"geometry.dimensions.notch_depth": "80 mm"}, "10 particles long"),
        ("notched_beam", {"geometry.dimensions.depth": "1 m"}, "must cut 700 mm"),
        ("notched_beam", {"material.crushing_scale": 4e-3}, "f_c ≈ 123"),
        ("notched_beam", {"materials.zone.strain_scale": 3e-5}, "f_t ≈ 0.957"),
        ("notched_beam", {"material.weibull_shape": 3}, "weibull_shape"),
        ("notched_beam", {"material": "mortar"}, ""),
        ("notched_beam", {"material": "mortar", "measured.file": "a.csv"}, "are brittle"),
        ("brazilian_disc", {"geometry.dimensions.diameter": "100 mm"}, ""),
        ("brazilian_disc", {"geometry.dimensions.diameter": "50 mm"}, "strips are 20%"),
        ("brazilian_disc", WITHOUT | {"geometry.dimensions.diameter": "100 mm"}, "strips are 10%"),
        ("brazilian_disc", {}, ""),
    ],
)
def test_a_case_is_judged_before_it_runs(name, settings, said):
    found = of_case(twin_damage.load_case(template_of(name), CONCRETE | settings))
    assert said in found
    assert bool(said) == bool(found)


@pytest.mark.parametrize(
    ("loading", "said"),
    [
        ({"kind": "tension"}, ""),
        ({"kind": "compression"}, ""),
        ({"kind": "bicompression", "min_stress": 0.9}, "too stiff before its peak"),
        ({"kind": "bicompression", "max_strain": 2e-4}, ""),
        ({"kind": "path", "boundary": "sides", "eps22": [2e-4, 0]}, "unloaded after cracking"),
        ({"kind": "path", "boundary": "sides", "eps22": [-2.2e-3, 0]}, "unloaded after cracking"),
        ({"kind": "path", "boundary": "sides", "eps22": [5e-5, 0]}, ""),
    ],
)
def test_a_run_says_what_it_went_through(loading, said):
    found = untested(twin_damage.run(square(particles=15, **loading)).warnings)
    assert said in found
    assert bool(said) == bool(found)


def test_confined_brittle_beams_are_too_strong():
    settings = {"specimen.particles": [8, 8], "loading.kind": "bicompression"}
    result = twin_damage.run("tension", settings=settings | {"loading.max_strain": 5e-3})
    assert "far too strong" in untested(result.warnings)


def strained(law, strain):
    """Take a small mesh to a uniform strain, and return its material."""
    from twin_damage.fem import create_material, eps

    # isort: split
    from mpi4py import MPI

    from dolfinx import fem, mesh

    domain = mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [0.01, 0.01]], [2, 2])
    u = fem.Function(fem.functionspace(domain, ("Lagrange", 1, (2,))))
    material = create_material(domain, law, internal_length=0)
    material.stress(eps(u))
    for share in np.linspace(0.1, 1, 10):
        u.interpolate(lambda x, share=share: share * np.diag(strain) @ x[:2])
        material.update()
        material.commit()
    return material


@needs_dolfinx
def test_a_law_in_your_own_form_warns_once(caplog):
    law = twin_damage.load_law("concrete")
    pulled = dataclasses.replace(law, record={"range": {"stress_states": ["uniaxial tension"]}})
    strains = [2e-4, 2e-4], [3e-4, -8e-4], [-6e-4, -6e-4]
    for inside in (*((law, strain) for strain in strains), (pulled, [-1.8e-5, 9e-5])):
        assert strained(*inside).warnings == []
    for outside, said in (
        ((pulled, [7e-5, 7e-5]), "no run in biaxial tension"),
        (("mortar", [-1e-3, -1e-3]), "its particles lock"),
        ((WITHOUT_AGGREGATE, [-6e-4, -6e-4]), "too stiff before its peak"),
        ((twin_damage.concrete_law("C90/105"), [0, 1e-5]), "f_c ≈ 98"),
    ):
        caplog.clear()
        (warning,) = strained(*outside).warnings
        assert said in warning
        assert caplog.messages == [warning]


@needs_dolfinx
def test_a_continuum_keeps_its_warnings_in_the_summary(caplog):
    coarse = WITHOUT | {"geometry.mesh_size": "25 mm", "continuum.degree": 1}
    stages = [{"until": [{"displacement": "0.4 mm"}, {"peak": "50 %"}]}]
    said = twin_damage.continuum(
        template_of("prism"), settings=coarse | {"stages": stages}
    ).warnings
    assert "unloaded after cracking" in untested(said)
    assert not caplog.messages
