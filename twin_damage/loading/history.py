"""What happened to a specimen, identically on every rank."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from twin_damage._types import Array, Table

MEANS = ("eps11", "eps22", "eps12", "sig11", "sig22", "sig12")
EVENTS = ("p", "q", *MEANS, "load", "facet")
ENERGIES = ("work", "stored", "released", "friction")
_COUNTS = ("p", "q", "facet", "broken", "softened", "stage")

ENDINGS = {
    "intact": "no loading was asked for",
    "stiffness_lost": "the specimen has lost its stiffness",
    "softened": "the load that the specimen bears fell below the set share of its peak",
    "hinged": "the cracked specimen moves as a mechanism, at a force that its held loads set",
    "levelled": "the load levelled off under a fifth of its peak: set loading.min_stress to go on",
    "strain_limit": "the strain limit was reached",
    "path_completed": "the strain path was completed",
    "stages_completed": "the last stage was completed",
    "collapsed": "the specimen gave way under a held load",
    "overloaded": "the specimen cannot bear a load that it should hold",
    "not_converged": "a step did not converge, even when cut",
}


class Step(NamedTuple):
    """An accepted equilibrium: its mean strain and stress, and the following.

    Attributes:
        load: The nominal strain imposed, counted along the path.
        force: The work of the reactions per unit of `load`: a shape's force × its longest side.
        broken: How often a beam has reached its threshold; a brittle one does so once.
        residual: The relative out-of-balance force.
        mismatch: The relative excess of tangential forces over Coulomb's limit. The slip is
            committed first, so it is zero but for rounding, and no check.
        work: The work done on the specimen so far, in J.
        stored: Its elastic energy.
        released: The energy that breaks have released: each beam's own, and the work of its forces
            as they fade.
        friction: The energy that friction has dissipated.
        softened: How many beams that soften are past a threshold. They count as `broken` once they
            have lost nine tenths of their stiffness.
        inelastic: The energy that parts other than the beams have dissipated.
    """

    eps11: float = 0.0
    eps22: float = 0.0
    eps12: float = 0.0
    sig11: float = 0.0
    sig22: float = 0.0
    sig12: float = 0.0
    load: float = 0.0
    force: float = 0.0
    broken: int = 0
    residual: float = 0.0
    mismatch: float = 0.0
    work: float = 0.0
    stored: float = 0.0
    released: float = 0.0
    friction: float = 0.0
    softened: int = 0
    inelastic: float = 0.0

    @property
    def stress(self) -> float:
        """The largest principal magnitude of the mean stress."""
        radius = math.hypot((self.sig11 - self.sig22) / 2, self.sig12)
        return abs(self.sig11 + self.sig22) / 2 + radius


@dataclass
class History:
    """The breaks and the accepted steps of a test, in order.

    Attributes:
        events: A row of `EVENTS` for each broken beam: its particles, the means and the load when
            it broke, and its facet's global id.
        steps: The equilibria, from rest.
        ended: A key of `ENDINGS`; empty while the test goes on.
        warnings: What a user should know before trusting the result.
        peak: The step of the largest stress.
        largest_strain: The largest component that the mean strain has had.
        largest_load: The largest `load` so far.
        largest_force: The largest `force` so far.
        readings: What the apparatus of a shape has read in each step after the first.
        peaked: Whether a staged test, which has ended, has passed its peak.
        overload: What such a test could not bear, if that is why it ended.
    """

    events: list[tuple[float, ...]] = field(default_factory=list)
    steps: list[Step] = field(default_factory=lambda: [Step()])
    ended: str = ""
    warnings: list[str] = field(default_factory=list)
    peak: Step = field(default_factory=Step)
    largest_strain: float = 0.0
    largest_load: float = 0.0
    largest_force: float = 0.0
    readings: list[list[float]] = field(default_factory=list)
    peaked: bool = False
    overload: str = ""

    @property
    def facets(self) -> Array:
        """The ids of the broken links, in order."""
        return np.array([event[-1] for event in self.events], np.int64)

    def add_step(self, step: Step) -> None:
        """Record an equilibrium."""
        self.steps.append(step)
        self.peak = max(self.peak, step, key=lambda one: one.stress)
        self.largest_strain = max(self.largest_strain, *map(abs, step[:3]))
        self.largest_load = max(self.largest_load, step.load)
        self.largest_force = max(self.largest_force, step.force)

    def copy(self) -> Self:
        """Return a history that can go on without changing this one."""
        lists: dict[str, Any] = {k: [*v] for k, v in vars(self).items() if isinstance(v, list)}
        return replace(self, **lists)

    def cut_after(self, last: int) -> None:
        """Forget the steps after the one numbered `last`, and the beams that broke in them."""
        kept = History(self.events[: self.steps[last].broken], warnings=self.warnings)
        for step in self.steps[1 : last + 1]:
            kept.add_step(step)
        vars(self).update(vars(kept))

    def secant_share(self, now: Step) -> float:
        """Return force over load in a step, as a share of that in the first one."""
        if len(self.steps) < 2:
            return 1.0
        return now.force / now.load / (self.steps[1].force / self.steps[1].load)

    def add_breaks(self, breaking: Array, step: Step) -> None:
        """Record that the beams of the rows (p, q, facet) broke in the state `step`."""
        self.events += [(p, q, *step[:6], step.load, facet) for p, q, facet in breaking.tolist()]

    def warn(self, message: str) -> None:
        """Record a warning, once."""
        if message not in self.warnings:
            self.warnings.append(message)

    def event_table(self) -> Table:
        """Return the events by column."""
        return _table(EVENTS, np.array(self.events, float))

    def step_table(self) -> Table:
        """Return the steps by column, with `softened` and `inelastic` only if they happened."""
        table = _table(Step._fields, np.array(self.steps, float))
        return {
            name: v for name, v in table.items() if name not in ("softened", "inelastic") or v.any()
        }

    def reading_table(self, columns: Collection[str]) -> Table:
        """Return the readings by column. Steps that a checkpoint of format 1 held have NaN."""
        rows = np.full((len(self.steps), len(columns)), np.nan)
        rows[0] = 0.0
        rows[len(rows) - len(self.readings) :] = np.reshape(self.readings, (-1, len(columns)))
        return _table(tuple(columns), rows)


def energies_in(steps: Table) -> list[str]:
    """Return the names of the energies that a table of steps has."""
    return [name for name in (*ENERGIES, "inelastic") if name in steps]


def _table(names: tuple[str, ...], rows: Array) -> Table:
    return {
        name: column.astype(np.int64 if name in _COUNTS else float)
        for name, column in zip(names, rows.reshape(-1, len(names)).T, strict=True)
    }


def smoothed(steps: Table) -> Table:
    """Return what a test under a rising load records: load, broken beams and the means.

    Where the next beam needs a lower load, it breaks at once. The state then jumps to the secant
    of the first beam that needs a higher one. Steps whose load never falls are that curve already,
    and those of a staged test are what its own drive records.
    """
    load = steps["load"]
    reached = np.maximum.accumulate(load)
    if "stage" in steps or (load == reached).all():
        return steps
    scaled = [name for name in steps if name in ("load", *MEANS) or name not in Step._fields]
    if "softened" in steps:
        return _with_jumps(steps, scaled)
    rows = np.repeat(np.union1d(np.flatnonzero(load == reached)[1:], [len(load) - 1]), 2)
    scale = np.column_stack([reached[rows[::2] - 1], reached[rows[::2]]]).ravel() / load[rows]
    return {name: scale * steps[name][rows] for name in scaled} | {"broken": steps["broken"][rows]}


def _with_jumps(steps: Table, scaled: list[str]) -> Table:
    """Replace each snap-back of a continuous curve with a jump to where the load is regained."""
    load = steps["load"]
    reached, rows = np.maximum.accumulate(load), np.arange(len(load), dtype=float)
    regained = np.flatnonzero((load[:-1] < reached[:-1]) & (load[1:] > reached[:-1]))
    landings = regained + (reached - load)[regained] / np.diff(load)[regained]
    kept = np.union1d(rows[load == reached], [*landings, rows[-1]])
    curve = {name: np.interp(kept, rows, steps[name]) for name in scaled}
    # A test that ends within a snap-back lands on its last secant.
    scale = np.interp(np.floor(kept), rows, reached) / np.where(kept, curve["load"], 1.0)
    counts = {name: steps[name][kept.astype(int)] for name in ("broken", "softened")}
    return {name: scale * column for name, column in curve.items()} | counts
