"""Run presets over many seeds, and print their peaks, endings, errors and times.

./run python benchmarks/loadings.py --particles 30 --seeds 20
./run python benchmarks/loadings.py compression --particles 30 --set loading.window=0
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np

import twin_damage
from twin_damage.cases.reading import parse_settings

LOADINGS = ["tension", "compression", "bitension", "shear", "willam"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("presets", nargs="*", default=LOADINGS)
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("-o", "--output", type=Path, help="keep the runs in this folder")
    options = parser.parse_args()
    settings = {"specimen.particles": [options.particles] * 2} | parse_settings(options.set)
    for preset in options.presets:
        summaries = [
            twin_damage.run(
                preset,
                options.output and options.output / f"{preset}-{seed}",
                settings=settings | {"specimen.seed": seed},
            ).summary
            for seed in range(options.seeds)
        ]
        peaks = np.array([summary["peak_stress"] for summary in summaries]) / 1e6
        print(
            f"{preset:<12} peak {peaks.mean():.2f} ± {peaks.std():.2f} MPa,",
            dict(Counter(summary["ended"] for summary in summaries)),
            f"{sum(not s['peak_reached'] for s in summaries)} without a peak,",
            f"residual ≤ {max(s['residual'] for s in summaries):.1e},",
            f"at most {max(sum(s['seconds'].values()) for s in summaries):.0f} s a run",
            flush=True,
        )


if __name__ == "__main__":
    main()
