"""The load programme: stages, and the one rule that ends a test, whatever drives it."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.particles.loads.boundaries import Loading
from twin_damage.particles.loads.history import EVENTS, History, Step
from twin_damage.particles.loads.peaks import StrainPath, Strains
from twin_damage.particles.system import System

L = TypeVar("L")

BREAKS = ("exact", "together")
TOLERANCE = 1e-4
"""Of a step's residual, over the largest norm that the beams' and contacts' forces have had."""
RISE = 0.015
"""The share by which the load may pass a beam's threshold, so that others break with it."""


@dataclass(frozen=True, kw_only=True)
class Rules:
    """How beams break, and when a test ends. A lower limit of zero is no limit.

    Attributes:
        contact: Whether broken facets touch. None: only if cracks turn out to close.
        window: Beams within this share of the worst one's criterion break with it.
        breaks: "exact", or "together": beams that are far apart break in one round.
        tolerance: Of the residual of a step, where there are load steps.
        step: The share by which a step changes the load, or the cracks, of beams that soften.
        max_strain: End at this nominal strain.
        min_stiffness: End below this share of the intact secant stiffness.
        min_stress: End when cracking leaves less than this share of the peak.
    """

    contact: bool | None = False
    window: float = 0.0
    tolerance: float = TOLERANCE
    step: float = 0.06
    max_strain: float = 1.0
    min_stiffness: float = 0.0
    min_stress: float = 0.0
    breaks: str = "exact"

    def __post_init__(self) -> None:
        if self.breaks not in BREAKS:
            raise InputError(f'breaks must be "exact" or "together", not {self.breaks!r}')

    @property
    def together(self) -> bool:
        """Whether beams that are far apart break in one round."""
        return self.breaks == "together"

    @property
    def many(self) -> bool:
        """Whether several beams may break at once."""
        return bool(self.window) or self.together

    @property
    def overshoot(self) -> float:
        """The share by which a step of the load may take the worst beam past its threshold."""
        return max(self.window, 2 * RISE * self.together)


class Stage(NamedTuple, Generic[L]):
    """A part of a test, in which `loading` is added to what the earlier stages have left.

    Attributes:
        loading: What is held and what is driven, at a unit load.
        length: How far the load rises.
        to_peak: End just short of the peak instead, which a trial run finds.
    """

    loading: L
    length: float = math.inf
    to_peak: bool = False


@dataclass(frozen=True)
class Programme(Generic[L]):
    """A whole test. Its *load* is the nominal strain imposed, added up over the stages.

    Attributes:
        by_force: The peak is that of the force, as on a shape, and not that of the mean stress.
        path: The strains of stages that may unload.
    """

    stages: Sequence[Stage[L]]
    rules: Rules
    by_force: bool = False
    path: StrainPath | None = None

    @cached_property
    def ends(self) -> Array:
        """The load at the end of each stage."""
        return np.minimum(np.cumsum([stage.length for stage in self.stages]), self.rules.max_strain)

    @property
    def proportional(self) -> bool:
        """Whether one loading grows until the rules end it."""
        return self.stages[0].length == math.inf and len(self.stages) == 1

    @property
    def completed(self) -> str:
        """Why a test ends that reaches the last of `ends`."""
        return "strain_limit" if self.ends[-1] >= self.rules.max_strain else "path_completed"

    def stage_at(self, load: float) -> tuple[L, float]:
        """Return the loading that goes on from `load`, and the load at which it ends."""
        k = min(int(self.ends.searchsorted(load, side="right")), len(self.stages) - 1)
        return self.stages[k].loading, self.ends[k]

    def with_peak_at(self, load: float) -> Self:
        """Return the programme whose stage `to_peak` ends at `load`."""
        starts = np.append(0.0, self.ends)
        stages = [
            Stage(stage.loading, load - starts[k]) if stage.to_peak else stage
            for k, stage in enumerate(self.stages)
        ]
        return replace(self, stages=stages)

    def read(self, u: Array, forces: Array) -> Array:
        """Return what gauges and load cells show in a state. Collective."""
        return np.empty(0)

    def failure(self, history: History, now: Step) -> str:
        """Return why cracking ends the test, or "". `now` is at the largest load so far."""
        least = self.rules.min_stress
        if self.rules.min_stiffness and secant_share(history, now) < self.rules.min_stiffness:
            return "stiffness_lost"
        if self.by_force:
            return "softened" if least and now.force < least * history.largest_force else ""
        if now.stress >= least * history.peak.stress:
            return ""
        if self.path is None:
            return "softened"
        # A path has a peak for each way in which it is loaded, and beams break at every peak.
        breaks = np.array(history.events).reshape(-1, len(EVENTS))[:, 2:-1]
        return "softened" * bool((self.path.shares_borne(breaks, np.array(now[:7])) < least).any())


def secant_share(history: History, now: Step) -> float:
    """Return force over load, as a share of that in the first step."""
    if len(history.steps) < 2:
        return 1.0
    return now.force / now.load / (history.steps[1].force / history.steps[1].load)


class Given(NamedTuple):
    """What a case says of its loading, beside the kind and the rules.

    Attributes:
        stressed: Those of the `strains` that stand for an imposed stress, over E_b.
    """

    strains: Strains
    boundary: str
    supports: Loading | None = None
    stressed: Collection[str] = ()


class Kind(NamedTuple):
    """A value of `loading.kind`: its stages, its default rules, and whether it is proportional."""

    stages: Callable[[System, Given], Sequence[Stage[Loading]]]
    rules: Rules
    proportional: bool = True
