"""Draw the manual's computed pictures:  python docs/tools/draw_curves.py [NAME…]"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pictures import BLUE, GREEN, INK, ORANGE, arrow, bare, draw, label

import twin_damage
from twin_damage import tensors
from twin_damage.lattice.rectangle import create_specimen
from twin_damage.laws import Law
from twin_damage.materials.concrete import Concrete
from twin_damage.models.particles import Beams
from twin_damage.plots.axes import GREY, finish, segments
from twin_damage.plots.shapes import box

_CELLS = {"specimen.particles": [40, 40], "specimen.size": [0.08, 0.08], "specimen.seed": 1}
_BEAM = 2e-3  # m long


def _one_beam(*corners: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """Return the jumps in mm and the stresses in MPa of a typical beam of concrete, on a path."""
    material = replace(twin_damage.load_case("concrete").material.create(), weibull_shape=1e6)
    lattice = create_specimen(None, (4 * _BEAM, 4 * _BEAM), (4, 4))
    whole, k = Beams(lattice, material).softening.material, abs(lattice.axes[:, 2] - _BEAM).argmin()
    law = Concrete(whole.elastic, whole.constants[k : k + 1])
    shares = np.linspace(0, 1, 400)[:, None] ** 3  # the first cracks need short steps
    path = np.concatenate([a + shares * (b - a) for a, b in pairwise(np.array([(0, 0), *corners]))])
    state, stresses = law.initial(1), []
    for jump in path:
        forces, _, state, _ = law.update(np.array([[*jump, 0.0]]) / 1e3, state)
        stresses.append(forces[0] / lattice.area[k] / 1e6)
    return path, np.array(stresses)


def softening() -> Figure:
    """One beam of the shipped concrete: it cracks, it crushes, and its crack slides."""
    figure = Figure((11, 3.5), layout="constrained")
    crack, crush, slide = figure.subplots(1, 3)

    jumps, stresses = _one_beam((0.04, 0), (0.015, 0), (0.25, 0))
    crack.plot(jumps[:, 0], stresses[:, 0], color=BLUE)
    for text, point, place in (
        ("the first drop", (0.001, 3.1), (0.09, 3.4)),
        ("the steep branch", (0.02, 1.5), (0.11, 2.3)),
        ("a loop", (0.03, 0.35), (0.11, 1.2)),
        ("the tail", (0.18, 0.1), (0.2, 0.8)),
    ):
        label(crack, text, point, place)
    finish(crack, "opening (mm)", "stress (MPa)")
    crack.set_title("a beam cracks")

    jumps, stresses = _one_beam((-0.007, 0), (-0.003, 0), (-0.018, 0), (-0.009, 0), (-0.03, 0))
    crush.plot(-jumps[:, 0], -stresses[:, 0].clip(max=0), color=BLUE)
    finish(crush, "shortening (mm)", "pressure (MPa)")
    crush.set_title("a beam crushes")

    for opening, colour in ((0.2, BLUE), (0.5, ORANGE), (1.0, GREEN)):
        jumps, stresses = _one_beam((opening, 0), (opening, 1.5 * opening))
        slide.plot(jumps[400:, 1], stresses[400:, 1], color=colour, label=f"w = {opening:g} mm")
        slide.plot(jumps[400:, 1], -stresses[400:, 0], "--", color=colour)
    finish(slide, "slip (mm)", "shear, and dashed the pressure (MPa)")
    slide.set_title("its crack slides")
    return figure


def _state(top: Axes, bottom: Axes, result: twin_damage.Result, state: int, title: str) -> None:
    """Draw a state's cracks with the axes of its D, and its Young's modulus by direction."""
    segments(top, result.cracks[: result.states["broken"][state]], INK, 0.9)
    segments(top, box(size := result.case.specimen.size), INK, 0.8)
    values, axes = np.linalg.eigh(result.damage[state])
    centre = np.divide(size, 2)
    for reach in (0.45 * size[0] * values * axes).T:
        arrow(top, centre - reach, centre + reach, arrowstyle="<->", lw=2, mutation_scale=8)
    bare(top, f"{title}\nD1 = {values[1]:.2f}, D2 = {values[0]:.2f}")
    angles = np.linspace(0, 2 * np.pi, 361)
    for k, colour in ((0, GREY), (state, BLUE)):
        young = tensors.directional_moduli(result.stiffness[k], angles).young / 1e9
        bottom.plot(young * np.cos(angles), young * np.sin(angles), color=colour)
    bottom.set(aspect="equal", xlim=(-42, 42), ylim=(-42, 42), xlabel="E by direction (GPa)")


def damage() -> Figure:
    """Cracks, their damage tensor, and the stiffness that they leave."""
    figure = Figure((11, 5.6), layout="constrained")
    settings = _CELLS | {"measure.states": "all"}
    pulled, both = (twin_damage.run(name, settings=settings) for name in ("tension", "bitension"))

    def reaching(result: twin_damage.Result, name: str, value: float) -> int:
        return int(np.argmax(result.states[name] >= value))

    states = (
        (pulled, pulled.broken_at_peak, "pulled along y, at the peak"),
        (pulled, reaching(pulled, "D1", 0.5), "a crack runs"),
        (pulled, reaching(pulled, "D1", 0.9), "nearly cut in two"),
        (both, reaching(both, "D2", 0.6), "pulled along x and y"),
    )
    for column, state in zip(figure.subplots(2, 4).T, states, strict=True):
        _state(*column, *state)
    return figure


def _unloaded(concrete: Law, axis: int, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the way back to no stress from a uniaxial strain × 1000, with free sides."""
    strains = concrete.uniaxial()[0][axis]
    density, lateral, found = np.zeros((2, 2)), 0.0, []
    there = strains[abs(strains) < abs(reach) / 1e3]
    for strain in (*there, *np.linspace(there[-1], 0, 200)):
        for _ in range(20):
            step = concrete.update(np.diag([strain, lateral]), density)
            lateral -= step.stress[1, 1] / max(step.tangent[1, 1], 0.1 * concrete.state.young)
        density = step.density
        found.append((1e3 * strain, step.stress[0, 0] / 1e6))
    x, y = np.sign(reach) * np.transpose(found[len(there) :])
    return x[y > 0], y[y > 0]


