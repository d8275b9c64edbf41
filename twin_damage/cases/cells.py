"""The periodic cells that probe a material: its envelope of strengths, and paths that turn."""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from twin_damage.cases.campaign import Member, check_seeds
from twin_damage.cases.case import WITH_AGGREGATE, Case, flatten
from twin_damage.cases.concrete.model_code import is_class
from twin_damage.cases.presets import PRESETS
from twin_damage.cases.reading import CaseLike, blank_file_notes, load_case
from twin_damage.cases.schema import read_toml
from twin_damage.cases.standard import notched_beam
from twin_damage.errors import InputError
from twin_damage.materials.interlock import roughness_of

DIRECTIONS = {
    "biaxial-compression": (-1.0, -1.0),
    "compression+0.52": (-0.52, -1.0),
    "compression+0.2": (-0.2, -1.0),
    "compression": (0.0, -1.0),
    "compression-0.04": (0.04, -1.0),
    "compression-0.1": (0.1, -1.0),
    "compression-0.25": (0.25, -1.0),
    "shear": (1.0, -1.0),
    "tension": (1.0, 0.0),
    "tension+0.5": (1.0, 0.5),
    "biaxial-tension": (1.0, 1.0),
}
"""Principal stresses around the half plane. They crowd where the strength changes fast."""
TURNING = ("willam", "turning-strain", "shear-under-pressure")
"""The paths whose principal axes turn, and which no fit sees."""
PARTING = "parting"
"""The test that gives the fracture energy: a notched beam, or without aggregate a small cell."""
RUBBING = ("reclosing", "sliding")
"""The paths that show the friction and the interlock of a crack."""
RETURNING = ("unloading", *RUBBING)
"""Those, and the one that shows the permanent strain in compression."""

_FIRST_SEED = 3_000_000  # far from the seeds that people choose, so that their runs are a check
_MOST_SEEDS = 1000
_SIZES = {False: (50, 8), True: (30, 4)}  # particles along a side and seeds, by `quick`
_STATES = 12
_WINDOW = 0.4  # as in the preset `compression`
_FALL, _CRUSHED_FALL = 0.2, 0.75  # of the peak. Crushing further is slow, and tells a law little
_PATIENCE = 4  # peak strains of uniaxial compression, after which a confined cell has no peak
_ONE_CRACK = 20  # particles along a side. In larger cells a crack often misses its own start
_SLID = 0.4  # mm: the opening of the crack that slides, with gravel of 16 mm
_SLIP = 0.5  # of that opening: with more, the cell would crack again, along its diagonal
_PARTED = 0.02  # of the peak
_PARTINGS = {
    True: 4,
    False: 12,
}  # for each seed, by whether beams soften: brittle ones scatter more
_OWN = (
    "loading.breaks",
    "loading.step",
    "loading.tolerance",
    "loading.window",
    "measure.states",
    "specimen.seed",
)
_READ = ("material.", "concrete.", "solver.", "specimen.", "format_version", *_OWN)


class Scales(NamedTuple):
    """What a material's first tests have shown: strains at the peaks, and f_c in Pa."""

    tensile_strain: float
    compressive_strain: float
    compressive_strength: float


