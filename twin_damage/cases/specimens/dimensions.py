"""The dimensions of a specimen: those that the user gave, and defaults for the rest."""

from collections.abc import Mapping

# The thinnest notch or wall, over the main dimension. A thinner one is a slip of the unit.
_FINEST = 1e-4


def millimetres(length: float) -> str:
    """Return a length in m as a drawing gives it."""
    return f"{1e3 * length:g} mm"


class Dimensions:
    """Hands a shape its dimensions, and refuses by name those that cannot be.

    Attributes:
        values: All that were taken, in m. The first is the main one, which defaults scale with.
    """

    def __init__(self, given: Mapping[str, float]) -> None:
        self._given, self.values = given, dict[str, float]()

    def length(self, name: str, default: float, *, or_zero: bool = False) -> float:
        """Take a dimension that is positive."""
        value = self.offset(name, default)
        if not (value > 0 and value >= self._finest) and not (or_zero and value == 0):
            least = f"at least {millimetres(self._finest)}" if value > 0 else "positive"
            raise ValueError(f"{self._quoted(name)} must be {least}" + ", or 0" * or_zero)
        return value

    def offset(self, name: str, default: float = 0.0) -> float:
        """Take a dimension of either sign."""
        self.values[name] = self._given.get(name, default)
        return self.values[name]

    def require_gap(self, gap: float, fault: str, *names: str, or_zero: bool = False) -> None:
        """Refuse the named dimensions with the words `fault`, unless they leave a `gap`."""
        # Half, so that the thinnest notch may itself be the gap, whatever the rounding.
        if gap < self._finest / 2 and not (or_zero and gap > -1e-9 * self._finest):
            raise ValueError(f"{fault}: {', '.join(map(self._quoted, names))}")

    @property
    def _finest(self) -> float:
        return _FINEST * next(iter(self.values.values()))

    def _quoted(self, name: str) -> str:
        default = " (by default)" * (name not in self._given)
        return f"dimensions.{name} = {millimetres(self.values[name])}{default}"