def law() -> Figure:
    """The shipped concrete's law, with the parameter that shapes each part of its curves."""
    concrete, figure = twin_damage.load_law("concrete"), Figure((11, 3.6), layout="constrained")
    strains, stresses = (abs(values) for values in concrete.uniaxial())
    evolution, crushing = concrete.evolution, concrete.crushing
    unit, onset = evolution.peak_strain, crushing.onset * crushing.strength / concrete.state.young
    notes = (
        {
            "threshold": (evolution.threshold * unit, (0.2, 0.5)),
            "peak_strain": (unit, (0.33, 2.9)),
            "drop": (1.3 * unit, (0.5, 2.4)),
            "softening": (5 * unit, (0.8, 1.6)),
            "tail": (15 * unit, (1.4, 0.7)),
        },
        {
            "onset": (onset, (1.5, 22)),
            "strength": (strains[1][stresses[1].argmax()], (1.0, 38)),
            "fall": (6e-3, (7.3, 32)),
        },
    )
    panels = figure.subplots(1, 2), strains * 1e3, stresses / 1e6, notes, (1.8, 10)
    for name, axes, x, y, named, end in zip(("tension", "compression"), *panels, strict=True):
        axes.plot(np.append(0, x), np.append(0, y), color=BLUE)
        back = _unloaded(concrete, *((0, 0.3 * end) if name == "tension" else (1, -0.4 * end)))
        axes.plot(*back, color=BLUE, lw=0.9)
        for text, (strain, place) in named.items():
            label(axes, text, (1e3 * strain, np.interp(1e3 * strain, x, y)), place)
        axes.set(xlim=(0, end), title=f"uniaxial {name}")
        finish(axes, "strain × 1000", "stress (MPa)")
    return figure


if __name__ == "__main__":
    draw(softening, damage, law)
