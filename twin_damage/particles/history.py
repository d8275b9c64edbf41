"""What happened to a specimen, identically on every rank."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from twin_damage._types import Array, Table
from twin_damage.tensors.damage import eigenvalues
from twin_damage.tensors.notation import symmetric

MEANS = ("eps11", "eps22", "eps12", "sig11", "sig22", "sig12")
EVENTS = ("p", "q", *MEANS, "load", "facet")
_COUNTS = ("p", "q", "facet")

ENDINGS = {
    "intact": "no loading was asked for",
    "stiffness_lost": "the specimen has lost its stiffness",
    "strain_limit": "the strain limit was reached",
}


@dataclass
class History:
    """The breaks of a specimen, in order.

    Attributes:
        events: A row of `EVENTS` for each broken beam: its particles, the mean strain and stress
            and the nominal strain when it broke, and its facet's global id.
        ended: A key of `ENDINGS`; empty while the test goes on.
    """

    events: list[tuple[float, ...]] = field(default_factory=list)
    ended: str = ""

    @property
    def facets(self) -> Array:
        """The global ids of the broken facets, in order."""
        return np.array([event[-1] for event in self.events], np.int64)

    def event_table(self) -> Table:
        """Return the events by column."""
        return _table(EVENTS, self.events)


def _table(names: tuple[str, ...], rows: Iterable[tuple[float, ...]]) -> Table:
    columns = np.array(rows, float).reshape(-1, len(names)).T
    return {
        name: column.astype(np.int64 if name in _COUNTS else float)
        for name, column in zip(names, columns, strict=True)
    }


def stress_magnitude(table: Table) -> Array:
    """Return the largest principal magnitude of each row's mean stress."""
    return np.abs(eigenvalues(symmetric(table["sig11"], table["sig22"], table["sig12"]))).max(
        axis=-1
    )
