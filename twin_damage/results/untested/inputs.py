"""Concretes, particles and specimens unlike those that were compared with laboratories."""

from collections.abc import Mapping
from itertools import chain

from twin_damage.cases.case import Case
from twin_damage.cases.specimens.catalogue import default_dimensions
from twin_damage.laws import Law
from twin_damage.materials.parameters import CRUSHED_SHARE, TENSILE_SHARE, Material
from twin_damage.results.untested import PREFIX, those_that_apply

_CONCRETES = {
    "young": ("E", 1e9, "GPa", (31, 37), (21, 47)),
    "tensile_strength": ("f_t", 1e6, "MPa", (2.5, 4.5), (1.3, 5.1)),
    "compressive_strength": ("f_c", 1e6, "MPa", (32, 56), (17, 103)),
    "fracture_energy": ("G_F", 1, "J/m²", (100, 136), (120, 170)),
}
"""The symbol and unit of each constant, and its range in the tests without bars, and with them."""
_EARLIER_CRUSHED_SHARE = 0.62  # as `CRUSHED_SHARE`, for beams without aggregate
_MARGIN = 0.2  # beyond such a range: laboratories differ by as much on one concrete
# The particles over which the strengths and G_F were found to hold, and the widest strips, over a
# disc's diameter, with which it splits near f_t. Both are by whether the beams have aggregate.
_PARTICLES, _WIDEST_STRIPS = {True: (1e-3, 25e-3), False: (1e-3, 4e-3)}, {True: 0.15, False: 0.08}
_SHAPES = 10, 20  # Weibull shapes near the 14 of every tested concrete
_FEWEST_PARTICLES = 12  # in a ligament: as in Grégoire's notched beam
_LARGEST = 0.43  # m: twice the depth of Hoover's larger beam
_DEEPEST = 1.3  # m: the largest reinforced beam
_ROUNDING = 1.01  # a size on a limit is within it


def of_constants(constants: Mapping[str, float], *, reinforced: bool = False) -> list[str]:
    """Warn of a concrete whose constants, in SI units, are unlike the laboratories'."""
    beyond = [
        f"{symbol} ≈ {constants[name] / unit:.3g} {label} (tested: {low:g} to {high:g})"
        for name, (symbol, unit, label, *ranges) in _CONCRETES.items()
        for low, high in [ranges[reinforced]]
        if name in constants
        and not (1 - _MARGIN) * low <= constants[name] / unit <= (1 + _MARGIN) * high
    ]
    note = f"no laboratory's concrete with {' or '.join(beyond)} was compared with the model"
    return those_that_apply({note: beyond})


def of_material(material: Material, *, reinforced: bool = False) -> list[str]:
    """Warn likewise of beams that soften, whose strengths are guessed from their thresholds."""
    if not (material.breakable and material.crack_opening):
        return []
    if not _SHAPES[0] <= material.weibull_shape <= _SHAPES[1]:
        return [f"{PREFIX}beams that soften were tested with a material.weibull_shape of 14 only"]
    strengths = {"tensile_strength": TENSILE_SHARE * material.young * material.strain_scale}
    if material.crushing_scale:
        share = CRUSHED_SHARE if material.aggregate else _EARLIER_CRUSHED_SHARE
        strengths["compressive_strength"] = share * material.young * material.crushing_scale
    return of_constants(strengths, reinforced=reinforced)


def of_law(law: Law, *, reinforced: bool = False) -> list[str]:
    """Warn likewise of the constants or the beams that a law was made from."""
    beams = Material(**{k: v for k, v in law.beams.items() if hasattr(Material, k)})
    notes = of_constants(law.record.get("data", {}).get("constants", {}), reinforced=reinforced)
    return notes or of_material(beams, reinforced=reinforced)


def of_particles(case: Case) -> list[str]:
    """Warn of the size and the kind of a case's particles."""
    size = (case.geometry or case.specimen).particle_size
    finest, coarsest = _PARTICLES[not case.lacks_aggregate]
    ligament, cracks = case.geometry and case.geometry.ligament_length, _cracks_gradually(case)
    count = ligament / size if ligament else _FEWEST_PARTICLES
    notes = {
        f"particles of {1e3 * size:.3g} mm: f_t and G_F were found to hold from {1e3 * finest:g} "
        f"to {1e3 * coarsest:g} mm": cracks
        and not finest / _ROUNDING <= size <= coarsest * _ROUNDING,
        f"the ligament is {count:.0f} particles long, and no tested beam had under "
        f"{_FEWEST_PARTICLES}: lower geometry.particle_size": cracks
        and round(count) < _FEWEST_PARTICLES,
        "the beams are brittle, and take a fifth of concrete's energy: to follow a measured curve "
        'of concrete, name its class, as in material = "C30/37"': case.measured and not cracks,
    }
    return those_that_apply(notes)


def of_case(case: Case) -> list[str]:
    """Warn of all the materials of a case that is run as particles, and of those particles."""
    notes = (of_material(one, reinforced=bool(case.bars)) for one in case.all_materials())
    return [*dict.fromkeys(chain(*notes)), *of_particles(case)]


def of_specimen(case: Case, ligament: float) -> list[str]:
    """Warn of a shape of concrete, whether it is run as particles or as a continuum."""
    if not (case.geometry and _cracks_gradually(case)):
        return []
    strips, widest = 0.0, _WIDEST_STRIPS[not case.lacks_aggregate]
    if (name := case.geometry.specimen) == "brazilian_disc":
        diameter = (default_dimensions(name) | case.geometry.dimensions)["diameter"]
        strips = max((one.width or 0.0 for one in case.supports.values()), default=0.0) / diameter
    notes = {
        f"a crack must cut {1e3 * ligament:.0f} mm here, but the deepest tested beam has 215 mm, "
        "and the model's size effect is somewhat too strong": ligament > _LARGEST and not case.bars,
        f"the member is {ligament:.3g} m deep, and the deepest tested one with bars has "
        f"{_DEEPEST:g} m": case.bars and ligament > _DEEPEST * (1 + _MARGIN),
        f"the strips are {strips:.0%} of the disc's diameter: past {widest:.0%}, the "
        "splitting strength comes out too high": strips > widest * _ROUNDING,
    }
    return those_that_apply(notes)


def _cracks_gradually(case: Case) -> bool:
    return any(one.breakable and one.crack_opening for one in case.all_materials())
