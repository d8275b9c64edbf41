"""Run the demos, and renew their pictures:  python docs/tools/gallery.py [NAME…]"""

import subprocess
import sys
from pathlib import Path

from pictures import keep

if __name__ == "__main__":
    for demo in sorted((Path(__file__).parents[2] / "demos").glob("demo_*.py")):
        if demo.stem.removeprefix("demo_") in sys.argv[1:] or not sys.argv[1:]:
            subprocess.run([sys.executable, demo], check=True)
            keep(Path("results", f"{demo.stem}.png"), demo.stem.replace("_", "-"))
