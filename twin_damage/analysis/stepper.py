"""What every stepper offers, and the one loop that runs any of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.loading.history import History
from twin_damage.loading.plan import Plan
from twin_damage.models.model import Model
from twin_damage.runtime.stopping import Schedule


class Stepper(ABC):
    """Takes a model along a plan, from one equilibrium to the next. Every method is collective.

    Attributes:
        model: It is in the last state that was accepted.
        plan: Where the test stands.
        history: The steps so far. The test goes on until that has `ended`.
    """

    model: Model
    plan: Plan
    history: History

    @abstractmethod
    def step(self) -> None:
        """Take one decision: find the next equilibrium, begin the next stage, or end the test."""

    @abstractmethod
    def checkpoint(self) -> Checkpoint:
        """Return what a new stepper needs to go on from here."""

    def reached(self) -> str:
        """Say how far the test has come."""
        return f"{len(self.history.events):,} broken beams"


def follow(
    stepper: Stepper,
    schedule: Schedule,
    save: Callable[[], None],
    report: Callable[[float, str], object],
    until: Callable[[], bool] = lambda: False,
) -> None:
    """Step to the end of a test, or `until` it is given up.

    After each step, `report` its progress, and `save` or stop if the `schedule` says so.
    """
    while not stepper.history.ended:
        stepper.step()
        schedule.begun()
        if until():
            return
        (share, borne), reached = stepper.plan.progress(), stepper.reached()
        report(share, f"{reached}, {borne}")
        schedule.pause(save, reached)
