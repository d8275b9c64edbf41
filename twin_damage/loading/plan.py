"""What every plan of a test offers to the steppers."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from twin_damage._types import Array
from twin_damage.loading.boundaries import Loading
from twin_damage.loading.history import History, Step
from twin_damage.loading.rules import Rules

RUNAWAY = 0.02
"""A load that travels this share of the longest side has nothing left to push on."""


class Point(NamedTuple):
    """The displacements and outer forces (local nodes, 3) of a state, and its row of readings."""

    u: Array
    forces: Array
    row: Array


class Loads(NamedTuple):
    """The forces that are applied in a state.

    Attributes:
        forces: (local nodes, 3), if there are any.
        runaway: Weights on a change of the displacements, whose sum passes 1 if the specimen has
            given way under forces that are held.
    """

    forces: Array | None = None
    runaway: Array | None = None


class Plan(ABC):
    """A test: its stages, where it stands in them, and the rules that end it.

    In each stage one *actuator* moves, and has a "displacement" and a "force". A stepper changes
    the *amount* of the stage's `loading`, and the plan tells how far, from *readings* alone. So all
    models, and a resumed run, take each decision alike. Every method is collective.

    Attributes:
        rules: How beams break, and what ends the test early.
        length: The actuator's displacement at a unit nominal strain.
        history: Where the steps are recorded.
        row: The last readings.
        lead: How far past a beam's threshold a step aims, as a share of its accuracy.
        spares: Whether a beam that is just at its threshold as a stage ends stays whole.
        driven_by: What only grows in this stage: "displacement", "force", or a gauge's name.
        moves_supports: Whether its actuator needs a chain of links between supports, to meet force.
        snaps_back: Whether it follows a snap-back, or else jumps it.
        steady: Whether its steps keep their length through such jumps. Bars arrest one crack after
            another, and to find just where each one runs would take most of the time.
    """

    rules: Rules
    length: float
    history: History
    row: Array
    lead, spares, steady = 0.0, False, False
    driven_by = "displacement"
    moves_supports: bool
    snaps_back: bool
    _aim: float

    def following(self, history: History, aim: float) -> Self:
        """Return a copy that goes on from a `history`, and lands on ends within the share `aim`."""
        plan = copy(self)
        plan.history, plan._aim = history, aim
        plan._replay()
        return plan

    def with_rules(self, rules: Rules) -> Self:
        """Return a copy with other rules."""
        plan = copy(self)
        plan.rules = rules
        return plan

    @abstractmethod
    def _replay(self) -> None:
        """Find where the test stands after the steps of its history."""

    # What the present stage does.

    @property
    @abstractmethod
    def loading(self) -> Loading:
        """What a unit amount adds. It is the same object while the actuator is."""

    @property
    @abstractmethod
    def fresh(self) -> bool:
        """Whether the stage has taken no step yet."""

    @property
    def lever(self) -> Array | None:
        """The actuator's forces, if it is a load: their work is its displacement."""
        return None

    def gauge_forces(self) -> Array | None:
        """Return the forces whose work is the reading of the gauge that drives, if one does."""
        return None

    def restraint(self, elastic_forces: Callable[[Array], Array]) -> tuple[float, float]:
        """Return the least norm of forces, and the least force, to measure its steps by."""
        return 0.0, 0.0

    @abstractmethod
    def loads(self, start: Array, amount: float = 0.0) -> Loads:
        """Return the forces that are applied an `amount` after the readings `start`."""

    # Readings.

    @abstractmethod
    def read(self, start: Array, u: Array, forces: Array, amount: float) -> Array:
        """Return the readings of a state that lies an `amount` after the readings `start`."""

    @abstractmethod
    def read_increment(self, u: Array, forces: Array, amount: float) -> Array:
        """Return what some increments add to the readings."""

    @abstractmethod
    def weights(self, quantity: str) -> Array:
        """Return the weights on readings that give "displacement", "force" or a gauge."""

    def value(self, quantity: str, row: Array | None = None) -> float:
        """Return such a quantity, in the last readings or in others."""
        return float(self.weights(quantity) @ (self.row if row is None else row))

    def rate_of(self, quantity: str, rate: "Rate") -> float:
        """Return the change of a quantity, per unit of the actuator's displacement."""
        return self.value(quantity, rate.readings)

    @abstractmethod
    def work(self, start: Point, end: Point) -> float:
        """Return the work that is done on the specimen between two states."""

    # How far to go.

    @property
    @abstractmethod
    def span(self) -> float:
        """The displacement that the sizes of steps are measured by."""

    @property
    @abstractmethod
    def peak_force(self) -> float:
        """The same for the force."""

    @abstractmethod
    def longest_step(self, least_span: float, *, linear: bool) -> float:
        """Return the longest step between breaks. A model that is not `linear` has a memory."""

    @abstractmethod
    def way(self, rate: "Rate") -> tuple[int, float]:
        """Return the sense in which the actuator is to go, and how far at most."""

    @abstractmethod
    def used(self, row: Array, sense: int) -> float:
        """Return the share of the way that is left which a step to `row` uses; 1 if it lands."""

    # When to end.

    @abstractmethod
    def review(self, rate: "Rate", *, settled: bool = True) -> bool:
        """Begin the next stage or end the history, if it is time to, and return whether it was.

        A stage does not end before the specimen has `settled`.
        """

    @abstractmethod
    def share_borne(self, rate: "Rate") -> float:
        """Return the share of its peak that the specimen still bears."""

    @abstractmethod
    def runs_away(self, row: Array, means: Array) -> bool:
        """Tell whether the specimen has given way under held forces, in a state with `means`."""

    @abstractmethod
    def give_way(self) -> None:
        """End the history, since the specimen cannot bear the forces that are held."""

    @abstractmethod
    def record(self, point: Point, step: Step) -> None:
        """Add an accepted state to the history. The `step` gets its load and its force."""

    def conclude(self) -> None:  # noqa: B027 (most have nothing to add)
        """Add to a history that has ended what only the whole test shows."""

    @abstractmethod
    def progress(self) -> tuple[float, str]:
        """Guess the share of the test that is done, and say what the specimen bears."""


class Rate:
    """What a unit of the actuator's displacement adds, at the present stiffness.

    Each value costs a solve or an assembly, so it is computed when it is first asked for.
    """

    def __init__(
        self, plan: Plan, motion: Callable[[], Array], forces: Callable[[Array], Array]
    ) -> None:
        """`motion` gives the displacements of a unit amount, and `forces` those of any."""
        self._plan, self._motion, self._forces = plan, motion, forces

    @cached_property
    def _unit(self) -> tuple[Array, float]:
        plan, u = self._plan, self._motion()
        return u, plan.value("displacement", plan.read_increment(u, np.zeros(u.shape), 1.0))

    @property
    def amount(self) -> float:
        """Of the stage's loading."""
        return 1 / self._unit[1]

    @cached_property
    def u(self) -> Array:
        """The displacements (local nodes, 3)."""
        return self._unit[0] / self._unit[1]

    @cached_property
    def forces(self) -> Array:
        """The outer forces."""
        return self._forces(self.u)

    @cached_property
    def readings(self) -> Array:
        """The plan's readings."""
        return self._plan.read_increment(self.u, self.forces, self.amount)
