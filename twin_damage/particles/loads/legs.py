"""What a stage of a laboratory test acts with, and how its force and its displacement are read."""

from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.loads.apparatus import Apparatus


class Actuator(NamedTuple):
    """The supports that a stage moves, or else the loads that it raises, all by the same amount.

    The *amount* of a support is its displacement, and that of a load the factor on its value.
    """

    names: tuple[str, ...]
    moves: bool


class Leg(NamedTuple):
    """A stage of a case, up to one of its ends.

    Attributes:
        number: Its value in the column `stage`: 0 for the loads that are applied first.
        label: What messages call it.
        driven_by: "displacement", "force" or a gauge.
        until: One of those, or "peak", or "past_peak"; empty if it goes on to failure.
        value: Where it ends.
    """

    number: int
    label: str
    actuator: Actuator
    driven_by: str
    until: str = ""
    value: float = 0.0


def weights(apparatus: Apparatus, actuator: Actuator, quantity: str) -> Array:
    """Return the weights on a row of readings that give a gauge, or an actuator's quantity.

    Its "force" and its "displacement" multiply to its work. The force of several loads is the
    first one's, and the displacement of several supports is the first one's.
    """
    (names, moves), terms = actuator, {quantity: 1.0}
    if quantity == "displacement" and moves:
        terms = {f"displacement_{names[0]}": 1.0}
    elif quantity == "displacement":
        first = apparatus.loads[names[0]].size or 1.0
        terms = {f"travel_{name}": apparatus.loads[name].size / first for name in names}
    elif quantity == "force" and moves:
        terms = {
            f"reaction_{name}_{axis}": share
            for name in names
            for axis, share in zip("xy", apparatus.supports[name], strict=True)
            if share
        }
    elif quantity == "force":
        terms = {f"force_{names[0]}": 1.0}
    row = np.zeros(len(apparatus.columns))
    row[[apparatus.columns[name] for name in terms]] = list(terms.values())
    return row


def work_between(apparatus: Apparatus, before: Array, after: Array) -> float:
    """Return the work of all loads and supports between two rows of readings."""
    loads = [Actuator((name,), False) for name in apparatus.loads]
    supports = [Actuator((name,), True) for name in apparatus.moving]
    return sum(
        (weights(apparatus, one, "force") @ (before + after) / 2)
        * (weights(apparatus, one, "displacement") @ (after - before))
        for one in loads + supports
    )
