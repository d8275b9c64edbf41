"""Find the tensile strength and the fracture energy that reproduce a measured curve."""

import argparse
from pathlib import Path
from typing import Any

import twin_damage
from twin_damage.cli.arguments import add_output, add_settings, add_workers, job, real
from twin_damage.errors import InputError
from twin_damage.runtime.team import Team
from twin_damage.store.files import check_target, write_text

EPILOG = """example:
  twin-damage fit beam.toml --young 34GPa --compressive 55MPa -o mine.toml
  twin-damage run beam.toml --set material=mine.toml --seeds 8

See the manual's guides/concrete."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, own = parser.add_argument, "(default: that of the case's material)"
    add("case", metavar="CASE", help="a TOML case file with a [geometry] and a [measured] curve")
    add("--young", metavar="E", help=f"in Pa, or with a unit {own}")
    add("--poisson", type=real, metavar="NU", help=own)
    add("--compressive", metavar="STRENGTH", help=f"in Pa, or with a unit {own}")
    add("--tensile", metavar="STRENGTH", help="the f_t to expect, as from a splitting test")
    add("--seeds", type=int, default=8, metavar="N", help="specimens of each trial (default: 8)")
    add_output(parser, "TOML", "write the case file that is printed")
    add_workers(parser)
    add_settings(parser)


def execute(options: argparse.Namespace, team: Team) -> None:
    """Fit, and print a case file."""
    from twin_damage._units import STRESS
    from twin_damage.cases.schema import quantity

    young, compressive, tensile = (
        None
        if (value := getattr(options, flag)) is None
        else quantity(f"--{flag}", value, 1, 1e15, STRESS)
        for flag in ("young", "compressive", "tensile")
    )
    with job(options, team, "poisson", "seeds", "workers") as keywords:
        team.on_root(lambda: _check_output(options, keywords["settings"]))
        keywords |= {"compressive_strength": compressive, "tensile_strength": tensile}
        text = twin_damage.fit(options.case, young=young, **keywords).toml()
    print(text, end="")
    if options.output:
        team.on_root(lambda: write_text(options.output, text))


def _check_output(options: argparse.Namespace, settings: dict[str, Any]) -> None:

    case = twin_damage.load_case(options.case, settings)
    inputs = [options.case, *(case.measured.files if case.measured else ())]
    inputs += [case.geometry.file] if case.geometry and case.geometry.file else []
    if options.output and options.output.resolve() in {Path(name).resolve() for name in inputs}:
        raise InputError(
            f"{options.output} is a part of the test, and the output is a material alone: "
            "name another file"
        )
    check_target(options.output, overwrite=options.overwrite)