class Cells(NamedTuple):
    """The specimens of a material.

    Attributes:
        base: The first one, without its loading.
        seeds: Those of all.
        own: The keys of the loadings that the user has set.
        notes: What of the user's case is not used.
    """

    base: Case
    seeds: range
    own: dict[str, Any]
    notes: list[str]

    @property
    def digest(self) -> str:
        """A few letters that tell these cells from others, however many seeds they have."""
        tables = self.base.model_dump(include={"specimen", "material"})
        for key in () if self.base.has_aggregate else WITH_AGGREGATE:  # as stored folders are named
            del tables["material"][key]
        return hashlib.sha256(json.dumps([tables, self.own, self.seeds[0]]).encode()).hexdigest()[
            :8
        ]

    def describe(self) -> str:
        """Say what is run."""
        (columns, rows), size = self.base.specimen.particles, self.base.specimen.particle_size
        seeds = f"{len(self.seeds)} seed" + "s" * (len(self.seeds) > 1)
        return f"periodic cells of {columns} × {rows} particles of {1e3 * size:.3g} mm, {seeds}"

    def around(self, scales: Scales | None = None) -> list[Member]:
        """Return the tests of `DIRECTIONS`; those that are confined only given the `scales`."""
        loadings: dict[str, dict[str, Any]] = {}
        for name, (first, second) in DIRECTIONS.items():
            crushing = -second > 10 * first
            keys = {"kind": "stress", "direction": [first, second, 0]}
            loadings[name] = keys | {"min_stress": _CRUSHED_FALL if crushing else _FALL}
            if first < 0 and scales:
                loadings[name]["max_strain"] = min(_PATIENCE * scales.compressive_strain, 1.0)
            elif first < 0:
                del loadings[name]
        return self._members(loadings, self.seeds)

    def turning(self, scales: Scales) -> list[Member]:
        """Return the tests of `TURNING`, on the last quarter of the seeds."""
        pulled, pressed, strength = scales
        # The strain of a tension, whose axis turns by 15° a leg as it grows through the peak.
        twice, size = np.radians(30 * np.arange(7)), pulled * np.linspace(0.7, 1.6, 7)
        mean, radius = 0.4 * size, 0.6 * size
        turning = (
            mean + radius * np.cos(twice),
            mean - radius * np.cos(twice),
            radius * np.sin(twice),
        )
        sheared = {
            "sig22": [-0.3 * strength] * 2,
            "eps12": [0, 0.25 * pressed],
            "boundary": "sides",
        }
        strains = {
            f"eps{c}": v.round(12).tolist() for c, v in zip((11, 22, 12), turning, strict=True)
        }
        loadings: tuple[dict[str, Any], ...] = (
            {"kind": "willam", "max_strain": min(4 * pulled, 1.0), "min_stress": 0},
            {"kind": "path"} | strains,
            {"kind": "path"} | sheared,
        )
        return self._members(
            dict(zip(TURNING, loadings, strict=True)), held_out(self.seeds) or self.seeds
        )

    def returning(self, scales: Scales) -> list[Member]:
        """Return the tests of `RETURNING`, if the beams have aggregate."""
        material, height = self.base.material, self.base.specimen.size[1]
        free, pressed = {"kind": "path", "boundary": "sides"}, scales.compressive_strain
        opened = (
            scales.tensile_strain / 2 + material.steep_ratio * material.crack_opening / 2 / height
        )
        wide = _SLID * roughness_of(1.0, material.aggregate).millimetre / height
        loadings = {
            "unloading": free | {"eps22": [-pressed, -0.45 * pressed]},
            "reclosing": free | {"eps22": [opened, 0.2 * opened, opened]},
            "sliding": free | {"eps22": [wide, wide], "eps12": [0.0, _SLIP * wide / 2]},
        }
        if not material.crushing_scale:
            del loadings["unloading"]
        return self._members(loadings if self.base.has_aggregate else {}, self.seeds)

    def parting(self) -> list[Member]:
        """Return the tests of `PARTING`, on more seeds."""
        specimen, first = self.base.specimen, self.seeds[0]
        if self.base.has_aggregate:
            beam, seeds = notched_beam(self.base), range(first, first + 2 * len(self.seeds))
            cases = {seed: load_case(beam, {"specimen.seed": seed}) for seed in seeds}
            return [Member(f"{PARTING}_seed={k}", PARTING, {}, case) for k, case in cases.items()]
        particles = [min(count, _ONE_CRACK) for count in specimen.particles]
        size = np.multiply(specimen.size, particles) / specimen.particles
        small = {
            "specimen.particles": particles,
            "specimen.size": size.round(12),
            "measure.states": 1,
        }
        seeds = range(first, first + _PARTINGS[self.base.softens] * len(self.seeds))
        loading = {"kind": "tension", "min_stress": _PARTED}
        return self._replace(base=load_case(self.base, small))._members({PARTING: loading}, seeds)

    def _members(self, loadings: Mapping[str, Any], seeds: Iterable[int]) -> list[Member]:
        members = []
        for name, loading in loadings.items():
            case = load_case(self.base, {"loading": loading})
            if case.loading.contact and not case.softens:
                case = load_case(case, {"loading.window": _WINDOW})
            for seed in seeds:
                seeded = load_case(case, self.own | {"specimen.seed": seed})
                members.append(Member(f"{name}_seed={seed}", name, {}, seeded))
        return members


