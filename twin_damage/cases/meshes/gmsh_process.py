"""Open a gmsh file in a process of its own.

gmsh keeps macros, constants and options from one file to the next, resets the handlers of signals,
and ends the process at `Exit` or on a crash. None of that may reach the caller.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterable
from pathlib import Path

from twin_damage.cases.meshes.gmsh_model import (
    LARGEST_ELEMENT,
    drawn_size,
    gmsh_reading,
    is_meshed,
    mesh_of,
)
from twin_damage.cases.meshes.raw import RawMesh
from twin_damage.errors import InputError
from twin_damage.runtime.launcher import hidden_launcher

# If curves still cross after so many splits, gmsh starts over with ever shorter edges, for hours.
_MOST_SPLITS = 11


def read_gmsh(path: Path, size: float | None) -> RawMesh:
    """Return the mesh of a `.geo` or `.msh` file; `size` is the largest element, in its units."""
    answer = _ask(path, size, None)
    # A script that meshes itself may then work on that mesh, so it must run again as a whole.
    return _ask(path, None, answer) if isinstance(answer, float) else answer


def _ask(path: Path, size: float | None, preset: float | None) -> RawMesh:
    """Return what `_open` returns in a new process."""
    with tempfile.TemporaryDirectory() as folder, hidden_launcher():
        letter = Path(folder, "letter")
        letter.write_bytes(pickle.dumps((path, size, preset)))
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, letter],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # out of reach of the terminal's hang-up
        ) as process:
            try:
                words = _follow(process.stdout or (), path)
                if status := process.wait():
                    raise InputError(f"gmsh crashed on {path}, with status {status}. {words}")
            finally:
                process.kill()
        if not letter.exists():
            raise InputError(f"{path}, or a file that it includes, has the command Exit: remove it")
        answer = pickle.loads(letter.read_bytes())
    if isinstance(answer, InputError):
        raise answer
    return answer


def _follow(log: Iterable[str], path: Path) -> str:
    """Return the last line of gmsh's log, unless it shows an outline that gmsh cannot untangle."""
    surface = reason = line = ""
    splits = 0
    for line in log:
        if found := re.search(r"Meshing (surface \d+)", line):
            surface, splits = found[1], 0
        elif ":-(" in line:
            reason = line.partition(":-(")[2].strip()
        elif "Splitting" in line and (splits := splits + 1) == _MOST_SPLITS:
            raise InputError(f"{path}: gmsh made no elements in {surface}: {reason}")
    return line.strip()


def _open(path: Path, size: float | None, preset: float | None) -> RawMesh | float:
    """Return the mesh, or, if a script has meshed itself without `size`, the `preset` it needs."""
    name, saved = str(path), path.suffix.lower() == ".msh"
    with gmsh_reading(name) as gmsh:
        gmsh.initialize(readConfigFiles=False)
        gmsh.logger.start()
        if preset:
            gmsh.option.setNumber(LARGEST_ELEMENT, preset)
        gmsh.merge(name)
        if gmsh.model.getNumberOfPartitions():
            gmsh.model.mesh.unpartition()
        if size and not saved and is_meshed(gmsh):
            return drawn_size(gmsh, size, name)
        return mesh_of(gmsh, name, size, saved=saved)


def _answer(letter: Path) -> None:
    question = pickle.loads(letter.read_bytes())
    letter.unlink()
    try:
        letter.write_bytes(pickle.dumps(_open(*question)))
    except InputError as error:
        letter.write_bytes(pickle.dumps(error))


def _end_with_caller(pipe: int) -> None:
    os.read(pipe, 1)  # nothing is ever sent: it returns when the caller dies
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_caller, args=[os.dup(0)], daemon=True).start()
    os.close(0)  # or a question of gmsh's would wait for its answer
    os.open(os.devnull, os.O_RDONLY)
    _answer(Path(sys.argv[1]))
