"""Campaign files: loadings × seeds × parameter values."""

import itertools
import math
import os
import re
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, StrictBool, TypeAdapter, create_model

from twin_damage.cases.case import Case, flatten
from twin_damage.cases.reading import CaseLike, anchor_files, blank_file_notes, load_case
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


class CampaignSettings(Section):
    """Only in a campaign file, whose other tables apply to every member.

    Attributes:
        loadings: Presets, case files beside this file, or `[loading]` tables with a `name`. A file
            with its own `[geometry]` needs none.
        seeds: A list of seeds, or how many to count from 0.
        vary: A list of values for any keys of a case, as in `{ material.friction = [0.5, 0.7] }`.
        reports: Whether each member gets a `report.html` of its own.
    """

    loadings: (
        Annotated[tuple[Any, ...], listed(None, "of presets, case files or tables")] | None
    ) = None
    seeds: Annotated[tuple[Seed, ...], BeforeValidator(_seeds)] = (0,)
    vary: dict[str, Any] = Field(default_factory=dict)
    reports: StrictBool = True


_TABLES: dict[str, Any] = {
    name: (Any, None) for name in Case.model_fields if name != "format_version"
}
_File = create_model(
    "_File",
    __base__=Section,
    format_version=(Annotated[int, whole(1, FORMAT_VERSION)], FORMAT_VERSION),
    campaign=(CampaignSettings, ...),
    **_TABLES,
)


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

    @property
    def group(self) -> str:
        """The name that it shares with the members that differ only by their seeds."""
        return self.loading + "".join(f", {key} = {value}" for key, value in self.values.items())


def subject_of(case: Case) -> str:
    """Return what a case tests, for a title: its shape, or else its kind of loading."""
    if not case.geometry:
        return case.loading.kind
    return case.geometry.name or "a shape"


def check_seeds(count: int, most: int) -> None:
    """Refuse a number of seeds that is not whole, or not from 1 to `most`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= most:
        raise InputError(f"--seeds takes a whole number from 1 to {most:,}, not {count!r}")


def seeded_members(
    source: CaseLike, count: int, settings: Mapping[str, Any] | None = None
) -> list[Member]:
    """Return a member for each of `count` seeds of a case, from its own on."""
    check_seeds(count, MOST_MEMBERS)
    case, notes = load_case(source, settings), blank_file_notes(source)
    loading = Path(source).stem if isinstance(source, str | os.PathLike) else subject_of(case)
    return [
        Member(f"seed={seed}", loading, {}, load_case(case, {"specimen.seed": seed}), notes)
        for seed in range(case.specimen.seed, case.specimen.seed + count)
    ]


def load_campaign(
    path: Path, settings: Mapping[str, Any] | None = None
) -> tuple[list[Member], bool]:
    """Return a campaign's members, all validated, and whether each gets a report of its own.

    `settings` replace values of every member's case.
    """
    file: Any = validate(_File, read_toml(path), str(path))
    plan, vary = file.campaign, flatten(file.campaign.vary)
    common = flatten(file.model_dump(exclude={"campaign", "format_version"}, exclude_none=True))
    if plan.loadings is None and file.geometry is None:
        raise InputError(f"{path}: campaign.loadings is missing, and there is no [geometry]")
    # A file with a shape of its own is its own loading.
    entries = [None] if plan.loadings is None else plan.loadings
    for key, values in {"loadings": entries, "seeds": plan.seeds, **vary}.items():
        if not isinstance(values, list | tuple) or not values or key == "specimen.seed":
            raise InputError(
                f"{path}: {key} needs a list of values, and seeds go in campaign.seeds"
            )
    if "specimen.seed" in (settings or {}) and len(plan.seeds) > 1:
        raise InputError("specimen.seed would give all members one seed: set campaign.seeds")
    count = len(entries) * len(plan.seeds) * math.prod(map(len, vary.values()))
    if count > MOST_MEMBERS:
        raise InputError(f"{path} has {count:,} members; the limit is {MOST_MEMBERS:,}")

    members: dict[str, Member] = {}
    for loading, base, notes in (_loading(entry, path) for entry in entries):
        for seed, *chosen in itertools.product(plan.seeds, *vary.values()):
            values = dict(zip(vary, chosen, strict=True))
            swept = (f"{key.rpartition('.')[2]}={value}" for key, value in values.items())
            words = [loading, *swept, f"seed={seed}"]
            name = "_".join(re.sub(r"[^\w.=+-]+", "-", word).strip("-.") for word in words)
            if name in members:
                raise InputError(f"{path}: two members would be named {name}")
            changes = _anchored(common | values, path.parent) | {"specimen.seed": seed}
            changes |= dict(settings or {})
            case = load_case(base, changes, f"{path}, {loading}")
            members[name] = Member(name, loading, values, case, notes)
    return list(members.values()), plan.reports


def _anchored(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Return dotted keys with the files that they name made relative to the campaign's folder."""
    anchored = {}
    for key, value in values.items():
        table, _, name = key.partition(".")
        anchor_files(data := {table: {name: value} if name else value}, folder)
        anchored[key] = data[table][name] if name else data[table]
    return anchored


def _loading(entry: Any, path: Path) -> tuple[str, Case, list[str]]:
    if entry is None:
        return path.stem, Case(), []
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