def held_out(seeds: Sequence[int]) -> Sequence[int]:
    """Return the last quarter of some sorted seeds, unless there is only one."""
    return seeds[-max(1, len(seeds) // 4) :] if len(seeds) > 1 else []


def names_a_case(source: object) -> bool:
    """Tell a case, a case file or a preset's name from the path of anything else."""
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, Case | Mapping)
    path = Path(source)
    named = os.fspath(source) in (*PRESETS, "mortar") or is_class(os.fspath(source))
    return (named and not path.exists()) or (path.suffix.lower() == ".toml" and not path.is_dir())


def cells_of(
    source: CaseLike, settings: Mapping[str, Any] | None, seeds: int | None, *, quick: bool
) -> Cells:
    """Return cells of a case's material and particle size, with `seeds` or else the usual ones."""
    source = _case_in(source)
    case, asked = load_case(source, settings), flatten(settings or {})
    side, count = _SIZES[quick]
    count = count if seeds is None else seeds
    check_seeds(count, _MOST_SEEDS)
    if shaped := [f"[{name}]" for name in ("geometry", "materials") if getattr(case, name)]:
        raise InputError(
            f"periodic cells of one material cannot use the case's {' and '.join(shaped)}: give a "
            "case without a shape, such as the preset concrete with --set material=FILE"
        )
    if not case.material.breakable:
        raise InputError("material.breakable = false gives no strength to find")
    if asked.get("specimen.periodic") is False:
        raise InputError("specimen.periodic = false is of no use: these tests need periodic cells")

    specimen = _grid(case, source, asked, side) | {"periodic": True}
    tables = {"specimen": specimen, "measure": {"states": _STATES}}
    base = load_case(case.model_dump(include={"material", "solver"}) | tables)

    values, defaults = flatten(case.model_dump()), flatten(Case().model_dump())
    written = flatten(case.model_dump(exclude_unset=True))
    # The cells' loadings and states have defaults of their own, so there any value is a choice.
    always = (*asked, "loading.", "measure.states")
    chosen = [k for k in written if k.startswith(always) or values[k] != defaults.get(k)]
    own = {key: values[key] for key in _OWN if key in chosen}
    first = own.pop("specimen.seed", _FIRST_SEED)
    notes = blank_file_notes(source)
    if unread := [key for key in chosen if not key.startswith(_READ)]:
        names = dict.fromkeys(key if key in asked else f"[{key.split('.')[0]}]" for key in unread)
        notes.append(f"not used, since the cells have loadings of their own: {', '.join(names)}")
    return Cells(base, range(first, first + count), own, notes)


def _grid(case: Case, source: CaseLike, asked: Collection[str], side: int) -> dict[str, Any]:
    """Return the cells' size and particles: those asked for, or else at most `side` squared."""
    size, particles = case.specimen.size, case.specimen.particles
    sized, counted = "specimen.size" in asked, "specimen.particles" in asked
    small = np.prod(particles) <= side**2
    if sized == counted and (sized or small):
        return {"size": size, "particles": particles}
    # The material holds for its own particles, so asking for one of the two changes the other.
    spacing = load_case(source).specimen.particle_size
    if sized:
        return {"size": size, "particles": [max(round(one / spacing), 2) for one in size]}
    particles = particles if counted else (side, side)
    return {"size": [round(spacing * n, 12) for n in particles], "particles": particles}


def _case_in(source: CaseLike) -> CaseLike:
    """Read "mortar" or a class as a case of that material, and refuse a campaign's file."""
    if isinstance(source, str | os.PathLike):
        if not Path(source).is_file():
            name = os.fspath(source)
            return {"material": name} if is_class(name) else {} if name == "mortar" else source
        if "campaign" in read_toml(Path(source)):
            raise InputError(
                f"{source} is a campaign: run twin-damage campaign on it, and identify its folder"
            )
    return source
