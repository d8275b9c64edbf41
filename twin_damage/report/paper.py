"""The paper's numbers and claims, each beside what a study found."""

from collections.abc import Iterator

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.report.study import Findings, gigapascals

_METHODS = ("DEF_WoC", "DEF_BT_C", "SIG_F_WoC", "SIG_D_WoC")
# The paper's first table: C1111, C2222, C1122 and 2 C1212 in GPa, by the methods above.
_TABLE = {
    ("localised", 0): (
        (38.3, 38.4, 8.1, 29.2),
        (38.4, 38.6, 8.0, 29.4),
        (38.0, 38.6, 8.1, 29.4),
        (38.3, 38.4, 8.1, 29.2),
    ),
    ("localised", 1): (
        (38.1, 34.6, 7.4, 28.6),
        (38.2, 34.7, 7.3, 28.6),
        (37.7, 34.4, 7.4, 28.6),
        (38.0, 34.1, 7.3, 28.2),
    ),
    ("localised", 2): (
        (37.6, 25.6, 5.6, 27.2),
        (37.7, 25.8, 5.5, 27.2),
        (37.2, 23.0, 5.0, 26.6),
        (37.5, 22.7, 5.0, 26.4),
    ),
    ("localised", 3): (
        (37.2, 17.0, 3.7, 24.0),
        (37.3, 17.1, 3.6, 24.2),
        (36.6, 12.0, 2.6, 21.4),
        (36.9, 11.9, 2.5, 21.4),
    ),
    ("diffuse", 1): (
        (38.2, 34.4, 8.0, 28.4),
        (38.3, 34.5, 7.9, 28.6),
        (37.8, 34.2, 8.0, 28.4),
        (38.1, 34.1, 8.0, 28.2),
    ),
    ("diffuse", 2): (
        (37.7, 23.5, 7.4, 24.6),
        (37.8, 23.6, 7.3, 24.8),
        (37.2, 23.0, 7.3, 24.6),
        (37.6, 23.0, 7.3, 24.4),
    ),
    ("diffuse", 3): (
        (36.2, 12.5, 6.3, 18.6),
        None,
        (35.6, 11.7, 5.8, 18.2),
        (36.2, 12.0, 6.1, 18.2),
    ),
}
_INTACT = {
    10: (43.13, 42.65, 8.42, 30.62),
    100: (38.72, 38.44, 7.90, 29.00),
    300: (38.06, 38.07, 8.09, 29.00),
}
_STATES = ("intact", "D ≈ 0.1", "D ≈ 0.4", "D ≈ 0.7")
_CLOSE = 0.03  # of the intact norm, for tensors
_Row = tuple[str, str, str, bool]


def compare_with_paper(findings: Findings) -> list[tuple[str, str, str, str]]:
    """Return rows of what is compared, the paper's word, ours, and "agrees" or "differs"."""
    rows = (*_numbers(findings), *_measurements(findings), *_claims(findings))
    return [
        (what, paper, ours, "agrees" if same else "differs") for what, paper, ours, same in rows
    ]


def _tensor_row(what: str, paper: tuple[float, ...], kelvin: Array) -> _Row:
    c1111, c2222, c1122, shear = 1e9 * np.array(paper)
    printed = tensors.kelvin_from_components([c1111, c2222, c1122, 0, 0, shear / 2])
    gap = tensors.norm(np.where(printed == 0, 0.0, kelvin - printed))
    return what, gigapascals(printed), gigapascals(kelvin), bool(gap < _CLOSE * 62e9)


