"""Beams without aggregate, which materials of format 2 have: they soften, close again, and crush.

A beam remembers κ, the largest P that it has had, and χ, its largest shortening over its crushing
threshold; both are at least 1. Where nothing confines it, they leave it the shares

    φ = g(κ) / κ        ψ = h(χ) / χ

of its stiffness, where g and h fall from 1 to 0, and it bears ψ [φ × beam + (1 − φ) × contact].
docs/model/earlier.md gives the rest.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from twin_damage._jit import inlined, kernel
from twin_damage._types import Array, Triple
from twin_damage.materials.brittle import REMNANT, Brittle
from twin_damage.materials.protocol import State, Update
from twin_damage.materials.softening import (
    CHI,
    FLOOR,
    KAPPA,
    PHI,
    PSI,
    Softening,
    criterion_slopes,
    integrity_of,
)
from twin_damage.materials.wedge import TANGENTIAL, wedge_forces, wedge_tangent

OPENED, YIELDED, SLIP, SLID, WORN, CONFINED = range(4, 10)
"""The columns of `damage`, which is all that beams remember. After the four of the formulas:

- what stands for κ − 1 in g, and for ln κ below it, since confinement slows both;
- the shear at which the contact's spring is at rest, and the largest shear so far;
- the depth that sliding has worn away;
- how far the neighbourhood is confined, from 0 to 1.
"""
_SHEAR, _CRACK_RATE, _INTERLOCK, _WEAR, _CRUSH, _CRUSH_RATE, _START, _END, _PRESSURE, _STEEP = (
    range(10)
)
# The first drop of g and of h: the share that is lost, and the range of κ or χ that it takes. That
# range is a strain and not an opening, so cracks localise alike whatever the particles' size.
_CRACK_DROP, _CRUSH_DROP = (0.2, 1.5), (0.25, 4.0)
_STEEP_SHARE = 0.7  # of the rest, which a crack loses early, as in concrete's bilinear laws

Arguments: TypeAlias = tuple[Array, Array, float, Array, float]
_Row: TypeAlias = tuple[float, float, float, float, float, float, float, float, float, float]


@dataclass(frozen=True)
class Cohesion(Softening):
    """The law of this rank's beams. Their state is one array, `damage` (beams, 10).

    Attributes:
        elastic: Their stiffnesses, and the thresholds at which they start to soften.
        constants: (beams, 10) what a metre of shear adds to P; 1 / κ_f; the interlock; the depth
            that a slide s wears away, over s²; what a metre of shortening adds to χ; 1 / χ_f; where
            the facet starts and ends, in particle sizes; the pressure that confines the beam by
            half; and the steep ratio.
        friction: Coulomb's coefficient.
    """

    elastic: Brittle
    constants: Array
    friction: float

    def initial(self, points: int) -> State:
        damage = np.zeros((points, CONFINED + 1))
        damage[:, [KAPPA, CHI, PHI, PSI]] = 1.0
        return {"damage": damage}

    def update(self, strain: Array, state: State) -> Update:
        """The matrix is a secant, with the contacts as they stick or slide at `strain`."""
        loads, matrix, damage, stored = _update(self.arguments, state["damage"], strain)
        return Update(loads, matrix, {"damage": damage}, stored)

    def progress(self, state: State) -> Array:
        return state["damage"][:, : PSI + 1]

    def frozen(self, shares: Array) -> State:
        damage = self.initial(len(shares))["damage"]
        damage[:, [KAPPA, CHI, SLID]], damage[:, [PHI, PSI]] = np.inf, shares
        return {"damage": damage}

    def confined(self, state: State, pressure: Array) -> State:
        # So steep that the struts of a sheared zone are hardly confined, and a crushed one wholly.
        power = (np.maximum(pressure, 0.0) / self.constants[:, _PRESSURE]) ** 4
        return {"damage": np.column_stack([state["damage"][:, :CONFINED], power / (1 + power)])}

    def confinement(self, state: State) -> Array:
        return state["damage"][:, CONFINED]

    def crack_rates(self, modes: Array) -> Array:
        fragility = np.insert(self.elastic.fragility, 1, self.constants[:, _SHEAR], axis=1)
        return criterion_slopes(fragility, modes) * self.constants[:, [_CRACK_RATE]]

    def rubbed(self, strains: tuple[Array, Array], updates: tuple[Update, Update]) -> Array:
        """It is the work of the contacts on their wear and their slip, by the trapezoidal rule."""
        (before, rest), (after, moved) = map(self._contact, strains, updates)
        return np.vecdot(before + after, moved - rest) / 2

    def _contact(self, strain: Array, update: Update) -> tuple[Array, Array]:
        """Return the normal and tangential forces of contact, and the modes where they vanish."""
        damage = update.state["damage"]
        whole = integrity_of(damage[:, PHI:])[:, None] * self.elastic.intact[:, :2]
        return update.stress[:, :2] - whole * strain[:, :2], damage[:, [WORN, SLIP]] * [-1, 1]

    @property
    def arguments(self) -> Arguments:
        """This law, as kernels take it."""
        elastic = self.elastic
        return elastic.intact, elastic.fragility, elastic.floor, self.constants, self.friction


@inlined
def _left(drop: tuple[float, float], x: float) -> float:
    """Return what is left at `x` of a value that loses the share `drop[0]` over `drop[1]`."""
    return 1.0 - drop[0] * (1.0 - math.exp(-x / drop[1]))


@inlined
def respond_at(law: Arguments, damage: Array, b: int, modes: Triple) -> tuple[Triple, _Row]:
    """Return the loads on the modes of beam `b`, and its row of damage."""
    k, fragility, floor, constants, friction = law
    stretch, shear, bend = modes
    kappa, chi, phi, psi = damage[b, KAPPA], damage[b, CHI], damage[b, PHI], damage[b, PSI]
    slip, slid, worn = damage[b, SLIP], damage[b, SLID], damage[b, WORN]
    opened, yielded, confined = damage[b, OPENED], damage[b, YIELDED], damage[b, CONFINED]

    pull, slide = max(stretch, floor) * fragility[b, 0], shear * constants[b, _SHEAR]
    criterion = math.sqrt(max(pull, 0.0) ** 2 + slide**2) + min(pull, 0.0)
    criterion += abs(bend) * fragility[b, 1]
    if criterion > kappa:
        opened += (1.0 - confined) * (criterion - kappa)
        yielded += (1.0 - confined * constants[b, _INTERLOCK]) * math.log(criterion / kappa)
        kappa, opening = criterion, opened * constants[b, _CRACK_RATE]
        phi = (
            _left(_CRACK_DROP, opened)
            * _left((_STEEP_SHARE, constants[b, _STEEP]), opening)
            * math.exp(-opening - yielded)
        )
    criterion = -stretch * constants[b, _CRUSH]
    if criterion > chi:
        chi, shortening = criterion, (criterion - 1.0) * constants[b, _CRUSH_RATE]
        psi = _left(_CRUSH_DROP, chi - 1.0) * math.exp(-shortening) / chi

    whole = max(phi * psi, REMNANT)
    normal, tangential = whole * k[b, 0] * stretch, whole * k[b, 1] * shear
    moment = whole * k[b, 2] * bend
    if phi < 1.0:
        start, end = constants[b, _START], constants[b, _END]
        if abs(shear) > slid:
            ground = (1.0 - confined) * constants[b, _WEAR] * (shear**2 - slid**2)
            overlap = max(start * bend, end * bend) - stretch
            slid, worn = abs(shear), max(worn, min(worn + ground, overlap))
        pressure, turn = wedge_forces(stretch + worn, bend, start, end)
        spring, limit = min(TANGENTIAL * k[b, 0], k[b, 1]), -friction * k[b, 0] * pressure
        rub, lost = min(max(spring * (shear - slip), -limit), limit), psi * (1.0 - phi)
        slip = shear - rub / spring
        normal += lost * k[b, 0] * pressure
        tangential += lost * rub
        moment += lost * k[b, 0] * turn
    row = kappa, chi, phi, psi, opened, yielded, slip, slid, worn, confined
    return (normal, tangential, moment), row


@kernel
def _update(law: Arguments, damage: Array, modes: Array) -> tuple[Array, Array, Array, Array]:
    k, _, _, constants, friction = law
    loads, matrix = np.empty(k.shape), np.zeros((len(k), 3, 3))
    after, stored = np.empty(damage.shape), np.empty(len(k))
    for b in range(len(k)):
        stretch, shear, bend = deformed = modes[b, 0], modes[b, 1], modes[b, 2]
        borne, row = respond_at(law, damage, b, deformed)
        loads[b, 0], loads[b, 1], loads[b, 2] = borne
        for i in range(len(row)):
            after[b, i] = row[i]
        # The contact's springs are at rest at the worn depth and at the slip, and not at zero.
        whole = max(row[PHI] * row[PSI], REMNANT)
        pressed, rubbed = borne[0] - whole * k[b, 0] * stretch, borne[1] - whole * k[b, 1] * shear
        work = borne[0] * stretch + borne[1] * shear + borne[2] * bend
        stored[b] = (work + pressed * row[WORN] - rubbed * row[SLIP]) / 2
        ee, eb, bb, ss = _secant(k, constants, friction, damage[b, SLIP], row, b, deformed)
        matrix[b, 0, 0], matrix[b, 1, 1], matrix[b, 2, 2] = k[b, 0] * ee, k[b, 0] * ss, k[b, 0] * bb
        matrix[b, 0, 2] = matrix[b, 2, 0] = k[b, 0] * eb
    return loads, matrix, after, stored


@inlined
def _secant(
    k: Array, constants: Array, friction: float, slip: float, row: _Row, b: int, modes: Triple
) -> tuple[float, float, float, float]:
    """Return stiffnesses (ee, eb, bb, ss) over the intact one in stretch. `slip` is the old one."""
    phi, psi = row[PHI], row[PSI]
    whole = max(phi * psi, FLOOR)
    ee, eb, bb, ss = whole, 0.0, whole * k[b, 2] / k[b, 0], whole * k[b, 1] / k[b, 0]
    if phi < 1.0:
        gap, bend, lost = modes[0] + row[WORN], modes[2], psi * (1.0 - phi)
        start, end = constants[b, _START], constants[b, _END]
        closed = wedge_tangent(gap, bend, start, end)
        ee, eb, bb = ee + lost * closed[0], lost * closed[1], bb + lost * closed[2]
        if closed[0] > 0.0:
            spring = min(TANGENTIAL, k[b, 1] / k[b, 0])
            limit = friction * abs(wedge_forces(gap, bend, start, end)[0])
            trial = spring * abs(modes[1] - slip)
            ss += lost * spring * (limit / trial if trial > limit else 1.0)
    return ee, eb, bb, ss
