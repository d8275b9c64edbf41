"""Describe all that a program can reach from the exported names, and the command line.

`tests/fixtures/surface-1.json` is what this script prints for the first release, 8eeef21.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import pydantic

import twin_damage

TESTS = Path(__file__).parents[1]
BEAM = TESTS.parent / "demos" / "structures" / "beam.toml"


def ours(value):
    return any(kind.__module__.startswith("twin_damage") for kind in type(value).__mro__)


def plain(value):
    """Return a default as text, unless it is an object without a stable one."""
    simple = isinstance(value, bool | int | float | str | tuple | list | Path | None)
    return str(value) if simple and not ours(value) else "an object"


def arguments(function):
    """Return each argument's place, if it can be given by place, and its default."""
    found = {}
    for place, (name, p) in enumerate(inspect.signature(function).parameters.items()):
        starred = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        how = {} if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else {"place": place}
        default = {} if p.default is p.empty else {"default": plain(p.default)}
        found[name] = how | default | {"required": not default and not starred}
    return found


def members(value):
    """Return the public members of a class or an object, and those of the objects that it holds."""
    found, kind = {}, value if inspect.isclass(value) else type(value)
    foreign = [base for base in kind.__mro__ if not base.__module__.startswith("twin_damage")]
    for name in dir(value):
        if name.startswith(("_", "model_")) or any(hasattr(base, name) for base in foreign):
            continue
        try:
            member = getattr(value, name)
        except KeyError:  # a shape's tensors
            member = None
        if inspect.isroutine(member) and callable(member):
            found[name] = {"()": arguments(member)}
        elif isinstance(member, dict):
            found[name] = contents(member) if name in TABLES else {}
        else:
            found[name] = members(member) if ours(member) and name not in BACK else {}
    if dataclasses.is_dataclass(value):
        found["dataclass fields"] = {field.name: {} for field in dataclasses.fields(value)}
    if isinstance(value, tuple):
        found["tuple"] = {name: {"place": k} for k, name in enumerate(value._fields)}
    return found


TABLES = ("summary", "events", "response", "states", "members", "table")
BACK = ("team", "case", "law", "material")  # described once, by a sample of their own


def contents(table):
    return {k: contents(v) if isinstance(v, dict) else {} for k, v in table.items()}


def exported(package):
    module, found = importlib.import_module(package), {}
    for name in module.__all__:
        value = getattr(module, name)
        found[name] = members(value) if inspect.isclass(value) else {}
        if inspect.isclass(value) and issubclass(value, Exception):
            found[name]["bases"] = {base.__name__: {} for base in value.__mro__}
            if inspect.isfunction(value.__init__):
                found[name]["()"] = arguments(value)
        elif inspect.isclass(value) and issubclass(value, pydantic.BaseModel):
            found[name]["fields"] = {field: {} for field in value.model_fields}
        elif callable(value):
            found[name]["()"] = arguments(value)
    return found


def commands():
    from twin_damage.cli.main import create_parser

    def flags(parser):
        found, unnamed = {}, 0
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                found |= {name: flags(command) for name, command in action.choices.items()}
                continue
            unnamed += not action.option_strings
            for flag in action.option_strings or [f"argument {unnamed}"]:
                found[flag] = {
                    "required": action.required,
                    "values": str(action.nargs),
                    "default": plain(action.default),
                    "choices": {choice: {} for choice in action.choices or ()},
                }
        return found

    return flags(create_parser())


def particle_objects():
    from twin_damage import particles, solvers

    specimen = particles.create_specimen(None, (0.1, 0.1), (4, 4))
    beams = particles.Beams(specimen, particles.Material())
    result = twin_damage.run("tension", settings={"specimen.particles": [4, 4]})
    with tempfile.TemporaryDirectory() as folder:
        table, plan = TESTS / "fixtures" / "run-1" / "states.csv", Path(folder, "plan.toml")
        plan.write_text('[campaign]\nloadings = ["tension"]\n[specimen]\nparticles = [4, 4]')
        campaign = twin_damage.campaign(plan, Path(folder, "out"), workers=1)
    samples = {
        "specimen": specimen,
        "team": specimen.team,
        "material": beams.material,
        "beams": beams,
        "modes": beams.modes(),
        "solver": solvers.create_solver(beams.modes()),
        "history": particles.History(),
        "rules": particles.Rules(),
        "result": result,
        "case": result.case,
        "case.material": result.case.material,
        "campaign": campaign,
        "analysis": twin_damage.analyse(table),
        "law": twin_damage.load_law("mortar"),
    }
    return {name: members(sample) for name, sample in samples.items()}


def fem_objects():
    from twin_damage import fem as td  # isort: skip
    import ufl
    from dolfinx import fem

    from twin_damage import particles, solvers

    geometry = twin_damage.read_geometry(BEAM.with_suffix(".geo"), "mm")
    domain = td.create_mesh(None, geometry)
    space = fem.functionspace(domain, ("Lagrange", 1, (2,)))
    u, v, trial = fem.Function(space), ufl.TestFunction(space), ufl.TrialFunction(space)
    material = td.create_material(domain, internal_length=0.003)
    supports = td.Supported(space, geometry, {"left": (0, 0), "right": (None, 0)})
    form = ufl.inner(material.stress(td.eps(u)), td.eps(v)) * material.dx
    stress = td.elastic_stress(material.law.state.intact, td.eps(trial))
    a = ufl.inner(stress, td.eps(v)) * td.measure_outside(domain, geometry, "zone")
    specimen = particles.create_shaped_specimen(None, geometry, 0.005, zone="zone")
    hybrid = td.HybridBeams(specimen, particles.Material(), "zone", a)
    loading, solver = (
        hybrid.loading(supports.bcs, {"punch": (None, -1)}),
        solvers.create_solver(hybrid.modes()),
    )
    test = particles.ProportionalTest(
        hybrid, solver, loading, particles.Rules(), particles.History()
    )
    brief = {"geometry.particle_size": 0.005, "loading.max_strain": 1e-6}
    shape = twin_damage.run(BEAM, settings=brief)
    samples = {
        "geometry": geometry,
        "shaped specimen": specimen,
        "hybrid": hybrid,
        "loading": loading,
        "test": test,
        "damage material": material,
        "supports": supports,
        "problem": td.LoadStepping(form, u, supports.bcs, material, supports.impose),
        "probe": td.Probe(material, (0.1, 0.05)),
        "shape's result": shape,
        "shape's case": shape.case,
        "continuum": twin_damage.continuum(
            BEAM, settings=brief | {"continuum.internal_length": 0.003}
        ),
    }
    return {name: members(sample) for name, sample in samples.items()}


PARTS = {
    "twin_damage": lambda: exported("twin_damage"),
    "tensors": lambda: exported("twin_damage.tensors"),
    "solvers": lambda: exported("twin_damage.solvers"),
    "particles": lambda: exported("twin_damage.particles"),
    "laws": lambda: exported("twin_damage.laws"),
    "commands": commands,
    "particle objects": particle_objects,
    "fem": lambda: exported("twin_damage.fem"),
    "fem objects": fem_objects,
}

if __name__ == "__main__":
    lines = (
        f"{json.dumps(f'{part}/{name}')}: {json.dumps(entry)}"
        for part, describe in PARTS.items()
        for name, entry in describe().items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
