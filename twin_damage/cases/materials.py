"""A `material` that is named instead of written out: a class, a preset's, or another file's."""

from pathlib import Path
from typing import Any

from twin_damage.cases.concrete.model_code import is_class
from twin_damage.cases.concrete.sheet import USUAL_CLASS, ConcreteSettings, sheet_of_class
from twin_damage.cases.concrete.table import beams_of
from twin_damage.cases.presets import PRESETS
from twin_damage.cases.schema import Section, read_toml, suggestion, validate
from twin_damage.cases.settings import MaterialSettings
from twin_damage.errors import InputError

_ALIASES = {"mortar": "tension"}
# The parameter of the beams that would overrule each constant of a data sheet.
_SET_BY = {
    "young": "young",
    "poisson": "alpha",
    "tensile": "strain_scale",
    "fracture_energy": "crack_opening",
    "compressive": "crushing_scale",
    "aggregate": "aggregate",
}


class _Sheet(Section):
    concrete: ConcreteSettings


def class_named(name: object, folder: Path = Path()) -> str | None:
    """Return the strength class that a material's name stands for, unless it is that of a file."""
    if not isinstance(name, str) or (folder / name.replace("\\", "/")).is_file():
        return None
    return USUAL_CLASS if name.lower() == "concrete" else name if is_class(name) else None


def named_material(name: str, folder: Path = Path(), seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Return the whole table `[material]` of a file in `folder`, of a class, or of a preset."""
    if grade := class_named(name, folder):
        return MaterialSettings(**beams_of(sheet_of_class(grade))).model_dump()
    path = folder / name.replace("\\", "/")
    if not path.is_file():
        if (preset := _ALIASES.get(name.lower(), name.lower())) not in PRESETS:
            hint = (
                "" if path.suffix else f"; {suggestion(name, ['concrete', *_ALIASES, USUAL_CLASS])}"
            )
            where = path if path.suffix else name
            raise InputError(f'material: there is no case file or preset named "{where}"{hint}')
        data = read_toml(path := PRESETS[preset])
    elif path.resolve() in seen:
        raise InputError(f"{path} takes its material from itself, by way of {seen[-1].name}")
    elif not (data := read_toml(path)).keys() & {"material", "concrete"}:
        raise InputError(f"{path} has no [material] to take")
    data = {key: data[key] for key in ("material", "concrete") if key in data}
    expand_materials(data, path.parent, (*seen, path.resolve()))
    take_class(data)
    add_beams(data, str(path))
    return validate(MaterialSettings, data.get("material", {}), f"{path}, [material]").model_dump()


def expand_materials(
    data: dict[str, Any], folder: Path = Path(), seen: tuple[Path, ...] = ()
) -> None:
    """Replace each name of a material in a case with its table. The main one's class stays."""
    if isinstance(name := data.get("material"), str) and not class_named(name, folder):
        if data.get("concrete") is not None:
            raise InputError(f'material = "{name}" and [concrete] are two materials: give one')
        data["material"] = named_material(name, folder, seen)
    if isinstance(regions := data.get("materials"), dict):
        regions |= {k: named_material(v, folder) for k, v in regions.items() if isinstance(v, str)}


def take_class(data: dict[str, Any]) -> None:
    """Move the class that a case's `material` names into its `[concrete]`."""
    if grade := class_named(data.get("material")):
        del data["material"]
        sheet = data.get("concrete") or {}
        if isinstance(sheet, dict) and sheet.get("grade", grade) != grade:
            raise InputError(f"material is {grade}, but concrete.grade is {sheet['grade']}")
        data["concrete"] = sheet | {"grade": grade} if isinstance(sheet, dict) else sheet


def add_beams(data: dict[str, Any], label: str) -> None:
    """Give a case that has a `[concrete]` the keys of `[material]` that it does not set itself."""
    if data.get("concrete") is None or not isinstance(own := data.get("material", {}), dict):
        return
    concrete = validate(_Sheet, {"concrete": data["concrete"]}, label).concrete
    for constant in concrete.model_fields_set:
        if (key := _SET_BY.get(constant)) in own:
            raise InputError(
                f"{label}: material.{key} would overrule concrete.{constant}: give one"
            )
    data["material"] = beams_of(concrete.sheet) | own
