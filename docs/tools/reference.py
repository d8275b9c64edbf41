"""Write the pages of case keys and of commands from the code:  python docs/tools/reference.py"""

import argparse
import inspect
import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from twin_damage.cases.campaign import CampaignSettings
from twin_damage.cases.case import Case
from twin_damage.cases.schema import Check, section_in
from twin_damage.cases.settings import BY_KIND, MaterialSettings
from twin_damage.cases.specimens.catalogue import SPECIMENS, default_dimensions
from twin_damage.cli.main import create_parser
from twin_damage.loading.kinds import KINDS
from twin_damage.particles import Material

FOLDER = Path(__file__).parents[1] / "reference"
_MADE = "<!-- Made by docs/tools/reference.py: change the code, and run that. -->"
_GUIDES = {
    "specimen": "[Particles and beams](../model/particles.md)",
    "material": "[Parameters](parameters.md#the-beams)",
    "concrete": "[Your concrete](../guides/concrete.md)",
    "loading": "[Loadings](../model/loadings.md)",
    "measure": "[The damage tensor](../model/damage.md#measuring-the-stiffness)",
    "solver": "[Clusters](../guides/clusters.md#choosing-ranks-and-solver)",
    "geometry": "[Your own shapes](../guides/structures.md)",
    "bars": "[Reinforced members](../guides/reinforced.md)",
    **dict.fromkeys(
        ("supports", "loads", "gauges", "stages"), "[Laboratory tests](../guides/laboratory.md)"
    ),
    "measured": "[Measured curves](../guides/measured.md)",
    "continuum": "[Your own shapes](../guides/structures.md#continuum-and-twin-test)",
    "campaign": "[Campaigns](../guides/campaigns.md)",
}


def table(head: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """Return a Markdown table."""
    head = list(head)
    lines = head, ["---"] * len(head), *rows
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def attributes(documented: type) -> dict[str, str]:
    """Return the entries under `Attributes:` in a class's docstring."""
    entries = (inspect.getdoc(documented) or "").partition("Attributes:")[2]
    found = re.findall(r"^    (\w+): (.+(?:\n        .+)*)", entries, re.M)
    return {name: " ".join(text.split()) for name, text in found}


def _accepted(parts: Iterable[Any]) -> Iterator[str]:
    """Yield what the checks in an annotation accept, from the outermost inwards."""
    parts = list(parts)
    yield from (part.accepts for part in parts if isinstance(part, Check))
    for part in parts:
        yield from ["true, false"] if part is bool else _accepted(get_args(part))


def _default(name: str, field: FieldInfo) -> str:
    if name in BY_KIND:
        return "[by kind](#defaults-by-kind)"
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, "", (), {}) else _shown(value)


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else json.dumps(value)


def _keys(model: type[BaseModel], names: Iterable[str]) -> str:
    meanings = attributes(Material if model is MaterialSettings else model)
    rows = []
    for name in names:
        field = model.model_fields[name]
        accepted = ": ".join(dict.fromkeys(_accepted([*field.metadata, field.annotation])))
        rows.append([f"`{name}`", _default(name, field), accepted, meanings[name]])
    return re.sub(
        r"(?<=\de)\+?(-?)0*(?=\d)", r"\1", table(["key", "default", "accepts", "meaning"], rows)
    )


def _sections() -> Iterator[str]:
    fields = {name: field.annotation for name, field in Case.model_fields.items()}
    for name, annotation in (fields | {"campaign": CampaignSettings}).items():
        if not (model := section_in(annotation)):
            continue
        origin = getattr(annotation, "__origin__", None)
        yield f"## `{ {dict: f'[{name}.NAME]', tuple: f'[[{name}]]'}.get(origin, f'[{name}]') }`"
        if name == "materials":
            yield attributes(Case)[name]
            continue
        lead = (inspect.getdoc(model) or "").partition("Attributes:")[0].strip()
        yield f"{lead} See {_GUIDES[name]}."
        yield _keys(model, model.model_fields)


def case_keys() -> str:
    """Return the page of every key of a case file."""
    rules = (
        [
            f"`{name}`",
            *(_shown(getattr(kind.rules, key)).replace("null", '"auto"') for key in BY_KIND),
        ]
        for name, kind in KINDS.items()
        if name not in ("none", "stress")
    )
    sizes = (
        [f"`{name}`", ", ".join(f"`{k}` {1e3 * v:g}" for k, v in default_dimensions(name).items())]
        for name in SPECIMENS
    )
    parts = [
        "# Case keys",
        "Every key that a [case file](../guides/cases.md) can have. Plain numbers are in SI units, "
        'and a string may carry a unit, as in `"2 mm"`.',
        _keys(Case, ["format_version"]),
        *_sections(),
        "## Defaults by kind",
        table(["`loading.kind`", *(f"`{key}`" for key in BY_KIND)], rules),
        "Those of `stress` [follow from its direction](../guides/periodic.md#loadings).",
        "## Dimensions",
        "The keys of `geometry.dimensions`, with their defaults in mm. "
        "[Ready-made specimens](../guides/specimens.md) draws them.",
        table(["specimen", "dimensions"], sizes),
    ]
    return "\n\n".join([*parts, _MADE]) + "\n"


def _argument(action: argparse.Action) -> list[str]:
    choices = action.choices and "{" + ",".join(action.choices) + "}"
    value = "" if action.nargs == 0 else action.metavar or choices or action.dest.upper()
    usage = f"{', '.join(action.option_strings)} {value}".strip()
    return [f"`{usage}`", (action.help or "") % {"default": action.default}]


def commands() -> str:
    """Return the page of every command and its options."""
    parts = ["# Commands", "`twin-damage COMMAND --help` prints the same, with examples."]
    for name, parser in create_parser()._actions[-1].choices.items():
        rows = map(_argument, parser._actions[1:])  # the first is --help
        parts += [f"## `{name}`", parser.description, table(["argument", "meaning"], rows)]
    return "\n\n".join([*parts, _MADE]) + "\n"


PAGES = {"case-keys.md": case_keys, "commands.md": commands}

if __name__ == "__main__":
    for page, text in PAGES.items():
        (FOLDER / page).write_text(text(), encoding="utf-8")
