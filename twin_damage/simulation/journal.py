"""What a continuum writes as it goes: its fields, and a restart file for each step."""

import json
from collections.abc import Sequence
from pathlib import Path

from twin_damage.cases.case import Case
from twin_damage.fem import DamageFile, LoadStepping, read_restart
from twin_damage.fem.restart import Snapshot, take_snapshot
from twin_damage.simulation.stepping import ContinuumDriver
from twin_damage.store.continuum import StepRecord
from twin_damage.store.files import write_csv
from twin_damage.store.folder import STEPS, clear_steps, step_file


class Journal:
    """Keeps the steps of a problem in `folder`; without one, it does nothing. Collective."""

    def __init__(
        self, folder: Path | None, case: Case, problem: LoadStepping, driver: ContinuumDriver
    ) -> None:
        self._folder, self._case, self._problem, self._driver = folder, case, problem, driver
        self._team = problem.material.quadrature.team
        self._records: list[StepRecord] = []
        self._unsaved: list[Snapshot] = []
        self._fields: DamageFile | None = None

    def replay(self, stored: Sequence[StepRecord]) -> None:
        """Pass through the stored steps. A kill may ruin the fields' file, so it is made anew."""
        if folder := self._folder:
            self._records = list(stored)
            for number, record in enumerate(stored, 1):
                read_restart(step_file(folder, number), self._problem)
                self._driver.replay(record)
                self._show(folder)
            self._team.on_root(lambda: clear_steps(folder, keep=max(len(stored), 1)))

    def add(self, record: StepRecord) -> None:
        """Note the problem's present state. The first is saved at once, to claim the folder."""
        if self._folder:
            self._records.append(record._replace(case=self._case.resolved()))
            self._unsaved.append(take_snapshot(self._problem))
            if len(self._records) == 1:
                self.save()
            self._show(self._folder)

    def save(self) -> None:
        """Write a restart file for each step since the last time, and the curve so far."""
        if folder := self._folder:
            team, records = self._team, self._records
            team.on_root(lambda: (folder / STEPS).mkdir(exist_ok=True))
            for k, snapshot in enumerate(self._unsaved, len(records) - len(self._unsaved)):
                record = json.dumps(records[k]._asdict())
                snapshot.write(team, step_file(folder, k + 1), step=record)
            self._unsaved = []
            if self._fields:
                self._fields.flush()
            team.on_root(lambda: write_csv(folder / "response.csv", self._driver.response()))

    def close(self) -> None:
        """Close the fields' file."""
        if self._fields:
            self._fields.close()

    def _show(self, folder: Path) -> None:
        problem, path = self._problem, folder / "damage.xdmf"
        self._fields = self._fields or DamageFile(path, problem.materials, problem.u)
        self._fields.write(problem.load, flush=len(self._records) == 1)
