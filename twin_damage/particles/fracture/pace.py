"""How far a test has come in time, and what breaking beams together would save of it.

Both are guesses, fitted to timed runs of the presets: see docs/validation/performance.md.
"""

import math

from twin_damage.particles.loads.history import History
from twin_damage.particles.loads.programme import Programme, Rules, secant_share
from twin_damage.particles.system import System

_LARGE = 60_000  # beams, from which a run is long enough to matter
_ROUNDS = 650  # full solves of a large run whose beams break together, about alike at any size
_UPDATE = 0.12  # of a single break's time: what each beam still costs then
_CRUSHED = 0.42  # of the intact secant stiffness, at the peak in compression
_SOFTENED_KNEE = 0.33, 0.65  # beams that soften have lost the first at the second share of the time
_TOGETHER_AT_PEAK = 0.45  # of the time


def share_done(system: System, programme: Programme, history: History) -> float:
    """Guess the share of a test's time that has passed, from the stiffness that it has lost."""
    rules, loaded = programme.rules, history.largest_load / programme.ends[-1]
    if not programme.proportional:
        return loaded
    lost = 1 - secant_share(history, history.steps[-1])
    end = 1 - max(rules.min_stiffness, _CRUSHED * rules.min_stress)
    knee, by_then = _SOFTENED_KNEE if system.cohesion else _brittle_peak(system, rules)
    # Crushing loses stiffness evenly, and so does a shape, whose notch starts the crack at once.
    if (rules.contact and rules.min_stress) or programme.by_force or knee >= end:
        done = lost / (end or 1.0)
    elif lost < knee:
        done = by_then * lost / knee
    else:
        done = by_then + (1 - by_then) * (lost - knee) / (end - knee)
    return min(max(loaded, done), 1.0)


def _brittle_peak(system: System, rules: Rules) -> tuple[float, float]:
    """Return the shares of the stiffness and of the time that are gone at a rectangle's peak.

    Before it, beams break all over. After it, one crack breaks about five for each particle across.
    """
    side = math.sqrt(system.lattice.nodes.partition.count)
    return 0.6 * side**-0.3, _TOGETHER_AT_PEAK if rules.many else 1 / (1 + 17 * side**-0.7)


def share_saved(rules: Rules, beams: int, breaks: float) -> float:
    """Return the share of the time that a large run of single `breaks` could save, or else 0."""
    if rules.many or beams < _LARGE or not breaks:
        return 0.0
    return max(0.0, 1 - _ROUNDS / breaks - _UPDATE)


def suggestion(seconds: str) -> str:
    """Return the words that suggest breaking together, which would save some `seconds`."""
    return f'loading.breaks = "together" would save about {seconds}'
