"""The sections of a report that show a series of elasticity tensors."""

from twin_damage._types import Array, Table
from twin_damage.report.page import Page
from twin_damage.report.plots import curves, panels
from twin_damage.tensors.notation import COMPONENTS


def add_states(page: Page, states: Table, x: Array, xlabel: str, unit: tuple[float, str]) -> None:
    """Plot the columns of `states.csv` against `x`; stiffnesses are shown in `unit`."""

    def named(*names: str) -> Table:
        return {name: states[name] for name in names}

    figure, (left, right) = panels(2)
    components = {f"C{name}": states[f"C{name}"] / unit[0] for name in COMPONENTS}
    curves(left, x, components, xlabel, unit[1])
    distances = {
        "to isotropy": states["delta_iso"],
        "to orthotropy, bound Δ": states["delta_ortho"],
        "to orthotropy, exact": states["distance_ortho"],
    }
    curves(right, x, distances, xlabel, "distance / ‖C‖")
    text = "Tensor components, and how far the tensor is from each symmetry class."
    page.section("Effective elasticity tensor", text, figure)

    figure, (left, right) = panels(2)
    curves(left, x, named("D11", "D22", "D12"), xlabel, "components of D")
    curves(right, x, named("D1", "D2"), xlabel, "eigenvalues of D")
    page.section(
        "Damage tensor", "D = tr₁₂(C₀ − C) / 2κ₀, as measured: nothing is clipped.", figure
    )
