"""Time a campaign on one worker and on two, and compare their tables.

./run python benchmarks/campaign.py
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", default="tension")
    parser.add_argument("--particles", type=int, default=100, help="along a side")
    parser.add_argument("--seeds", type=int, default=24)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        file, seconds, tables = Path(folder, "campaign.toml"), [], []
        file.write_text(
            f'[campaign]\nloadings = ["{options.preset}"]\nseeds = {options.seeds}\n'
            f"[specimen]\nparticles = {[options.particles] * 2}\n"
        )
        for workers in ("1", "2"):
            output, start = Path(folder, workers), time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "twin_damage",
                "campaign",
                file,
                "-o",
                output,
                "-j",
                workers,
            ]
            subprocess.run(command, check=True, capture_output=True)
            seconds.append(time.perf_counter() - start)
            tables.append((output / "states.csv").read_bytes())
            print(
                f"{workers} worker(s)  {seconds[-1]:6.1f} s  {seconds[0] / seconds[-1]:.2f}×",
                flush=True,
            )
    if tables[0] != tables[1]:
        sys.exit("the results differ")
    print("identical results")


if __name__ == "__main__":
    main()
