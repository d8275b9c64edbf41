"""All that a run needs to go on, by global ids, so that any number of ranks can."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

from twin_damage._types import Array
from twin_damage.loading.history import History
from twin_damage.parts.part import Named


@dataclass(frozen=True)
class Checkpoint:
    """A state of any model, as named arrays. An empty one stands for the start of a test.

    Attributes:
        history: The test so far.
        record: Numbers and words, as JSON holds them.
        groups: This rank's arrays on the "nodes", on the "particles", and on each part by its name.
        common: Arrays that all ranks have.
    """

    history: History = field(default_factory=History)
    record: dict[str, Any] = field(default_factory=dict)
    groups: dict[str, Named] = field(default_factory=dict)
    common: dict[str, Array] = field(default_factory=dict)

    def noting(self, **record: Any) -> Self:
        """Return the checkpoint with more in its record."""
        return replace(self, record=self.record | record)

    def series(self, group: str, name: str, ids: Array) -> dict[int, Array]:
        """Return a group's arrays `name`_0, `name`_7 and so on, at `ids`, by rising number."""
        arrays = self.groups[group].at(ids) if group in self.groups else {}
        prefix = f"{name}_"
        found = {int(k.removeprefix(prefix)): v for k, v in arrays.items() if k.startswith(prefix)}
        return dict(sorted(found.items()))


def numbered(name: str, series: dict[int, Array]) -> dict[str, Array]:
    """Return the arrays that `Checkpoint.series` reads."""
    return {f"{name}_{number}": array for number, array in series.items()}
