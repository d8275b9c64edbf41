"""Which law each part of a case gets, and how far that law is the one of its particles."""

import math
from dataclasses import asdict, replace
from typing import NamedTuple

from twin_damage.cases.case import Case
from twin_damage.errors import InputError
from twin_damage.laws import Law
from twin_damage.particles.links.material import Material
from twin_damage.store.law_file import load_law


class Laws(NamedTuple):
    """The law of a case, those of its named surfaces, and what the user should know of them."""

    main: Law
    regions: dict[str, Law]
    notes: list[str]

    @property
    def all(self) -> list[Law]:
        """The main one first."""
        return [self.main, *self.regions.values()]


def shipped_for(material: Material) -> str:
    """Return the name of the shipped law of a material's kind."""
    return "concrete" if material.softens else "mortar"


def main_law(case: Case) -> str:
    """Return the law that a case names, or else the shipped one that suits its `[material]`."""
    named = "law" in case.continuum.model_fields_set
    return case.continuum.law if named else shipped_for(case.material.create())


def laws_for(case: Case) -> Laws:
    """Return the laws of a case, once sure that a continuum can follow it."""
    regions, names = case.regions(), dict(case.continuum.laws)
    for name, region in regions.items():
        if name in names and not region.breakable:
            raise InputError(f"materials.{name} is not breakable, but continuum.laws has its law")
        # Of a material without a law, the continuum can follow the stiffness, and no more.
        if name in names or (not region.breakable and region.alpha == case.material.alpha):
            continue
        if not region.breakable or _misfits(load_law(shipped_for(region)), region):
            raise InputError(
                f"materials.{name} has no law: name one as continuum.laws.{name}, or else give it "
                "breakable = false and the alpha of [material]"
            )
        names[name] = shipped_for(region)

    notes: list[str] = []

    def load(name: str, material: Material | None, table: str) -> Law:
        law = load_law(name)
        law.require_evolution()
        if material and (keys := ", ".join(_misfits(law, material))):
            notes.append(
                f"the continuum follows its law, which was fitted to another {keys} than "
                f"[{table}] has: identify a law for this material"
            )
        elif material and material.softens and not law.fracture:
            notes.append(
                "this law has no fracture energy, so it cannot follow beams that soften, and the "
                "peak may be off by half or more: identify it again"
            )
        return _for_particles(law, case, notes)

    main = load(main_law(case), case.material.create(), "material")
    own = {k: load(name, regions.get(k), f"materials.{k}") for k, name in names.items()}
    return Laws(main, own, notes)


def _misfits(law: Law, material: Material) -> list[str]:
    fitted = law.record.get("data", {}).get("material", {})
    return [k for k, v in asdict(material).items() if k != "breakable" and fitted.get(k, v) != v]


def _for_particles(law: Law, case: Case, notes: list[str]) -> Law:
    """Brittle beams have no length but their own, so their G_F is in proportion to it."""
    data = law.record.get("data", {})
    fitted, brittle = data.get("particle_size"), not data.get("material", {}).get("crack_opening")
    if not (law.fracture and fitted and brittle and case.geometry):
        return law
    if math.isclose(size := case.geometry.particle_size, fitted, rel_tol=1e-3):
        return law
    energy = law.fracture.energy * size / fitted
    notes.append(
        f"the law is of brittle particles of {1e3 * fitted:.3g} mm, so for geometry.particle_size "
        f"= {1e3 * size:.3g} mm its fracture energy is scaled to {energy:.3g} J/m²"
    )
    return replace(law, fracture=replace(law.fracture, energy=energy))
