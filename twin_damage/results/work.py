"""The work of fracture: the area under a shape's curve of force against displacement."""

import numpy as np

from twin_damage._types import Table
from twin_damage.cases.case import Case
from twin_damage.plots.facts import Units
from twin_damage.results.curves import Curve
from twin_damage.results.summaries import WorkOfFracture

VANISHED = {False: 0.05, True: 0.01}
"""The share of its peak at which a load has nearly vanished, by whether cracks have a long tail.
A continuum's test ends there, since a band without such a tail never quite lets go."""
_FAILURES = ("softened", "levelled", "stiffness_lost", "collapsed")
_FURTHEST = 0.99  # of its largest value: a length that ends above it has not been taken back


def vanished_at(case: Case) -> float:
    """Return the share of its peak under which a load has done nearly all of its work."""
    return VANISHED[case.has_aggregate]


def work_of_fracture(curve: Table, case: Case, area: float | None, ended: str) -> WorkOfFracture:
    """Return the area along a curve, in which unloading gives back what was stored."""
    x, force = Curve.of(curve).upright()
    lengths = (abs(curve[name]) for name in ("displacement", *case.gauges) if name in curve)
    # Unloading takes the load away too, but leaves the specimen whole.
    failed = ended in _FAILURES or any(one[-1] > _FURTHEST * one.max() for one in lengths)
    vanished = force.max() > 0 and abs(force[-1]) <= vanished_at(case) * force.max()
    work = float(np.trapezoid(force, x))
    return WorkOfFracture(
        work=work, per_area=work / area if area else None, lower_bound=not (failed and vanished)
    )


def work_fact(work: WorkOfFracture, units: Units) -> tuple[str, str]:
    """Return the work of fracture as a figure."""
    text = units.energy(work["work"])
    if work["per_area"] is not None:
        text += f", {work['per_area']:.4g} J/m² of ligament"
    if work["lower_bound"]:
        text = f"at least {text}: the test ended before the specimen had nearly let go"
    return "Work of fracture", text
