"""Run a campaign of virtual tests, and fit a damage law to it. Runs under mpiexec too."""

import os
from pathlib import Path

import twin_damage
from twin_damage.runtime.launcher import launched_rank

n = 10 if os.environ.get("TWIN_DAMAGE_SMALL") else 40
folder = Path(f"results/demo_identify_{n}")

# A campaign's workers import this script, so its work is guarded.
if __name__ == "__main__":
    settings = {"specimen.particles": [n, n]}
    twin_damage.campaign(Path(__file__).with_name("campaign.toml"), folder, settings=settings)
    if launched_rank() == 0:
        law = twin_damage.identify(folder, report=folder / "law.html")
        twin_damage.save_law(law, folder / "law.json")
        errors = law.record["errors"]
        print(f"E = {law.state.young / 1e9:.2f} GPa")
        print(f"error of the law = {errors['all']['state_median']:.3f}")
        print(f"error of scalar damage = {errors['all']['scalar_median']:.3f}")
        print(f"error of the peak in Willam's test = {errors['willam']['peak']:.3f}")
