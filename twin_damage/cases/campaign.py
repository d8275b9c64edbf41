"""Campaign files: loadings × seeds × parameter values."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, StrictBool, TypeAdapter

from twin_damage.cases.case import Case, blank_file_notes, flatten, load_case
from twin_damage.cases.schema import Section, listed, read_toml, validate, whole
from twin_damage.cases.settings import Seed
from twin_damage.errors import InputError

FORMAT_VERSION = 1
INDEX = "campaign.json"
MOST_MEMBERS = 20_000  # each is a folder, and all are listed and checked at every start


def _seeds(value: Any) -> Any:
    if isinstance(value, list):
        return value
    try:
        return range(TypeAdapter(Annotated[int, whole(1, MOST_MEMBERS)]).validate_python(value))
    except ValueError:
        raise ValueError(f"must be a list of seeds, or a count from 1 to {MOST_MEMBERS}") from None


class _Plan(Section):
    loadings: Annotated[tuple[Any, ...], listed(None, "of presets, case files or tables")]
    seeds: Annotated[tuple[Seed, ...], BeforeValidator(_seeds)] = (0,)
    vary: dict[str, Any] = Field(default_factory=dict)
    reports: StrictBool = True


class _File(Section):
    format_version: Annotated[int, whole(1, FORMAT_VERSION)] = FORMAT_VERSION
    campaign: _Plan
    specimen: Any = None
    material: Any = None
    loading: Any = None
    measure: Any = None
    solver: Any = None


class Member(NamedTuple):
    """One run of a campaign.

    Attributes:
        name: Its folder.
        loading: The name of its loading.
        values: Those of the varied keys, as the file writes them.
        case: Its case.
        notes: What the user should know about the file of its loading.
    """

    name: str
    loading: str
    values: dict[str, Any]
    case: Case
    notes: Sequence[str] = ()


def load_campaign(
    path: Path, settings: Mapping[str, Any] | None = None
) -> tuple[list[Member], bool]:
    """Return a campaign's members, all validated, and whether each gets a report of its own.

    `settings` replace values of every member's case.
    """
    file = validate(_File, read_toml(path), str(path))
    plan, vary = file.campaign, flatten(file.campaign.vary)
    common = flatten(file.model_dump(exclude={"campaign", "format_version"}, exclude_none=True))
    for key, values in {"loadings": plan.loadings, "seeds": plan.seeds, **vary}.items():
        if not isinstance(values, list | tuple) or not values or key == "specimen.seed":
            raise InputError(
                f"{path}: {key} needs a list of values, and seeds go in campaign.seeds"
            )
    count = len(plan.loadings) * len(plan.seeds) * math.prod(map(len, vary.values()))
    if count > MOST_MEMBERS:
        raise InputError(f"{path} has {count:,} members; the limit is {MOST_MEMBERS:,}")

    members: dict[str, Member] = {}
    for loading, base, notes in (_loading(entry, path) for entry in plan.loadings):
        for seed, *chosen in itertools.product(plan.seeds, *vary.values()):
            values = dict(zip(vary, chosen, strict=True))
            swept = (f"{key.rpartition('.')[2]}={value}" for key, value in values.items())
            words = [loading, *swept, f"seed={seed}"]
            name = "_".join(re.sub(r"[^\w.=+-]+", "-", word).strip("-.") for word in words)
            if name in members:
                raise InputError(f"{path}: two members would be named {name}")
            changes = common | values | {"specimen.seed": seed} | dict(settings or {})
            base.require_rectangle("a campaign")
            case = load_case(base, changes, f"{path}, {loading}")
            members[name] = Member(name, loading, values, case, notes)
    return list(members.values()), plan.reports


def _loading(entry: Any, path: Path) -> tuple[str, Case, list[str]]:
    if isinstance(entry, str):
        beside = path.parent / entry
        source = beside if beside.is_file() else entry
        return Path(entry).stem, load_case(source), blank_file_notes(source)
    if not isinstance(entry, dict) or not isinstance(entry.get("name"), str):
        raise InputError(
            f"{path}: a loading is a preset, a case file, or a [loading] table with a name"
        )
    keys = {key: value for key, value in entry.items() if key != "name"}
    return entry["name"], load_case({"loading": keys}, label=f"{path}, {entry['name']}"), []
