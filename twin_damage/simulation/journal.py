"""What a continuum writes as it goes: its fields, and a checkpoint for each step."""

from collections.abc import Sequence
from pathlib import Path

from twin_damage.analysis.checkpoint import Checkpoint
from twin_damage.cases.case import Case
from twin_damage.fem import DamageFile
from twin_damage.simulation.stepping import ContinuumStepper
from twin_damage.store.checkpoint import read_checkpoint, write_checkpoint
from twin_damage.store.continuum import StepRecord
from twin_damage.store.files import write_csv
from twin_damage.store.folder import STEPS, clear_steps, step_file


class Journal:
    """Keeps the steps of a problem in `folder`; without one, it does nothing. Collective."""

    def __init__(self, folder: Path | None, case: Case, stepper: ContinuumStepper) -> None:
        self._folder, self._case, self._stepper = folder, case, stepper
        self._team, self._saved = stepper.model.team, 0
        self._unsaved: list[Checkpoint] = []
        self._fields: DamageFile | None = None

    def replay(self, stored: Sequence[StepRecord]) -> None:
        """Pass through the stored steps. A kill may ruin the fields' file, so it is made anew."""
        if folder := self._folder:
            for number in range(1, len(stored) + 1):
                path = step_file(folder, number)
                self._stepper.replay(read_checkpoint(path, self._stepper.wanted()), path)
                self._saved = number
                self._show(folder)
            self._team.on_root(lambda: clear_steps(folder, keep=max(len(stored), 1)))

    def add(self) -> None:
        """Note the present state. The first is saved at once, to claim the folder."""
        if self._folder:
            self._unsaved.append(checkpoint := self._stepper.checkpoint())
            checkpoint.record["step"]["case"] = self._case.resolved()
            if not self._saved:
                self.save()
            self._show(self._folder)

    def save(self) -> None:
        """Write a checkpoint for each step since the last time, and the curve so far."""
        if (folder := self._folder) and self._stepper.records:
            self._team.on_root(lambda: (folder / STEPS).mkdir(exist_ok=True))
            for number, checkpoint in enumerate(self._unsaved, self._saved + 1):
                write_checkpoint(self._team, step_file(folder, number), checkpoint)
                self._saved = number
            self._unsaved = []
            if self._fields:
                self._fields.flush()
            self._team.on_root(lambda: write_csv(folder / "response.csv", self._stepper.response()))

    def close(self) -> None:
        """Close the fields' file."""
        if self._fields:
            self._fields.close()

    def _show(self, folder: Path) -> None:
        problem, path = self._stepper.problem, folder / "damage.xdmf"
        self._fields = self._fields or DamageFile(path, problem.materials, problem.u)
        self._fields.write(problem.load, flush=len(self._stepper.records) == 1)
