"""Each shipped law's peak against the mean of 8 particle specimens, on every template.

    ./run python benchmarks/templates.py -o results/templates [NAME ...]

Run again, it keeps the particles' peaks that it has. It fails if a peak is off by over 11 %.
With `--as-written`, it runs each template once with both commands, and fails on any warning.
"""

import argparse
import json
import sys
import tomllib
from pathlib import Path

import numpy as np

import twin_damage
from twin_damage.cases.specimens.catalogue import SPECIMENS, template

SEEDS, LIMIT = 8, 0.11
FINER = {
    "brazilian_disc": {"geometry.particle_size": 0.002, "geometry.dimensions.diameter": 0.1}
    | {f"supports.{name}.width": 0.015 for name in ("bottom", "top")},
    "cube": {"geometry.particle_size": 0.0025, "loading.min_stress": 0.7},
    "prism": {"geometry.particle_size": 0.002, "loading.min_stress": 0.7},
}
"""Where the specimens that are compared differ from their templates."""
PAST_PEAK = 0.7  # of the peak: a test that would go on below this ends there


def warnings_of(name: str) -> int:
    count = 0
    for command in (twin_damage.run, twin_damage.continuum):
        result = command(tomllib.loads(template(name)))
        print(name, command.__name__, f"{result.peak_force:.4g} N", *result.warnings, flush=True)
        count += len(result.warnings)
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(SPECIMENS), help=", ".join(SPECIMENS))
    parser.add_argument("-o", "--output", type=Path, default=Path("results/templates"))
    parser.add_argument("--materials", nargs="+", default=["concrete", "mortar"])
    parser.add_argument("--as-written", action="store_true")
    options, errors = parser.parse_args(), []
    if options.as_written:
        sys.exit(sum(map(warnings_of, options.names)) > 0)
    options.output.mkdir(parents=True, exist_ok=True)
    # Those with bars have benchmarks/reinforced.py.
    for name in (name for name in options.names if "[bars." not in template(name)):
        for material in options.materials:
            case = tomllib.loads(template(name)) | {"material": material}
            if loading := case.get("loading"):
                loading["min_stress"] = max(loading["min_stress"], PAST_PEAK)
            case = twin_damage.load_case(case, FINER.get(name))
            file = options.output / f"{material}-{name}.json"
            peaks = json.loads(file.read_text()) if file.exists() else []
            for seed in range(len(peaks), SEEDS):
                peaks.append(twin_damage.run(case, settings={"specimen.seed": seed}).peak_force)
                file.write_text(json.dumps(peaks))
            errors.append(twin_damage.continuum(case).peak_force / np.mean(peaks) - 1)
            scatter = np.std(peaks, ddof=1) / np.mean(peaks) / np.sqrt(SEEDS)
            print(f"{name}, {material}: {errors[-1]:+.1%} (± {scatter:.1%})", flush=True)
    sys.exit(bool(np.abs(errors).max() > LIMIT))


if __name__ == "__main__":
    main()
