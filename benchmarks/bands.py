"""How a notched beam's peak and energy depend on its mesh and on the internal length.

    ./run python benchmarks/bands.py concrete [--size 2]

Around the crack, the mesh is a lattice of equilateral triangles, which can be turned.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import twin_damage

DEPTH, SPAN, NOTCH, GAP, ZONE = 100, 400, 30, 2, 16  # in mm; the zone reaches that far to each side
PARTED = 0.02  # of the peak


def beam(path: Path, size: float, degrees: float) -> dict:
    """Write the geometry, and return its case. At 0°, rows of cells run along the crack."""
    half, x = SPAN / 2, GAP / 2
    outline = [(-half - 20, 0), (-half, 0), (-x, 0), (-x, NOTCH), (x, NOTCH), (x, 0), (half, 0)]
    outline += [(half + 20, 0), (half + 20, DEPTH), (0, DEPTH), (-half - 20, DEPTH)]
    i, j = np.mgrid[-200:200, -200:200].reshape(2, -1)
    places = size * (1j * (i + j / 2) + 0.75**0.5 * (j + 0.5)) * np.exp(1j * np.radians(degrees))
    across, up, clear = np.abs(places.real), places.imag + NOTCH, 0.6 * size
    inside = (across < ZONE) & (up > NOTCH - 10) & (up < DEPTH - clear)
    inside &= (across > x + clear) | (up > NOTCH + clear)
    points, count = [*outline, *zip(places.real[inside], up[inside], strict=True)], len(outline)
    lines = [f"Point({k}) = {{{a}, {b}, 0}};" for k, (a, b) in enumerate(points, 1)]
    lines += [f"Line({k}) = {{{k}, {k % count + 1}}};" for k in range(1, count + 1)]
    lines += [
        f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}};",
        f"Point{{{count + 1}:{len(points)}}} In Surface{{1}};",
        f'Field[1] = MathEval; Field[1].F = "{size} * (1.05 + Max(Abs(x) - {ZONE}, 0) / 15)";',
        "Background Field = 1; Mesh.MeshSizeExtendFromBoundary = 0;",
        'Physical Surface("beam") = {1}; Physical Point("load") = {10};',
        'Physical Point("left") = {2}; Physical Point("right") = {7};',
    ]
    path.write_text("\n".join(lines) + "\n")
    pad = {"width": "10 mm"}
    return {
        "geometry": {"file": str(path), "unit": "mm"},
        "supports": {
            "left": {"x": 0, "y": 0} | pad,
            "right": {"y": 0} | pad,
            "load": {"y": -1} | pad,
        },
        "loading": {"min_stress": PARTED},
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("material", choices=["concrete", "mortar"])
    parser.add_argument("--size", type=float, default=2.0, help="of the first mesh's cells, in mm")
    options = parser.parse_args()
    h = options.size
    variants = {
        "as it is": (h, 0, {}),
        "half the mesh": (h / 2, 0, {}),
        "half the mesh, same length": (h / 2, 0, {"internal_length": 1e-3 * h}),
        "twice the length": (h, 0, {"internal_length": 2e-3 * h}),
        "mesh turned by 30°": (h, 30, {}),
        "mesh turned by 15°": (h, 15, {}),
        "crack band": (h, 0, {"crack_band": True}),
        "crack band, turned by 30°": (h, 30, {"crack_band": True}),
    }
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for name, (size, degrees, continuum) in variants.items():
            case = beam(Path(folder, "beam.geo"), size, degrees)
            result = twin_damage.continuum(
                case | {"material": options.material, "continuum": continuum}
            )
            found = np.array([result.peak_force, result.summary["dissipated"]])
            first = found if first is None else first
            peak, energy = found / first - 1
            print(
                f"{name:<28} peak {found[0]:.0f} N/m ({peak:+.1%}), energy "
                f"{1e3 * found[1] / (DEPTH - NOTCH):.1f} J/m² ({energy:+.1%}), {result.length}",
                flush=True,
            )


if __name__ == "__main__":
    main()
