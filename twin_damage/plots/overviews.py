"""What `plot()` draws, for results and laws."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from twin_damage._types import Array
from twin_damage.errors import InputError
from twin_damage.plots.axes import COLOURS, GREY, curves, finish, segments
from twin_damage.plots.openings import classes_up_to, cracks_by_opening, opening_key
from twin_damage.plots.shapes import (
    box,
    cracks_about_peak,
    damage_field,
    forces,
    mean_forces,
    outlined,
)

if TYPE_CHECKING:
    from twin_damage.laws import Law
    from twin_damage.results.continuum import ContinuumResult
    from twin_damage.results.particles import Result
    from twin_damage.results.scatter import Scatter


class Plot(Figure):
    """A figure that a notebook shows once, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=110)
        return image.getvalue()


def _row(figure: Figure | None, count: int) -> tuple[Figure, list[Axes]]:
    if isinstance(figure, Axes):
        raise InputError(f"plot() draws {count} panels, so it takes a figure, not one pair of axes")
    figure = Plot((11, 3.6), layout="constrained") if figure is None else figure
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def _cracks(axes: Axes, result: "Result") -> None:
    if not result.openings:
        cracks_about_peak(axes, result.cracks, result.broken_at_peak)
        return
    last = result.openings[max(result.openings)]
    cracks_by_opening(axes, result.cracks, last, edges := classes_up_to(last))
    opening_key(axes, edges)


def rectangle_overview(figure: Figure | None, result: "Result") -> Figure:
    """Draw the stresses that matter, the cracks, and the damage."""
    figure, (left, middle, right) = _row(figure, 3)
    curve, states = result.curve, result.states
    for colour, (c, e) in zip(COLOURS, result.loaded_components().items(), strict=False):
        strain, stress = 1e3 * curve[f"eps{e}"], curve[f"sig{c}"] / 1e6
        if result.case.loading.kind != "path":
            # The last ligaments break at strains that would flatten all the rest.
            shown = abs(strain) <= 2 * abs(strain[abs(stress) > 0.1 * abs(stress).max()]).max()
            strain, stress = (part[: shown.sum() + 1] for part in (strain, stress))
        left.plot(strain, stress, color=colour, lw=1.2, label=f"σ{c} against ε{e}")
    finish(left, "mean strain × 1000", "mean stress (MPa)")
    outlined(middle, box(result.case.specimen.size))
    _cracks(middle, result)
    time, label = ("step", "step") if "step" in states else ("broken", "broken beams")
    curves(right, states[time], {d: states[d] for d in ("D1", "D2")}, label, "damage")
    return figure


def shape_overview(
    figure: Figure | None,
    outline: Array,
    particles: Sequence["Result"] = (),
    continuum: "ContinuumResult | None" = None,
) -> Figure:
    """Draw forces against displacement, and beside them cracks, a damage field, or both.

    A measured curve of a gauge gets a panel of its own, between the two.
    """
    main = continuum or particles[0]
    abscissae = dict.fromkeys(
        ["displacement", *([main.measured["against"]] if main.measured else [])]
    )
    figure, (*left, right) = _row(figure, len(abscissae) + 1)
    lines = [(one.curve, COLOURS[0], "" if k else "particles") for k, one in enumerate(particles)]
    outlined(right, outline)
    if continuum is None:
        if lines[0][0] is not main.response:
            lines.insert(0, (main.response, GREY, "with snap-backs"))
        _cracks(right, particles[0])
    else:
        lines.append((continuum.response, COLOURS[1], "continuum"))
        mesh = continuum.geometry
        damage_field(right, mesh.nodes, mesh.triangles, continuum.damage)
        for one in particles[:1]:
            segments(right, one.cracks, COLOURS[0], 1.0)
            right.set_title("the first seed's cracks in blue", fontsize=10)
    for axes, name in zip(left, abscissae, strict=True):
        forces(axes, lines, main.units, name, main.measured)
    return figure


def field_overview(figure: Figure | None, corners: Array, damage: Array) -> Figure:
    """Draw D1 in triangles that are given by their `corners` (triangles, 3, 2)."""
    figure, (axes,) = _row(figure, 1)
    nodes = corners.reshape(-1, 2)
    damage_field(axes, nodes, np.arange(len(nodes)).reshape(-1, 3), damage)
    axes.set(aspect="equal", xticks=[], yticks=[], xmargin=0, ymargin=0)
    return figure


def scatter_overview(figure: Figure | None, groups: dict[str, "Scatter"]) -> Figure:
    """Draw the groups' mean forces against the displacement, and against each gauge."""
    abscissae = dict.fromkeys(name for group in groups.values() for name in group.bands)
    figure, row = _row(figure, len(abscissae))
    for axes, name in zip(row, abscissae, strict=True):
        mean_forces(axes, groups, name)
    return figure


def law_overview(figure: Figure | None, law: "Law") -> Figure:
    """Draw the stiffness against the damage, and the two uniaxial curves if the law has them."""
    figure, (first, *others) = _row(figure, 3 if law.evolution else 1)
    damage = law.damage(np.append(0, np.geomspace(1e-3, 30, 100))[:, None] * [1, 0, 0])
    left = law.stiffness(damage).diagonal(0, 1, 2)
    shares = dict(zip(("C1111", "C2222", "C1212"), (left / left[0]).T, strict=True))
    curves(
        first, damage[:, 0, 0], shares, "D11, of cracks across x", "share of the intact stiffness"
    )
    if law.evolution:
        names = "tension", "compression"
        for axes, name, strain, stress in zip(others, names, *law.uniaxial(), strict=True):
            # As under a strain that only rises, which jumps over a snap-back.
            rising = abs(strain) == np.maximum.accumulate(abs(strain))
            strain, stress = np.append(0, strain[rising]), np.append(0, stress[rising])
            last = np.flatnonzero(abs(stress) > 0.02 * abs(stress).max())[-1] + 2
            axes.plot(1e3 * abs(strain[:last]), abs(stress[:last]) / 1e6, color=COLOURS[0])
            finish(axes, "strain × 1000", f"stress in uniaxial {name} (MPa)")
    return figure
