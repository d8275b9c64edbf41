"""A new layer of concrete dries on an old slab, and cracks. Runs under mpiexec too."""

import os
from pathlib import Path

import twin_damage
from twin_damage.runtime.launcher import launched_rank

size = "4 mm" if os.environ.get("TWIN_DAMAGE_SMALL") else "2.5 mm"
shape = Path(__file__).parent / "structures" / "overlay.geo"
case = {
    "material": "concrete",
    "geometry": {"file": str(shape), "unit": "mm", "particle_size": size},
    "materials": {"slab": {"breakable": False}},
    "supports": {"ground": {"between": [[0, 0], ["600 mm", 0]], "x": 0, "y": 0}},
    "loads": {"drying": {"on": "overlay", "shrinkage": "0.6 mm/m"}},
}
result = twin_damage.run(case, "results/demo_shrinkage", overwrite=True)

if launched_rank() == 0:
    result.plot().savefig("results/demo_shrinkage.png")
    steps = result.response
    first = (steps["broken"] > 0).argmax()
    print(f"shrinkage at the first crack = {-1e3 * steps['strain_drying'][first]:.3f} mm/m")
    print(f"widest crack = {1e3 * result.summary['widest_crack']:.3f} mm")
    print(*(f"warning: {text}" for text in result.warnings), sep="\n")
