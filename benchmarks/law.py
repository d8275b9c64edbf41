"""Test a law on the five loadings of seeds that it has not seen. Run again, it reuses the runs.

./run python benchmarks/law.py -o results/unseen
"""

import argparse
from pathlib import Path

from loadings import LOADINGS

import twin_damage
from twin_damage.cli.display import print_rows
from twin_damage.report.identification import error_table
from twin_damage.store.samples import load_runs, samples_of
from twin_damage.workflows.identification.errors import assess


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--law", default="mortar")
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(1001, 1006)))
    options = parser.parse_args()
    file = options.output / "campaign.toml"
    options.output.mkdir(parents=True, exist_ok=True)
    file.write_text(
        f"[campaign]\nloadings = {LOADINGS}\nseeds = {options.seeds}\nreports = false\n"
        f"[specimen]\nparticles = {[options.particles] * 2}\n"
    )
    twin_damage.campaign(file, options.output)
    law = twin_damage.load_law(options.law)
    print_rows(error_table(assess(law, samples_of(load_runs([options.output])))))


if __name__ == "__main__":
    main()
