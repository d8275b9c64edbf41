"""A `material` that is named instead of written out: a preset's, or that of another case file."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from twin_damage.cases.presets import PRESETS
from twin_damage.cases.schema import read_toml, suggestion, validate
from twin_damage.cases.settings import MaterialSettings
from twin_damage.errors import InputError

_ALIASES = {"mortar": "tension"}


def named_material(name: str, folder: Path = Path(), seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Return the whole table `[material]` of a file in `folder`, or else of a preset."""
    path = folder / name.replace("\\", "/")
    if not path.is_file():
        if (preset := _ALIASES.get(name.lower(), name.lower())) not in PRESETS:
            hint = "" if path.suffix else f"; {suggestion(name, ['concrete', *_ALIASES])}"
            if re.fullmatch(r"[cC]\d+(/\d+)?", name):
                hint = f"; twin-damage calibrate {name} -o FILE makes the material of a class"
            where = path if path.suffix else name
            raise InputError(f'material: there is no case file or preset named "{where}"{hint}')
        table = read_toml(path := PRESETS[preset]).get("material", {})
    elif path.resolve() in seen:
        raise InputError(f"{path} takes its material from itself, by way of {seen[-1].name}")
    elif (table := read_toml(path).get("material")) is None:
        raise InputError(f"{path} has no [material] to take")
    if isinstance(table, str):
        return named_material(table, path.parent, (*seen, path.resolve()))
    return validate(MaterialSettings, table, f"{path}, [material]").model_dump()


def expand_materials(data: dict[str, Any], folder: Path = Path()) -> None:
    """Replace each name of a material in a case with its table."""
    for table, key in _places(data):
        if isinstance(table[key], str):
            table[key] = named_material(table[key], folder)


def _places(data: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    if "material" in data:
        yield data, "material"
    if isinstance(regions := data.get("materials"), dict):
        yield from ((regions, name) for name in regions)
