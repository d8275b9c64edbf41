"""The paper's numbers and claims, each beside what a study found."""

from collections.abc import Iterator

import numpy as np

from twin_damage import tensors
from twin_damage._types import Array
from twin_damage.loading.peaks import has_peak
from twin_damage.report.study import Comparison, Findings, gigapascals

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
# The paper's methods differ by about 1 % of the intact norm on one intact specimen, which it calls
# noise. A tensor of another specimen may differ by three times that.
_NOISE = 0.01
_CLOSE = 3 * _NOISE
_INTACT_NORM = 62e9  # ‖C₀‖ of the paper's table, in Pa
_SMALL = 0.15  # the paper's only figure for a part that is small: "close to" orthotropy
_ROUNDING = 1e-6  # of D: what broken beams' remnants and the solves may leave
_NEAR_ONE = 0.95  # of D1: near failure the tensor is singular, and the paper stops measuring


def _row(
    what: str, paper: str, ours: str, criterion: str, met: object, fitted: bool = False
) -> Comparison:
    """If the model was `fitted` to a figure, meeting its criterion proves nothing."""
    verdict = "differs" if not met else "fitted" if fitted else "agrees"
    return Comparison(what, paper, ours, verdict, criterion)


def compare_with_paper(findings: Findings) -> list[Comparison]:
    """Return the paper's numbers and claims, each with ours and a verdict."""
    return [*_numbers(findings), *_measurements(findings), *_claims(findings)]


def _kelvin(paper: tuple[float, ...]) -> Array:
    c1111, c2222, c1122, shear = 1e9 * np.array(paper)
    return tensors.kelvin_from_components([c1111, c2222, c1122, 0, 0, shear / 2])


def _tensor_row(what: str, paper: tuple[float, ...], kelvin: Array, *, fitted: bool) -> Comparison:
    printed = _kelvin(paper)
    gap = tensors.norm(np.where(printed == 0, 0.0, kelvin - printed))
    criterion, met = f"within {100 * _CLOSE:g} % of ‖C₀‖", gap < _CLOSE * _INTACT_NORM
    return _row(what, gigapascals(printed), gigapascals(kelvin), criterion, bool(met), fitted)


def _numbers(findings: Findings) -> Iterator[Comparison]:
    for n in sorted(_INTACT.keys() & findings.intact.keys()):
        what = f"intact {n}×{n}, mean of {len(findings.intact[n])} seeds"
        yield _tensor_row(what, _INTACT[n], findings.intact[n].mean(axis=0), fitted=True)
    moduli = tensors.decompose(findings.runs["tension"].stiffness[0])
    for what, paper, ours, percent in (
        ("E (GPa)", 36.35, float(moduli.young) / 1e9, 2),
        ("ν", 0.22, float(moduli.poisson), 5),
    ):
        met = abs(ours / paper - 1) < percent / 100
        yield _row(what, f"{paper:g}", f"{ours:.4g}", f"within {percent} %", met, fitted=True)
    for what, paper, run, fitted in (
        ("tensile strength (MPa)", 3, findings.runs["tension"], False),
        ("compressive strength (MPa)", 40, findings.runs["compression"], True),
    ):
        ours = run.peak_stress / 1e6
        met = abs(ours / paper - 1) < 0.1 and has_peak(run.response, {})
        yield _row(what, f"{paper:g}", f"{ours:.4g}", "a peak, within 10 %", met, fitted)

    means = {n: findings.anisotropy(n).mean() for n in sorted(findings.intact)}
    example = _kelvin(_INTACT[100])
    enough = tensors.distance_to_isotropy(example) / tensors.norm(example)
    yield _row(
        "distance to isotropy",
        "falls with the particles, small at 100",
        ", ".join(f"{mean:.1%} at {n}" for n, mean in means.items()),
        f"falls at each size; at 100, under the {enough:.1%} of the paper's tensor",
        bool((np.diff(list(means.values())) < 0).all() and means.get(100, np.inf) < enough),
    )


def _measurements(findings: Findings) -> Iterator[Comparison]:
    for (kind, level), printed in _TABLE.items():
        state = f"{kind}, {_STATES[level]}" if level else _STATES[0]
        for method, paper in zip(_METHODS, printed, strict=True):
            what, ours = f"{state}, {method}", findings.measured[kind][method][level]
            if paper:
                yield _tensor_row(what, paper, ours, fitted=not level)
            else:
                failed = np.isnan(ours).any()
                yield _row(what, "not converged", gigapascals(ours), "not measured", failed)
    stress, strain = (findings.measured["localised"][m][-1, 1, 1] for m in ("SIG_D_WoC", "DEF_WoC"))
    noise = _NOISE * _INTACT_NORM
    yield _row(
        "C2222 across a through crack",
        "0 by SIG_D_WoC, not by DEF_WoC",
        f"{stress / 1e9:.1f} and {strain / 1e9:.1f}",
        f"only the first is under the paper's noise, {noise / 1e9:.1f}",
        abs(stress) < noise < strain,
    )


def _listed(values: dict[str, float]) -> str:
    return ", ".join(f"{name} {value:.2f}" for name, value in values.items())


def _claims(findings: Findings) -> Iterator[Comparison]:
    states = {name: result.states for name, result in findings.runs.items()}
    stiff, soft, harmonic = (
        {name: table[column][table["D1"] < _NEAR_ONE].max() for name, table in states.items()}
        for column in ("delta_ortho", "delta_ortho_compliance", "part_harmonic")
    )
    for symbol, paper, largest in (("C", "small", stiff), ("S", f"under {_SMALL}", soft)):
        yield _row(
            f"largest Δ/‖{symbol}‖ while D1 < {_NEAR_ONE}",
            paper,
            _listed(largest),
            f"all under {_SMALL}",
            all(value < _SMALL for value in largest.values()),
        )
    worst = max(stiff, key=stiff.__getitem__)
    yield _row(
        "loading with the largest Δ/‖C‖", "bitension", worst, "the same", worst == "bitension"
    )
    yield _row(
        f"largest harmonic part of S while D1 < {_NEAR_ONE}",
        "notable in compression and shear only",
        _listed(harmonic),
        f"over {_SMALL} in these two, and under it in all others",
        all(
            part > _SMALL if name in ("compression", "shear") else part < _SMALL
            for name, part in harmonic.items()
        ),
    )

    for name, paper, stay in (("Dhat", "leave [0, 1]", False), ("D", "stay in [0, 1]", True)):
        values = np.concatenate([table[name + k] for table in states.values() for k in "12"])
        low, high = np.nanmin(values), np.nanmax(values)
        yield _row(
            f"eigenvalues of {name}",
            paper,
            f"from {low:.4f} to {high:.4f}",
            f"{'none' if stay else 'some'} outside, beyond rounding",
            (low > -_ROUNDING and high < 1 + _ROUNDING) == stay,
        )
    last = {name: np.nanmax(table["D1"]) for name, table in states.items()}
    yield _row(
        "largest D1",
        "close to 1 in most loadings",
        _listed(last),
        f"over {_NEAR_ONE} in more than half",
        sum(d > _NEAR_ONE for d in last.values()) > len(last) / 2,
    )
    # From the highest value so far, so that a state that was not measured hides no drop.
    willam = np.array([states["willam"][name] for name in ("D1", "D2")])
    drop = np.nanmax(np.fmax.accumulate(willam, axis=1) - willam)
    yield _row(
        "D1 and D2 in Willam's loading",
        "always rise",
        f"largest drop {drop:.4f}",
        "no drop beyond rounding",
        drop < _ROUNDING,
    )
