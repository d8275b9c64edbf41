"""Time the tensor toolbox beside NumPy's `eigvalsh`, and `analyse` on growing tables.

./run python benchmarks/tensors.py
"""

import subprocess
import sys
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np

from twin_damage import tensors
from twin_damage.store.files import write_csv
from twin_damage.tensors.summary import component_columns


def main() -> None:
    roots = np.random.default_rng(0).normal(size=(1_000_000, 3, 3))
    batch = roots @ roots.mT + np.eye(3)
    for function in (np.linalg.eigvalsh, tensors.decompose, tensors.distance_to_orthotropy):
        seconds = min(timeit.repeat(partial(function, batch), number=1, repeat=3))
        print(f"{function.__name__:<24} 1,000,000 tensors {seconds:6.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in.csv"), Path(folder, "out.csv")
        for rows in (25_000, 50_000, 100_000, 200_000):
            write_csv(source, component_columns("C", batch[:rows]))
            command = [
                sys.executable,
                "-m",
                "twin_damage",
                "analyse",
                source,
                "-o",
                output,
                "--overwrite",
            ]
            seconds = timeit.timeit(
                partial(subprocess.run, command, check=True, capture_output=True), number=1
            )
            print(f"{'analyse':<24} {rows:>9,} rows    {seconds:6.2f} s")


if __name__ == "__main__":
    main()
