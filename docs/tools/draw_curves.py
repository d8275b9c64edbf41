"""Draw the manual's computed pictures:  python docs/tools/draw_curves.py [NAME…]"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pictures import BLUE, INK, ORANGE, arrow, bare, draw, label

import twin_damage
from twin_damage import tensors
from twin_damage.plots.axes import GREY, finish, segments
from twin_damage.plots.shapes import box

_CELLS = {"specimen.particles": [40, 40], "specimen.size": [0.08, 0.08], "specimen.seed": 1}
_BEAM = 2e-3  # m long


def softening() -> Figure:
    """The force of one beam of the shipped concrete, and the stress of a specimen."""
    beams = twin_damage.load_case("concrete").material
    figure = Figure((11, 3.5), layout="constrained")
    crack, crush, whole = figure.subplots(1, 3)

    start, w = beams.strain_scale * _BEAM, np.append(0, np.geomspace(1e-9, 1.2e-4, 300))
    steep = 0.3 + 0.7 * np.exp(-w / (beams.steep_ratio * beams.crack_opening))
    g = (0.8 + 0.2 * np.exp(-w / start / 1.5)) * steep * np.exp(-w / beams.crack_opening)
    crack.plot(1e6 * np.append(0, start + w), np.append(0, g), color=BLUE)
    for text, opening, place in (
        ("a first drop of a fifth", 3e-7, (60, 0.92)),
        ("the steep branch, over ρ $w_f$", 1.2e-5, (70, 0.62)),
        ("the tail, over $w_f$", 6e-5, (88, 0.3)),
    ):
        label(crack, text, (1e6 * opening, np.interp(opening, w, g)), place)
    finish(crack, "stretch of the beam (µm)", "force / its peak")
    crack.set_title("a beam cracks")

    start, v = beams.crushing_scale * _BEAM, np.append(0, np.geomspace(1e-8, 1.5e-3, 300))
    h = (0.75 + 0.25 * np.exp(-v / start / 4)) * np.exp(-v / beams.crushing_shortening)
    crush.plot(1e6 * np.append(0, start + v), np.append(0, h), color=BLUE)
    label(crush, "the fall, over $w_c$", (500, np.interp(5e-4, v, h)), (950, 0.62))
    finish(crush, "shortening of the beam (µm)", "force / its peak")
    crush.set_title("a beam crushes")

    for name, case, colour in (
        ("brittle mortar", "tension", ORANGE),
        ("concrete", "concrete", BLUE),
    ):
        curve = twin_damage.run(case, settings=_CELLS).curve
        whole.plot(8e4 * curve["eps22"], curve["sig22"] / 1e6, color=colour, label=name)
    whole.set(xlim=(-3, 120), title="an 80 mm square is pulled")
    finish(whole, "elongation (µm)", "mean stress (MPa)")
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


def law() -> Figure:
    """The shipped concrete's law, with the parameter that shapes each part of its curves."""
    concrete, figure = twin_damage.load_law("concrete"), Figure((11, 3.6), layout="constrained")
    strains, stresses = (abs(values) for values in concrete.uniaxial())
    evolution, crushing = concrete.evolution, concrete.crushing
    unit, onset = evolution.peak_strain, crushing.onset * crushing.strength / concrete.state.young
    notes = (
        {
            "threshold": (evolution.threshold * unit, (0.25, 2.45)),
            "peak_strain": (unit, (0.33, 2.9)),
            "softening": (3.5 * unit, (0.6, 1.6)),
            "tail": (9 * unit, (0.95, 0.8)),
        },
        {
            "onset": (onset, (1.6, 12)),
            "strength": (strains[1][stresses[1].argmax()], (2.2, 28)),
            "fall": (6e-3, (7.3, 32)),
        },
    )
    panels = figure.subplots(1, 2), strains * 1e3, stresses / 1e6, notes, (1.2, 10)
    for name, axes, x, y, named, end in zip(("tension", "compression"), *panels, strict=True):
        axes.plot(np.append(0, x), np.append(0, y), color=BLUE)
        for text, (strain, place) in named.items():
            label(axes, text, (1e3 * strain, np.interp(1e3 * strain, x, y)), place)
        axes.set(xlim=(0, end), title=f"uniaxial {name}")
        finish(axes, "strain × 1000", "stress (MPa)")
    return figure


if __name__ == "__main__":
    draw(softening, damage, law)
