"""What the tests' workers are forked from: a process that has loaded the usual kernels."""

import shared_work

import twin_damage
import twin_damage.report.run

shared_work.share()
for preset in ("tension", "compression", "concrete"):
    twin_damage.run(preset, settings={"specimen.particles": [3, 3], "specimen.size": [0.01, 0.01]})