def _numbers(findings: Findings) -> Iterator[_Row]:
    for n in sorted(_INTACT.keys() & findings.intact.keys()):
        yield _tensor_row(
            f"intact {n}×{n}, mean of {len(findings.intact[n])} seeds",
            _INTACT[n],
            findings.intact[n].mean(axis=0),
        )
    moduli = tensors.decompose(findings.runs["tension"].stiffness[0])
    for what, paper, ours, tolerance in (
        ("E (GPa)", 36.35, moduli.young / 1e9, 0.02),
        ("ν", 0.22, moduli.poisson, 0.05),
        ("tensile strength (MPa)", 3.0, findings.runs["tension"].peak_stress / 1e6, 0.1),
        ("compressive strength (MPa)", 40.0, findings.runs["compression"].peak_stress / 1e6, 0.1),
    ):
        yield what, f"{paper:g}", f"{ours:.4g}", bool(abs(float(ours) / paper - 1) < tolerance)
    means = [findings.anisotropy(n).mean() for n in findings.intact]
    listed = ", ".join(f"{mean:.1%} at {n}" for n, mean in zip(findings.intact, means, strict=True))
    yield (
        "distance to isotropy",
        "falls with the particles, small at 100",
        listed,
        bool(means[-1] < min(0.02, means[0])),
    )


def _measurements(findings: Findings) -> Iterator[_Row]:
    for (kind, level), printed in _TABLE.items():
        state = f"{kind}, {_STATES[level]}" if level else _STATES[0]
        for method, paper in zip(_METHODS, printed, strict=True):
            ours = findings.measured[kind][method][level]
            if paper:
                yield _tensor_row(f"{state}, {method}", paper, ours)
            else:
                yield (
                    f"{state}, {method}",
                    "not converged",
                    gigapascals(ours),
                    bool(np.isnan(ours).any()),
                )
    stress, strain = (
        findings.measured["localised"][m][-1, 1, 1] / 1e9 for m in ("SIG_D_WoC", "DEF_WoC")
    )
    yield (
        "C2222 across a through crack",
        "0 by SIG_D_WoC, not by DEF_WoC",
        f"{stress:.1f} and {strain:.1f}",
        abs(stress) < 1 < strain,
    )


def _claims(findings: Findings) -> Iterator[_Row]:
    # Near failure the tensor is singular, and the paper stops measuring.
    states = {
        name: {k: v[r.states["D1"] < 0.95] for k, v in r.states.items()}
        for name, r in findings.runs.items()
    }

    def largest(column: str) -> dict[str, float]:
        return {name: table[column].max() for name, table in states.items()}

    def listed(values: dict[str, float]) -> str:
        return ", ".join(f"{name} {value:.2f}" for name, value in values.items())

    stiff, soft, harmonic = map(largest, ("delta_ortho", "delta_ortho_compliance", "part_harmonic"))
    yield "largest Δ/‖C‖ while D1 < 0.95", "small", listed(stiff), max(stiff.values()) < 0.15
    yield "largest Δ/‖S‖ while D1 < 0.95", "under 0.15", listed(soft), max(soft.values()) < 0.15
    worst = max(stiff, key=stiff.__getitem__)
    yield "loading with the largest Δ/‖C‖", "bitension", worst, worst == "bitension"
    top = set(sorted(harmonic, key=harmonic.__getitem__)[-2:])
    yield (
        "largest harmonic part of S",
        "notable in compression and shear only",
        listed(harmonic),
        top == {"compression", "shear"},
    )

    for name, paper, inside in (("Dhat", "leave [0, 1]", False), ("D", "stay in [0, 1]", True)):
        values = np.concatenate([r.states[name + k] for r in findings.runs.values() for k in "12"])
        low, high = np.nanmin(values), np.nanmax(values)
        yield (
            f"eigenvalues of {name}",
            paper,
            f"from {low:.2f} to {high:.2f}",
            (low > -0.005 and high < 1.005) == inside,
        )
    last = {name: np.nanmax(result.states["D1"]) for name, result in findings.runs.items()}
    yield (
        "largest D1",
        "close to 1 in most loadings",
        listed(last),
        sum(d > 0.95 for d in last.values()) >= 3,
    )
    willam = findings.runs["willam"].states
    drop = max(np.nanmax(-np.diff(willam[name]), initial=0.0) for name in ("D1", "D2"))
    yield "D1 and D2 in Willam's loading", "always rise", f"largest drop {drop:.3f}", drop < 0.005
