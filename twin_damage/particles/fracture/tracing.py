"""Trace the response of a system that softens, in steps that adapt to it.

A step continues the last one, so its error is of second order. It holds the actuator's
displacement, or else a gauge or the cracks' own opening, which can follow a snap-back.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from twin_damage._types import Array
from twin_damage.particles.equilibrium.softening import Balance, Descent
from twin_damage.particles.fracture.losses import crack_growth, neighbourhood_pressure
from twin_damage.particles.links.cohesion import SLIP
from twin_damage.particles.system import System

_TOO_LARGE = 2.5  # times the size aimed at: such a step is tried again
_CONTEST, _CARE = 0.9, 3  # down to this share of the peak, steps are this many times as short
_GROWTH = 1.6  # of one step over the last
_JUMP = 1 / 64  # of the longest step: what is still too large at this size is a true jump
_CUT = 1 / 10  # the same for a steered step, as a share of its first try
_LEAPS = 4, 8, 16  # times the shortest step, if that has failed
_ATTEMPTS = 8
# Of a search. One that steers has the actuator to fall back on.
_ROUNDS, _STEERED_ROUNDS = 200, 8


class Course(NamedTuple):
    """What a driver asks of the next step. Its functions take u, forces and the amount.

    Attributes:
        read: Returns the actuator's displacement and force, in the sense that it is to go.
        used: Returns the share of the way to the stage's end that is used; 1 if near enough.
        span: The displacement that the sizes of steps are measured by.
        peak: The same for the force.
        lever: The actuator's forces, if it is a load and no support.
        gauge: The forces whose work is the opening of the gauge that drives, in its sense.
        snaps_back: Whether a snap-back is to be followed, or else jumped.
    """

    read: Callable[[Array, Array, float], tuple[float, float]]
    used: Callable[[Array, Array, float], float]
    span: float
    peak: float
    lever: Array | None = None
    gauge: Array | None = None
    snaps_back: bool = False


class Stride(NamedTuple):
    """The increments that the next step is expected to have.

    Attributes:
        growth: Each beam's part in the last step's cracking; zero if that was no cracking.
        elastic: Whether it is a guess from the stiffness, and not from the last step.
    """

    u: Array
    forces: Array
    amount: float
    growth: Array
    elastic: bool

    def times(self, factor: float) -> "Stride":
        """Return a longer or a shorter stride."""
        u, forces, amount = factor * self.u, factor * self.forces, factor * self.amount
        return self._replace(u=u, forces=forces, amount=amount)


class Tracer:
    """Takes the steps.

    Attributes:
        state: The last equilibrium.
        stride: None at the start of a stage.
    """

    def __init__(self, system: System, descent: Descent, step: float, state: Balance) -> None:
        assert system.cohesion
        self._system, self._law, self._team = system, system.cohesion, system.team
        self._descent, self._step = descent, step
        self.state = state
        self.stride: Stride | None = None

    def advance(self, course: Course) -> bool:
        """Take a step, and return whether an equilibrium was found."""
        self.state = self.state._replace(amount=0.0)
        stride = self.stride or self._elastic(course, 1.0)
        if self._steer(course, stride, urgent=False):
            return True
        if self._change(course, stride)[0] <= 0:
            stride = self._elastic(course, _JUMP)
        return self._try(course, stride, course.lever, steered=False)

    def _steer(self, course: Course, stride: Stride, *, urgent: bool) -> bool:
        """Try to hold an opening instead of the actuator; `urgent` if that gave a jump."""
        if course.gauge is not None:
            # A gauge that misses the crack falls back, and cannot drive.
            opens = not urgent and self._team.sum(np.vdot(course.gauge, stride.u)) > 0
            return opens and self._try(course, stride, course.gauge, steered=True)
        travel, rise = self._change(course, stride)
        steep = -rise * course.span > travel * course.peak
        if not (course.snaps_back and (steep or urgent) and self._team.sum(stride.growth.sum())):
            return False
        rates = self._law.crack_rates(self._system.beams, self.state.modes)
        cracks = self._system.spread(np.arange(len(rates)), stride.growth[:, None] * rates)
        return self._try(course, stride, cracks, steered=True)

    def _try(self, course: Course, stride: Stride, held: Array | None, *, steered: bool) -> bool:
        """Shorten a stride until its step is acceptable, or until it proves to be a jump."""
        stride = self._within_stage(course, stride)
        # A steered stride may have any displacement, so it is judged by how far it was cut.
        least = _CUT if steered else _JUMP * self._longest(course) / self._change(course, stride)[0]
        for attempt in range(_ATTEMPTS):
            (u, _, amount), spent = self._after(stride), attempt == _ATTEMPTS - 1
            rounds = _STEERED_ROUNDS * (1 + attempt) if steered else _ROUNDS
            last, factor = least > 0.99 or spent, max(0.3, least)
            if found := self._descent.settle(self.state, u, amount, rounds, held):
                growth, cracking = crack_growth(self._team, self.state, found)
                size, used = self._size(course, stride, found, cracking), course.used(*found[:3])
                jumps = size > _TOO_LARGE
                if steered and last and (used > 1 or (jumps and self._runs_off(course, found))):
                    return False
                if used > 1 and not spent:
                    factor = 1 / used
                else:
                    # A jump shows where the cracks will run, and so which opening to hold.
                    guide = stride._replace(growth=growth) if last else stride
                    avoidable = jumps and not steered and (last or not attempt)
                    if avoidable and self._steer(course, guide, urgent=True):
                        return True
                    if last or not jumps:
                        self._accept(course, found, growth, size)
                        return True
                    factor = max(1 / size, 0.2, least)
            elif last:
                return not steered and self._leap(course, stride, held)
            stride, least = stride.times(factor), least / factor
        return False

    def _leap(self, course: Course, stride: Stride, held: Array | None) -> bool:
        """Pass a place where the shortest step does not come to rest, as while a piece spalls."""
        for factor in _LEAPS:
            if self._descent.ran_away:
                break
            u, _, amount = self._after(self._within_stage(course, stride.times(factor)))
            found = self._descent.settle(self.state, u, amount, _ROUNDS, held)
            if found and course.used(*found[:3]) <= 1:
                self._accept(course, found, crack_growth(self._team, self.state, found)[0], np.inf)
                return True
        return False

    def _within_stage(self, course: Course, stride: Stride) -> Stride:
        return stride.times(1 / max(1.0, course.used(*self._after(stride))))

    def _runs_off(self, course: Course, found: Balance) -> bool:
        """Tell whether holding an opening took so much displacement that it controls no crack."""
        travel = course.read(*found[:3])[0] - course.read(*self.state[:3])[0]
        return travel > self._longest(course)

    def _accept(self, course: Course, found: Balance, growth: Array, size: float) -> None:
        start, pressure = self.state, neighbourhood_pressure(self._system, found.loads)
        self.state = found._replace(damage=self._law.confined(found.damage, pressure))
        stride = Stride(found.u - start.u, found.forces - start.forces, found.amount, growth, False)
        if size <= _TOO_LARGE:
            self.stride = stride.times(1 / max(size, 1 / _GROWTH))
        else:  # a jump says nothing of what follows it, but where the cracks are
            self.stride = self._elastic(course, 4 * _JUMP)._replace(growth=growth)

    def _size(self, course: Course, stride: Stride, found: Balance, cracking: float) -> float:
        """Return how large a step was, over what `loading.step` asks for."""
        (start, before), (end, force) = course.read(*self.state[:3]), course.read(*found[:3])
        peak = max(course.peak, abs(force), 1e-300)
        surprise = 0.0 if stride.elastic else abs(force - course.read(*self._after(stride))[1])
        fall = max(before - force, 0.0) / peak
        shares = cracking / 1.5, fall, math.sqrt(surprise / peak)
        # Just past the peak, cracks compete, and a long step lets too many of them win.
        # A gauge that drives has chosen its crack.
        contested = fall and before > _CONTEST * peak and course.gauge is None
        step = self._step / (_CARE if contested and self._team.sum(stride.growth.sum()) else 1)
        return max(max(shares) / step, abs(end - start) / self._longest(course))

    def _elastic(self, course: Course, share: float) -> Stride:
        """Return a `share` of the longest stride, in which no damage grows."""
        self._descent.revise(self.state.damage[:, SLIP], self.state)
        stride = Stride(*self._descent.rate(), 1.0, np.zeros(len(self.state.modes)), True)
        return stride.times(share * self._longest(course) / self._change(course, stride)[0])

    def _longest(self, course: Course) -> float:
        return 2 * self._step * course.span

    def _after(self, stride: Stride) -> tuple[Array, Array, float]:
        u, forces, amount = self.state[:3]
        return u + stride.u, forces + stride.forces, amount + stride.amount

    def _change(self, course: Course, stride: Stride) -> tuple[float, float]:
        """Return what a stride adds to the actuator's displacement, and to its force."""
        now, then = course.read(*self.state[:3]), course.read(*self._after(stride))
        return then[0] - now[0], then[1] - now[1]
