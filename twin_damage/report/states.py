"""The sections of a report that show a series of elasticity tensors."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from twin_damage._types import Array, Table
from twin_damage.plots.axes import curves, dashed, panels
from twin_damage.report.page import Page
from twin_damage.tensors.notation import COMPONENTS


def add_states(page: Page, states: Table, x: Array, xlabel: str, unit: tuple[float, str]) -> None:
    """Plot the columns of `states.csv` against `x`; stiffnesses are shown in `unit`."""
    predicted = "kachanov_D1" in states
    remark = " Dashed: Kachanov's prediction, with each broken facet as a lone crack." * predicted

    def plot(axes: Axes, names: Iterable[str], label: str, divisor: float = 1.0) -> None:
        lines = {name: states[name] / divisor for name in names}
        curves(axes, x, lines, xlabel, label)
        if predicted:
            dashed(axes, x, (states[f"kachanov_{name}"] / divisor for name in lines))

    figure, (left, right) = panels(2)
    plot(left, (f"C{name}" for name in COMPONENTS), unit[1], unit[0])
    distances = {
        "to isotropy": states["delta_iso"],
        "to orthotropy, bound Δ": states["delta_ortho"],
        "to orthotropy, exact": states["distance_ortho"],
        "Δ of the compliance": states["delta_ortho_compliance"],
    }
    curves(right, x, distances, xlabel, "relative distance")
    text = "Tensor components, and how far the tensor is from each symmetry class."
    page.section("Effective elasticity tensor", text + remark, figure)

    figure, (left, right) = panels(2)
    plot(left, ("D11", "D22", "D12"), "components of D")
    plot(right, ("D1", "D2"), "eigenvalues of D")
    text = "D = tr₁₂(C₀ − C) / 2κ₀, as measured: nothing is clipped."
    page.section("Damage tensor", text + remark, figure)

    figure, (left, right) = panels(2)
    parts = {name: states[f"part_{name}"] for name in ("isotropic", "dilatation", "harmonic")}
    curves(left, x, parts, xlabel, "norm of the part / ‖S‖")
    hats = {f"D̂{c}": states[f"Dhat{c}"] for c in ("11", "22", "12")}
    curves(right, x, hats, xlabel, "components of D̂")
    dashed(right, x, (states[f"D{c}"] for c in ("11", "22", "12")))
    right.set_ylim(*np.clip(right.get_ylim(), -1.5, 2.5))
    text = "The three parts of the compliance S, and the damage D̂ that S defines. Dashed: D."
    page.section("Compliance", text, figure)
