"""Compare beams of the shipped concrete with a cohesive crack of the same f_t and G_F.

    ./run python benchmarks/cohesive.py [--depths 50 100 200] [--seeds 8]

The cohesive crack is solved here by finite elements, and shares no code with the particles.
"""

import argparse
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import root
from scipy.sparse.linalg import splu

import twin_damage
from twin_damage.cases.concrete.model_code import mean_properties
from twin_damage.runtime.progress import silent
from twin_damage.runtime.team import Team
from twin_damage.workflows.calibration.bench import Bench

CONCRETE = mean_properties("C30/37")
THICKNESS, SPAN, LENGTH, PAD = 0.05, 2.5, 2.8, 0.1  # in m, and then over the depth
ROWS = 80  # of square elements, over the depth


def hordijk(opening: np.ndarray) -> np.ndarray:
    """Return the stress over f_t, at an opening over G_F / f_t."""
    x = np.minimum(opening / 5.136, 1.0)
    return (1 + 27 * x**3) * np.exp(-6.93 * x) - 28 * x * np.exp(-6.93)


LAWS = {"Hordijk": hordijk, "exponential": lambda opening: np.exp(-opening)}


def square_element() -> np.ndarray:
    """Return the stiffness of a bilinear square in plane stress, which is that of any size."""
    nu, xs, ys = CONCRETE["poisson"], np.array([-1, 1, 1, -1]), np.array([-1, -1, 1, 1])
    hooke = np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]]) / (1 - nu**2)
    stiffness, strains = np.zeros((8, 8)), np.zeros((3, 8))
    for x, y in zip(xs / 3**0.5, ys / 3**0.5, strict=True):
        strains[0, ::2] = strains[2, 1::2] = xs * (1 + ys * y) / 4
        strains[1, 1::2] = strains[2, ::2] = ys * (1 + xs * x) / 4
        stiffness += strains.T @ hooke @ strains
    return CONCRETE["young"] * THICKNESS * stiffness


def half_beam(notch: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the forces on the ligament's nodes, per half opening of each and per load."""
    nodes = np.arange((round(LENGTH / 2 * ROWS) + 1) * (ROWS + 1)).reshape(-1, ROWS + 1)
    corners = np.stack([nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], axis=-1)
    unknowns = (2 * corners[..., None] + [0, 1]).reshape(-1, 8)
    places = np.repeat(unknowns, 8, axis=1).ravel(), np.tile(unknowns, 8).ravel()
    matrix = sparse.csr_array((np.tile(square_element().ravel(), len(unknowns)), places))
    shares = np.convolve(np.ones(round(PAD / 2 * ROWS)), [1, 1])
    load = np.zeros(2 * nodes.size)
    load[2 * nodes[: len(shares), -1] + 1] = -shares / shares.sum() / 2
    ligament, roller = 2 * nodes[0, round(notch * ROWS) :], 2 * nodes[round(SPAN / 2 * ROWS), 0] + 1
    free = np.setdiff1d(np.arange(len(load)), [*ligament, roller])
    solve, coupling = splu(matrix[free][:, free].tocsc()).solve, matrix[free][:, ligament].toarray()
    condensed = matrix[ligament][:, ligament].toarray() - coupling.T @ solve(coupling)
    return condensed, coupling.T @ solve(load[free])


def cohesive_peak(depth: float, notch: float, law: Callable[[np.ndarray], np.ndarray]) -> float:
    """Move the crack's tip from node to node, and return the largest load."""
    strength, (stiffness, loading) = CONCRETE["tensile_strength"], half_beam(notch)
    stiffness *= CONCRETE["fracture_energy"] / strength / 2
    bearable = strength * THICKNESS * depth / ROWS * np.append(0.5, np.ones(len(loading) - 1))

    def unbalanced(guess: np.ndarray) -> np.ndarray:
        openings, load, tip = np.append(guess[:-1], 0.0), 1e3 * guess[-1], len(guess)
        forces = stiffness[:tip, :tip] @ openings + loading[:tip] * load
        return forces / bearable[:tip] + law(openings)

    found, loads = np.zeros(1), [0.0]
    while loads[-1] >= 0.98 * max(loads):
        found = root(unbalanced, np.insert(found, -1, 0.0)).x
        assert abs(unbalanced(found)).max() < 1e-6
        loads.append(1e3 * found[-1])
    return max(loads)


def particles(depth: float, notch: float) -> twin_damage.Case:
    sizes = {"depth": 1, "span": SPAN, "length": LENGTH, "notch_depth": notch}
    geometry = {"specimen": "notched_beam", "thickness": THICKNESS, "particle_size": 2e-3}
    dimensions = {name: share * depth for name, share in sizes.items()}
    supports = {"left": {"x": 0, "y": 0}, "right": {"y": 0}, "load": {"y": -1}}
    return twin_damage.load_case(
        {
            "material": "concrete",
            "geometry": geometry
            | {"dimensions": dimensions | ({"notch_width": 2e-3} if notch else {})},
            "supports": {name: held | {"width": PAD * depth} for name, held in supports.items()},
            "loading": {"min_stress": 0.005 if notch else 0.9},
        }
    )


def bent(case: twin_damage.Case, **job: object) -> tuple[float, float]:
    result = twin_damage.run(case, **job)
    return result.peak_force, result.work_of_fracture["per_area"] or np.nan


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--depths", type=float, nargs="+", default=[50, 100, 200], help="in mm")
    parser.add_argument("--seeds", type=int, default=8)
    options = parser.parse_args()
    bench = Bench(Team(), None, silent, first_seed=0)
    for notch in (0.3, 0.0):
        for depth in np.divide(options.depths, 1e3):
            (seeds,) = bench.over_seeds("", bent, [(particles(depth, notch), options.seeds)])
            peak, work = np.mean(seeds, axis=0)
            line = f"{1e3 * depth:g} mm, notch {notch:g}: {peak:.0f} N"
            for name, law in LAWS.items():
                line += f", {peak / cohesive_peak(depth, notch, law) - 1:+.1%} against {name}"
            if notch:
                line += f"; work {work / CONCRETE['fracture_energy']:.2f} G_F"
            print(line, flush=True)


if __name__ == "__main__":
    main()
