"""The laboratories' beams as continua, with laws identified from the particles' materials.

twin-damage laboratories -o results/laboratories
./run python benchmarks/laboratory_laws.py results/laboratories
"""

import argparse
import csv
from pathlib import Path

import twin_damage
from twin_damage.cases.laboratories import SERIES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of twin-damage laboratories")
    folder = parser.parse_args().folder
    with (folder / "laboratories.csv").open(encoding="utf-8-sig", newline="") as table:
        rows = [row for row in csv.reader(table) if row[1] == "peak (N)"]
    particles = {(row[0], "constants" in row[2]): float(row[3]) for row in rows}
    for name, series in SERIES.items():
        for kind in ("fitted", "constants"):
            material, law = (folder / f"{name}-{kind}.{suffix}" for suffix in ("toml", "json"))
            if not law.exists():
                runs = folder / f"{name}-{kind}-cells"
                twin_damage.save_law(twin_damage.identify(material, quick=True, runs=runs), law)
            for beam in (series.fitted, series.predicted):
                settings = {"material": str(material), "continuum.law": str(law)}
                peak = twin_damage.continuum(beam.path, settings=settings).peak_force
                theirs, measured = particles[beam.label, kind == "constants"], beam.peaks[0]
                print(
                    f"{beam.label}, {kind}: continuum {peak / measured - 1:+.1%}, "
                    f"particles {theirs / measured - 1:+.1%}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
