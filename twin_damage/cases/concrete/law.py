"""The continuum law of a data sheet: the one identified on a C30/37, scaled to its constants."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from twin_damage import __version__
from twin_damage.cases.concrete.model_code import Sheet
from twin_damage.cases.concrete.table import beams_of, numbers_of, tail_share
from twin_damage.laws import Crushing, Fracture, Friction, Law
from twin_damage.materials.concrete import PULLED, TAIL, tail_height
from twin_damage.materials.interlock import roughness_of
from twin_damage.materials.parameters import TENSILE_SHARE, Material

# The shares of f_t in the tail and in the first drop, and the bond's energy over that of the beams.
# A band blunts a notch and has diffuse cracks beside it, so its bond must be a little weaker than
# the particles'. All three are fitted to the particles' notched beams and plate.
_TAIL, _DROP, _BOND = 0.042, 0.185, 0.95
_SET = 0.88  # of the beams' `permanent_share`: some of the particles' inelastic strain is in cracks
_CONFINED = 0.4  # fitted to the strains of Kupfer's plates, since the cells hardly fix it
_LEAST_HARDENING = 0.05
_ROUNDS = 3  # of the search for the strain at f_c, each of which gains a digit


def cracks_of(energy: float, steep_ratio: float) -> Fracture:
    """Return how the crack of beams with aggregate softens, if it takes this `energy`."""
    tail = _TAIL * tail_height(steep_ratio) / TAIL
    # The drop is a share of the bond, and must stay the same one of f_t.
    bond = Fracture(energy=energy, tail=tail, drop=_DROP * (1 - _TAIL) / (1 - tail), end=1e-9)
    share = 1 - _BOND * (1 - tail_share(steep_ratio))
    return replace(bond, end=2 * bond.area * share / (1 - share) / tail)


def faces_of(beams: Material, strength: float) -> Friction:
    """Return the friction of the crack of beams with aggregate, in a solid of this f_c."""
    faces = roughness_of(strength, beams.aggregate)
    pulled = (PULLED - tail_height(beams.steep_ratio)) / TENSILE_SHARE
    return Friction(pulled=pulled, **faces._asdict())


def scaled(shape: Law, sheet: Sheet, beams: Material | None = None) -> Law:
    """Return a law like `shape`, with the constants of a sheet. `beams` are its particles'."""
    assert shape.evolution and shape.fracture and shape.crushing and shape.friction
    beams, own = beams or Material(**beams_of(sheet)), shape.record["data"]["constants"]
    young, tensile = sheet["young"], sheet["tensile_strength"]
    state = replace(shape.state, young=young, poisson=sheet["poisson"])
    strain = shape.evolution.peak_strain * tensile / shape.point.cracking.strength
    strain *= shape.state.young / young

    cracks = cracks_of(sheet["fracture_energy"], beams.steep_ratio)
    fracture = replace(
        cracks, **{k: getattr(shape.fracture, k) for k in ("sheared", "squeezed", "split")}
    )
    # A point on its own keeps standing for a specimen of the same size.
    wider = fracture.energy / fracture.area / tensile / shape.point.faces.opening
    softening = shape.evolution.softening * wider * shape.evolution.peak_strain / strain
    # A strong concrete has little inelastic strain beside its set, so few cracks can take a part.
    recoverable = _inelastic(sheet, beams)[1] / _inelastic(own, Material(**beams_of(own)))[1]
    evolution = replace(
        shape.evolution,
        peak_strain=strain,
        softening=min(max(softening, 0.01), 1e4),
        confinement=shape.evolution.confinement * min(recoverable, 1.0),
    )
    friction = faces_of(beams, sheet["compressive_strength"])
    rougher = shape.friction.cube / faces_of(beams, own["compressive_strength"]).cube
    friction = replace(friction, cube=rougher * friction.cube)
    law = replace(shape, state=state, evolution=evolution, fracture=fracture, friction=friction)
    return replace(_with_crushing(law, shape, sheet, beams), record=_record(shape, sheet, beams))


def _inelastic(sheet: Sheet, beams: Material) -> tuple[float, float]:
    """Return the permanent and the other inelastic strain at f_c, in f_c / E."""
    inelastic, share = numbers_of(sheet)["ductility"] - 1, _SET * beams.permanent_share
    return share * inelastic, (1 - share) * inelastic


def _with_crushing(law: Law, shape: Law, sheet: Sheet, beams: Material) -> Law:
    assert shape.crushing
    old, strength = shape.crushing, sheet["compressive_strength"]
    elastic = strength / sheet["young"]
    # The stress falls over the same strain, in a specimen of the same size.
    fall = old.fall * old.strength / shape.state.young / elastic
    size = old.energy / (old.strength**2 / shape.state.young * (old.fall + old.peak / 2))
    peak = numbers_of(sheet)["ductility"]
    for _ in range(_ROUNDS + 1):  # diffuse cracks add their strain, so the crushing takes less
        hardening = max(peak - 1, _LEAST_HARDENING)
        crushing = Crushing(
            strength=strength,
            biaxial=sheet["biaxial_strength"] / strength,
            onset=old.onset,
            fall=fall,
            energy=strength * elastic * (fall + peak / 2) * size,
            hardening=hardening,
            confined=_CONFINED,
            permanent=min(_inelastic(sheet, beams)[0] / hardening, 0.99),
        )
        strains, stresses = (law := replace(law, crushing=crushing)).curve((0, -1))
        peak *= sheet["peak_strain"] / -float(strains[np.nanargmin(stresses[:, 1]), 1])
    return law


def _record(shape: Law, sheet: Sheet, beams: Material) -> dict[str, Any]:
    return {
        "version": __version__,
        "data": {"constants": sheet, "material": asdict(beams)},
        "range": {"stress_states": shape.record["range"]["stress_states"]},
        "notes": ["It is the law of a C30/37's particles, scaled to these constants."],
    }
