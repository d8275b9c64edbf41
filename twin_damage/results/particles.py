"""The result of a run of particles, or of a hybrid."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from twin_damage._types import Array, Figure, Table
from twin_damage.cases.campaign import subject_of
from twin_damage.cases.case import Case
from twin_damage.errors import NotApplicableError
from twin_damage.loading.history import smoothed
from twin_damage.loading.pace import share_saved, suggestion
from twin_damage.loading.peaks import forces_along, has_peak, stress_of
from twin_damage.plots.facts import Cracks, Facts
from twin_damage.results.reinforced import bar_segments
from twin_damage.results.shapes import SpecimenOutcome
from twin_damage.results.summaries import ParticleSummary
from twin_damage.results.work import vanished_at
from twin_damage.runtime.progress import roughly
from twin_damage.tensors import decompose
from twin_damage.tensors.notation import symmetric
from twin_damage.tensors.summary import kelvin_from_columns

_TORN = 1e-3  # of the intact stiffness, where a test in tension ends by default


@dataclass(frozen=True, repr=False)
class Result(SpecimenOutcome):
    """What a run found, in SI units and for the case's thickness. Every rank has all of it.

    Attributes:
        case: The case, with the digest of its geometry.
        summary: The content of `summary.json`.
        events: The columns of `events.csv`: a row for each broken beam.
        response: The columns of `response.csv`: a row for each accepted equilibrium.
        states: The columns of `states.csv`: a row for each measured state. A shape has none.
        cracks: (broken beams, 2, 2) the end points of the broken facets, in order.
        orientations: How many beams point in each of equal sectors from 0 to π.
        outline: (edges, 2, 2) of a shape; empty for the rectangle.
        folder: Where the run is stored, if it is.
        openings: If the beams soften: by the steps that were kept, which are rows of `response`,
            the opening of each of the `cracks` that had broken by then.
    """

    case: Case
    summary: ParticleSummary
    events: Table
    response: Table
    states: Table
    cracks: Array
    orientations: Array
    outline: Array
    folder: Path | None = None
    openings: dict[int, Array] = field(default_factory=dict)

    @property
    def peak_stress(self) -> float:
        """The largest principal magnitude that the mean stress reached, in Pa."""
        return self.summary["peak_stress"]

    @property
    def peak_reached(self) -> bool:
        """Whether the load has fallen again, so that its largest value is a strength."""
        if self.case.staged:
            return self.summary["peak_reached"]
        # From the response, since not every stored summary says so.
        return self.summary["ended"] == "collapsed" or has_peak(self.response, self.case.path)

    @property
    def fracture_energy(self) -> float:
        """The work that has pulled the rectangle in two, over its width, in J/m²."""
        if self.case.loading.kind != "tension" or not self._parted():
            raise NotApplicableError(
                "a fracture energy needs the rectangle in tension, until its load has nearly "
                "vanished; a shape has a work_of_fracture"
            )
        return self.summary["energy"]["work"] / self.case.specimen.size[0]

    @property
    def shows_fracture_energy(self) -> bool:
        """Whether this is a rectangle of beams that soften, which was pulled in two."""
        return self.case.softens and self.case.loading.kind == "tension" and self._parted()

    @property
    def peak_step(self) -> int:
        """The row of the response with the largest force, or stress."""
        steps = self.response
        return int((forces_along(steps) if self.case.geometry else stress_of(steps)).argmax())

    @property
    def broken_at_peak(self) -> int:
        """The number of beams that had broken at the largest force, or stress."""
        return int(self.response["broken"][self.peak_step])

    @property
    def curve(self) -> Table:
        """The response without its snap-backs; that of a staged test is the response itself."""
        return smoothed(self.response)

    @property
    def stiffness(self) -> Array:
        """(states, 3, 3) the elasticity tensors as Kelvin matrices in Pa; NaN if unmeasured."""
        return kelvin_from_columns("C", self._measured("elasticity"))

    @property
    def damage(self) -> Array:
        """(states, 2, 2) the damage tensors D."""
        return symmetric(*(self._measured("damage")[name] for name in ("D11", "D22", "D12")))

    @property
    def notes(self) -> list[str]:
        """What was assumed in reading a measured curve, and how a large run would be faster."""
        beams = 0 if self.case.softens else self.summary["beams"]
        saved = share_saved(self.case.loading.rules(), beams, len(self.cracks))
        if not saved:
            return super().notes
        spent = self.summary["seconds"]["fracture"]
        advice = f"{suggestion(roughly(saved * spent))} of the {roughly(spent)} of cracking"
        return [*super().notes, f"{advice}, and lower the mean peak by under 1 %"]

    def loaded_components(self) -> dict[str, str]:
        """Return the stresses that matter, such as "22", each with the strain that drives it."""
        steps = self.response
        ranges = {c: np.ptp(steps[f"eps{c}"]) for c in ("11", "22", "12")}
        most = max(ranges, key=ranges.__getitem__)
        # A stress that only reacts to a held strain goes with the strain that moves. A crushed
        # specimen widens far more than it is loaded, which must not make that strain look held.
        moving = 0.05 * min(ranges[most], steps["load"].max())
        return {
            c: c if ranges[c] > moving else most
            for c in ranges
            if abs(steps[f"sig{c}"]).max() > 0.1 * self.peak_stress
        }

    def figures(self) -> Facts:
        (what, value), summary = self._peak(), self.summary
        peak = f"Peak {what}", value
        if not self.peak_reached:
            peak = f"Largest {what}", f"{value}, no peak was reached"
        if self.case.bars:
            return self._member_figures(peak)
        cracked = [peak, ("Broken beams", f"{len(self.cracks):,} of {summary['beams']:,}")]
        if self.openings and len(self.cracks):
            # Not every stored run has the figure, but all have some steps.
            kept = (widths.max(initial=0.0) for widths in self.openings.values())
            widest = max(summary.get("widest_crack", 0.0), *kept)
            cracked.append(("Widest crack", f"{1e3 * widest:.3g} mm"))
        if self.case.geometry:
            released = "Spent on cracks" if self.case.softens else "Released by breaks"
            cracked.append((released, self.units.energy(summary["energy"]["released"])))
            if summary.get("contact") and self.case.loading.contact is None and not self.openings:
                cracked.append(("Contact", "came on by itself, since cracks closed"))
            return [*cracked, *self._curve_figures()]
        if self.shows_fracture_energy:
            cracked.append(("Fracture energy", f"{self.fracture_energy:.4g} J/m²"))
        intact, states = decompose(self.stiffness[0]), self.states
        last = np.flatnonzero(states["note"] == "")[-1]
        cracked.append(("Last D1, D2", f"{states['D1'][last]:.3f}, {states['D2'][last]:.3f}"))
        return [
            ("Intact E, ν", f"{intact.young / 1e9:.4g} GPa, {intact.poisson:.3f}"),
            ("Intact κ, μ", f"{intact.kappa / 1e9:.4g} GPa, {intact.mu / 1e9:.4g} GPa"),
            *(cracked if summary["ended"] != "intact" else ()),
        ]

    def tables(self) -> dict[str, Table]:
        states = {"states": self.states} if self.states else {}
        return {"events": self.events, "response": self.response} | states | self._bar_tables()

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the response and the cracks, on a new figure or on one of yours."""
        from twin_damage.plots.overviews import rectangle_overview, shape_overview

        curve, stresses = self.curve, {}
        if self.case.geometry:
            whole = [] if curve is self.response else [(self.response, "with snap-backs")]
            shown = [*whole, (curve, "particles")], self.units, self.measured, self.crack_pattern
            return shape_overview(figure, self.outline, *shown, bars=bar_segments(self.summary))
        for c, e in self.loaded_components().items():
            strain, stress = curve[f"eps{e}"], curve[f"sig{c}"]
            # The last ligaments break at strains that would flatten all the rest.
            reach = 2 * abs(strain[abs(stress) > 0.1 * abs(stress).max()]).max()
            count = None if self.case.loading.kind == "path" else (abs(strain) <= reach).sum() + 1
            stresses[f"σ{c} against ε{e}"] = strain[:count], stress[:count]
        size = self.case.specimen.size
        return rectangle_overview(figure, stresses, size, self.crack_pattern, self.states)

    @property
    def crack_pattern(self) -> Cracks:
        """The cracks, as plots take them."""
        last = self.openings[max(self.openings)] if self.openings else None
        return Cracks(self.cracks, self.broken_at_peak, last)

    def __repr__(self) -> str:
        peak, broken = "peak" if self.peak_reached else "no peak up to", len(self.cracks)
        states = "" if self.case.geometry else f", {len(self.states.get('broken', ()))} states"
        what = subject_of(self.case)
        return f"<Result of {what}: {peak} {self._peak()[1]}, {broken} broken beams{states}>"

    def _parted(self) -> bool:
        # A small specimen has lost its stiffness while its crack still bears a little.
        torn = (
            self.summary["ended"] == "stiffness_lost" and self.case.rules().min_stiffness <= _TORN
        )
        return torn or bool(
            stress_of(self.response)[-1] <= vanished_at(self.case) * self.peak_stress > 0
        )

    def _peak(self) -> tuple[str, str]:
        if self.case.geometry:
            return "force", self.units.force(self.peak_force)
        return "stress", f"{self.peak_stress / 1e6:.4g} MPa"

    def _measured(self, tensor: str) -> Table:
        if self.case.geometry:
            raise NotApplicableError(
                f"a shape has no {tensor} tensor, which needs the uniform loadings of the "
                "rectangle: use its peak_force and its curve, or run a case without [geometry]"
            )
        return self.states


def with_reactions(events: Table, response: Table) -> Table:
    """Return the events, a shape's with the `displacement` and `reaction` at which each broke."""
    # Beams break in the last step that still counts them as whole.
    steps = np.searchsorted(response["broken"], np.arange(len(events["facet"])), "right") - 1
    return events | {k: response[k][steps] for k in ("displacement", "reaction") if k in response}
