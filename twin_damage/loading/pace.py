"""How far a test has come in time, and what breaking beams together would save of it.

Both are guesses, fitted to timed runs of the presets: see docs/validation/performance.md.
"""

import math

from twin_damage.loading.history import History
from twin_damage.loading.rules import Rules

_LARGE = 60_000  # beams, from which a run is long enough to matter
_ROUNDS = 650  # full solves of a large run whose beams break together, about alike at any size
_UPDATE = 0.12  # of a single break's time: what each beam still costs then
_CRUSHED = 0.42  # of the intact secant stiffness, at the peak in compression
_SOFTENED_KNEE = 0.33, 0.65  # beams that soften have lost the first at the second share of the time
_TOGETHER_AT_PEAK = 0.45  # of the time


def share_done(history: History, rules: Rules, particles: int, softens: bool, shape: bool) -> float:
    """Guess the share of a proportional test's time that has passed, from its lost stiffness."""
    lost = 1 - history.secant_share(history.steps[-1])
    end = 1 - max(rules.min_stiffness, _CRUSHED * rules.min_stress)
    knee, by_then = _SOFTENED_KNEE if softens else _brittle_peak(particles, rules)
    # Crushing loses stiffness evenly, and so does a shape, whose notch starts the crack at once.
    if (rules.contact and rules.min_stress) or shape or knee >= end:
        return lost / (end or 1.0)
    if lost < knee:
        return by_then * lost / knee
    return by_then + (1 - by_then) * (lost - knee) / (end - knee)


def _brittle_peak(particles: int, rules: Rules) -> tuple[float, float]:
    """Return the shares of the stiffness and of the time that are gone at a rectangle's peak.

    Before it, beams break all over. After it, one crack breaks about five for each particle across.
    """
    side = math.sqrt(particles)
    return 0.6 * side**-0.3, _TOGETHER_AT_PEAK if rules.many else 1 / (1 + 17 * side**-0.7)


def share_saved(rules: Rules, beams: int, breaks: float) -> float:
    """Return the share of the time that a large run of single `breaks` could save, or else 0."""
    if rules.many or beams < _LARGE or not breaks:
        return 0.0
    return max(0.0, 1 - _ROUNDS / breaks - _UPDATE)


def suggestion(seconds: str) -> str:
    """Return the words that suggest breaking together, which would save some `seconds`."""
    return f'loading.breaks = "together" would save about {seconds}'
