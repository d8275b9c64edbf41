"""From a file, a preset or a dictionary, and its settings, to a `Case`."""

import copy
import os
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from twin_damage.cases.case import Case, flatten
from twin_damage.cases.materials import add_beams, expand_materials, take_class
from twin_damage.cases.presets import PRESETS
from twin_damage.cases.schema import read_toml, suggestion, validate
from twin_damage.cases.settings import (
    BY_KIND,
)
from twin_damage.errors import InputError
from twin_damage.loading.history import MEANS
from twin_damage.tensors.notation import batch

CaseLike: TypeAlias = Case | Mapping[str, Any] | str | os.PathLike[str]


def load_case(
    source: CaseLike, settings: Mapping[str, Any] | None = None, label: str = "case"
) -> Case:
    """Read and validate a case.

    Args:
        source: A preset's name, a TOML file, a dictionary of the same tables, or a case.
        settings: Values that replace those of the source, as in `{"specimen.seed": 3}`.
        label: What messages call a source that is not a file.

    Examples:
        >>> case = load_case("tension", {"specimen.size": ["10 cm", "50 mm"]})
        >>> case.specimen.size
        (0.1, 0.05)
    """
    if isinstance(source, Case):
        data = source.written()
    elif isinstance(source, Mapping):
        data = copy.deepcopy(dict(source))
    else:
        label = os.fspath(source)
        path = _locate(label)
        data = read_toml(path)
        anchor_files(data, path.parent)
    expand_materials(data)
    take_class(data)
    # A setting of either kind of material replaces the other kind.
    settings = settings or {}
    if "material" in settings:
        data.pop("concrete", None)
    elif not data.get("concrete") and any(key.split(".")[0] == "concrete" for key in settings):
        data.pop("material", None)
    # A whole table comes first, so that its own keys can change it.
    for key, value in sorted(settings.items(), key=lambda item: item[0] != "material"):
        *tables, last = key.split(".")
        table = data
        for name in tables:
            table = table.setdefault(name, {})
            if not isinstance(table, dict):
                raise InputError(f"cannot set {key}: {name} is not a table")
        table[last] = value.tolist() if hasattr(value, "tolist") else copy.deepcopy(value)
        expand_materials(data)
        take_class(data)
    add_beams(data, label)
    return validate(Case, data, label)


def stored_case(resolved: Mapping[str, Any]) -> Case:
    """Undo `Case.resolved`: a value that was only a default follows later changes again."""
    case = load_case(resolved)
    data, base = case.model_dump(exclude={"concrete"}), case.material.model_dump()
    for key in BY_KIND:
        if data["loading"][key] == getattr(case.default_rules(), key):
            del data["loading"][key]
    if case.method == "PERIODIC":
        del data["measure"]["method"]
    if case.softens:
        data["loading"].pop("contact", None)
    for name, region in case.regions().items():
        data["materials"][name] = {k: v for k, v in asdict(region).items() if v != base[k]}
    return load_case(data)


def blank_file_notes(source: CaseLike) -> list[str]:
    """Return a note if `source` is a file that sets nothing, as after a failed copy."""
    if isinstance(source, Case | Mapping):
        return []
    path = _locate(os.fspath(source))
    # A pipe cannot be read a second time.
    if not path.is_file() or flatten(read_toml(path)).keys() - {"format_version"}:
        return []
    return [f"{source} is empty, so the defaults apply: the paper's mortar in tension"]


def path_case(strain: ArrayLike, case: CaseLike = "tension", *, boundary: str = "affine") -> Case:
    """Return `case` with a loading that follows the strains (steps, 2, 2), such as a probe's.

    `boundary` is the key `loading.boundary`.
    """
    strains = batch(strain, (2, 2), "strains").reshape(-1, 2, 2)
    components = strains[:, 0, 0], strains[:, 1, 1], (strains[:, 0, 1] + strains[:, 1, 0]) / 2
    corners = {name: values.tolist() for name, values in zip(MEANS, components, strict=False)}
    return load_case(case, {"loading": {"kind": "path", "boundary": boundary} | corners})


def anchor_files(data: dict[str, Any], folder: Path) -> None:
    """Make the files that a case names relative to its own folder."""

    def anchored(value: Any, *, named: bool) -> Any:
        if isinstance(value, list):
            return [anchored(one, named=named) for one in value]
        if not isinstance(value, str) or not value or (named and not Path(value).suffix):
            return value
        return str((folder / value.replace("\\", "/")).resolve())

    expand_materials(data, folder)
    keys = ("geometry", "file"), ("geometry", "tags"), ("continuum", "law"), ("measured", "file")
    for name, key in keys:
        if isinstance(table := data.get(name), dict) and key in table:
            table[key] = anchored(table[key], named=name != "measured")
    if isinstance(table := data.get("continuum"), dict) and isinstance(table.get("laws"), dict):
        table["laws"] = {name: anchored(law, named=True) for name, law in table["laws"].items()}


def _locate(name: str) -> Path:
    if Path(name).exists() and not Path(name).is_dir():
        return Path(name)
    if name in PRESETS:
        return PRESETS[name]
    if Path(name).is_dir():
        raise InputError(f"{name} is a folder, not a case file")
    hint = "" if Path(name).suffix else f"; {suggestion(name, PRESETS)}"
    raise InputError(f"there is no case file or preset named {name}{hint}")


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """Parse `key=value` strings. A value is TOML, or else text: quotes may be left out."""
    settings = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"--set takes KEY=VALUE, as in specimen.seed=3, not {assignment!r}")
        try:
            settings[key] = tomllib.loads(f"value = {text}")["value"]
        except ValueError:
            settings[key] = text
    return settings
