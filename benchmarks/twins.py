"""The shipped laws against the mean of their particle specimens, on the cases of `structures/`.

    ./run python benchmarks/twins.py -o results/twins [NAME ...]

Run again, it keeps the particles that it has. It fails if a peak misses the manual's figure.
"""

import argparse
import shutil
import sys
from pathlib import Path

import numpy as np

import twin_damage
from twin_damage.results.continuum import TwinResult
from twin_damage.results.curves import envelope_table

CASES = {path.stem: path for path in sorted(Path(__file__).parent.glob("structures/*.toml"))}
PEAK_WITHIN = {"concrete": 0.04, "mortar": 0.05}
WIDER = {("concrete", "four_point"): 0.11}  # its second crack starts from a smooth face
SEEDS = {"concrete": 8, "mortar": 20}
STATIONS = 6  # along the crack, at which its place is compared


def off_line(twin: TwinResult) -> float:
    """Return how far the band's centre strays from the cracks' mean, in their standard deviations.

    It is NaN if the band has a gap, as between separate cracks.
    """
    cracks = []
    for seed in twin.particles:
        curve = envelope_table(seed.curve)
        # Brittle beams break all over before the peak.
        first = 0 if seed.case.softens else curve["broken"][curve["reaction"].argmax()]
        last = np.interp(twin["compared_up_to"], curve["displacement"], curve["broken"])
        cracks.append(seed.cracks[int(first) : int(last)].mean(axis=1))
    mesh = twin.continuum.geometry
    band = mesh.nodes[mesh.triangles[twin.continuum.damage > 0.95]].mean(axis=1)
    along = np.ptp(band, axis=0).argmax()
    edges = np.linspace(*np.percentile(band[:, along], [2, 98]), STATIONS + 1)

    def line(points: np.ndarray) -> list[float]:
        station = np.digitize(points[:, along], edges) - 1
        across = (points[station == k, 1 - along] for k in range(STATIONS))
        return [np.mean(values) if len(values) else np.nan for values in across]

    if np.isnan(line(band)).any():
        return np.nan
    lines = np.array([line(points) for points in cracks])
    return float(np.max(np.abs(line(band) - np.nanmean(lines, 0)) / np.nanstd(lines, 0, ddof=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("-o", "--output", type=Path, default=Path("results/twins"))
    parser.add_argument("--seeds", type=int, help="(default: 8 of concrete, and 20 of mortar)")
    parser.add_argument("--materials", nargs="+", default=list(PEAK_WITHIN), choices=PEAK_WITHIN)
    options, missed = parser.parse_args(), []
    for material in options.materials:
        for name in options.names:
            folder = options.output / f"{material}-{name}"
            for file in folder.glob("*.*"):
                file.unlink()
            shutil.rmtree(folder / "continuum", ignore_errors=True)
            settings, seeds = {"material": material}, options.seeds or SEEDS[material]
            twin = twin_damage.twin(CASES[name], folder, settings=settings, seeds=seeds)
            errors = (f"{k} {twin[k]['error']:+.1%}" for k in ("peak_force", "dissipated", "work"))
            print(material, name, *errors, f"line {off_line(twin):.1f} sd", sep=", ", flush=True)
            within = WIDER.get((material, name), PEAK_WITHIN[material])
            if not abs(twin["peak_force"]["error"]) <= within:
                missed.append(f"{material} {name}")
    if missed:
        sys.exit(f"the peak is not as the manual says: {', '.join(missed)}")


if __name__ == "__main__":
    main()
