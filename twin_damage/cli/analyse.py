"""Decompose your own elasticity tensors, and find their symmetry and damage."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

import twin_damage
from twin_damage.cli.arguments import add_output, real
from twin_damage.cli.display import print_notes, print_rows
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_targets, free_path, write_text
from twin_damage.store.workbook import write_table
from twin_damage.tables.reading import CHOICES, ReadOptions

EPILOG = """examples:
  twin-damage analyse tensors.xlsx -o analysed.csv --report analysed.html
  twin-damage analyse matrix.txt --notation voigt --compliance
  twin-damage analyse solids.csv --plane stress

Headers such as C1111 or Q66 need no --notation; C33 and bare matrices do."""

_OVERVIEW = ("young", "poisson", "symmetry", "angle", "delta_iso", "distance_ortho", "D1", "D2")
_MOST_FAULTS = 10  # printed, so that they fit a screen; the table has them all
_CHOSEN = {
    "notation": "of C33-style headers and bare matrices",
    "plane": "for 3D tensors (default: strain for stiffnesses, stress for compliances)",
    "order": "of the indices 4, 5, 6: yz zx xy (default), xy yz zx, or xy zx yz",
    "decimal": "where 1,234 or 1.234 is ambiguous",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("table", type=Path, metavar="TABLE", help="CSV, TSV, xlsx, .npy, or a matrix as text")
    add_output(parser, "FILE", "CSV or xlsx (default: a new one in results/)")
    add("--report", type=Path, metavar="HTML", help="write a page with polar plots")
    meaning = "the undamaged tensor: a row's number or label, or a file (default: the first row)"
    add("--reference", metavar="ROW", help=meaning)
    meaning = "relative distance within a class (default: %(default)s)"
    add("--tolerance", type=real, default=0.01, help=meaning)
    add_reading_arguments(parser)


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the fields of `ReadOptions`."""
    add = parser.add_argument_group("reading a table of tensors").add_argument
    for name, meaning in _CHOSEN.items():
        add(f"--{name}", type=str.lower, choices=CHOICES[name], help=meaning)
    add("--compliance", action="store_true", help="the tensors are compliances")
    add("--isotropic", action="store_true", help="isotropic in the plane: C11 and C12 are enough")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first visible with tensors)")
    add("--prefix", metavar="LETTER", help="which of several tensors to read, as A of A, B and D")
    add("--encoding", help="of a text file that is not Unicode, as cp1251")
    meaning = "symmetrise up to this share of the norm (default: %(default)s)"
    add("--asymmetry", type=real, default=ReadOptions.asymmetry, help=meaning)


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the fields of `ReadOptions` among the parsed arguments."""
    return {field.name: getattr(options, field.name) for field in fields(ReadOptions)}


def execute(options: argparse.Namespace, team: Team) -> None:
    """Analyse, write, and print an overview."""
    team.on_root(lambda: _analyse(options))


def _analyse(options: argparse.Namespace) -> None:

    check_targets(options.table, options.output, options.report, overwrite=options.overwrite)
    chosen = {"reference": options.reference, "tolerance": options.tolerance}
    analysis = twin_damage.analyse(options.table, **chosen, **reading_options(options))
    table = analysis.table
    output = options.output or free_path(Path("results", options.table.stem), ".csv")
    output.parent.mkdir(exist_ok=True)
    write_table(output, table)

    labels = list(table)[: list(table).index("C1111")][:1]
    overview = {name: table[name] for name in ("line", *labels, *_OVERVIEW)}
    faults = table["note"][table["note"] != ""].tolist()
    notes = analysis.notes + faults[:_MOST_FAULTS]
    if len(faults) > _MOST_FAULTS:
        notes.append(f"{len(faults) - _MOST_FAULTS:,} more rows are marked in the column note")
    if options.report:
        from twin_damage.report.analysis import analysis_report

        page = analysis_report(options.table.name, table, overview, notes, analysis.unit)
        write_text(options.report, page)
    print_rows(overview)
    rows = len(table["note"])
    print(f"\nAnalysed {rows - len(faults):,} of {rows:,} rows into {output}")
    print_notes(notes)
