"""How beams break, and when a test ends, whatever drives it."""

from dataclasses import dataclass

from twin_damage.errors import InputError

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
