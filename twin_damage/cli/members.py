"""What a campaign, or a run of many seeds, prints."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from twin_damage.cli.display import print_facts, print_notes, print_rows
from twin_damage.errors import StoppedError, TwinDamageError

if TYPE_CHECKING:
    from twin_damage.results.campaign import CampaignResult

_MOST_GROUPS = 8  # whose means still fit a terminal; the report has all
_MOST_FAILURES = 10


def print_campaign(result: "CampaignResult", folder: Path, again: str) -> None:
    """List the members and their means, and raise an error if any is not finished.

    `again` says how to continue after a stop.
    """
    members, names, status = result.members, result.members["member"], result.members["status"]
    rows = {"member": names, "status": status, "peak (MPa)": members["peak_stress"] / 1e6}
    if "peak_force" in members:
        # A shape's mean stress is no strength.
        stresses, force = rows.pop("peak (MPa)"), members["peak_force"]
        stresses[np.isfinite(force)] = np.nan
        per = "/m" * ({one.units.per_metre for one in result.shapes.values()} == {True})
        rows |= {"peak (MPa)": stresses} if (stresses > 0).any() else {}
        rows[f"peak (kN{per})"] = force / 1e3
        if "failure_force" in members:
            rows |= {f"failure (kN{per})": members["failure_force"] / 1e3}
            rows |= {"mode": members["failure_mode"]}
    print_rows(rows)
    if len(result.means) <= _MOST_GROUPS:
        for label, facts in result.means.items():
            print(f"\n{label}: means and standard deviations")
            print_facts(facts)
            for group, seeds, warning in result.warnings:
                if group == label and warning not in result.notes:
                    print(f"warning, in {seeds}: {warning}")
    elif result.warnings:
        print(f"warning: the report lists {len(result.warnings)} warnings")
    print_notes(result.notes)
    finished = (status == "finished").sum()
    print(f"\n{finished} of {len(status)} finished: see {folder / 'report.html'}", flush=True)
    if (failed := status == "failed").any():
        lines = "\n  ".join((names + ": " + members["error"])[failed][:_MOST_FAILURES])
        raise TwinDamageError(f"{failed.sum()} failed, as members.csv lists\n  {lines}")
    if (status == "stopped").any():
        raise StoppedError(f"stopped: {again} to continue")
