"""From the tables of a case to the apparatus on its shape, and to the legs of its test."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np

from twin_damage._types import Array
from twin_damage.cases.case import Case
from twin_damage.cases.laboratory import ENDS, MOST_STAGES, LoadSettings, StageSettings
from twin_damage.cases.schema import suggestion
from twin_damage.errors import InputError
from twin_damage.particles.lattice.geometry import Geometry
from twin_damage.particles.lattice.pads import with_pad
from twin_damage.particles.loads.apparatus import Apparatus, Gauge, Load, Platen
from twin_damage.particles.loads.legs import Actuator, Leg

_UNSTRAINED = "the supports move the specimen rigidly, or not at all: nothing strains it"


@contextmanager
def _about(key: str) -> Iterator[None]:
    """Put a case's key before the message of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def create_apparatus(case: Case, geometry: Geometry) -> tuple[Geometry, Apparatus]:
    """Return the shape with a curve for each pad, and its checked apparatus."""
    geometry.require_one_body()
    platens, padded = [], {}
    for name, support in case.supports.items():
        geometry.group(name)
        with _about(f"supports.{name}"):
            groups = [name] * support.rigid
            if support.width:
                geometry, groups = _with_pads(geometry, name, support.width, f"{name} pad")
            rotates = bool(support.width) if support.rotates is None else support.rotates
            smooth = support.platen == "smooth"
            platens += [Platen.on(geometry, name, group, smooth, rotates) for group in groups]
    for name, load in case.loads.items():
        with _about(f"loads.{name}"):
            on = load.on or name
            groups = [platen.group for platen in platens if platen.support == on]
            if load.width and groups:
                raise InputError(f"it acts on the platen or pads of supports.{on}: drop its width")
            if load.width:
                geometry, groups = _with_pads(geometry, on, load.width, f"{name} load pad")
            padded[name] = groups

    loads, gauges = {}, {}
    for name, load in case.loads.items():
        with _about(f"loads.{name}"):
            on_platens = bool(padded[name]) and not load.width
            loads[name] = _load(geometry, name, load, padded[name], case.thickness)._replace(
                support=(load.on or name) * on_platens
            )
    for name, ends in case.gauges.items():
        with _about(f"gauges.{name}"):
            points = np.array([_point(geometry, end) for end in vars(ends).values()])
            gauges[name] = Gauge.between(geometry, points)
    apparatus = Apparatus(
        case.directions, tuple(platens), loads, gauges, case.staged, case.thickness
    )
    apparatus.check(geometry)
    return geometry, apparatus


def _with_pads(
    geometry: Geometry, name: str, width: float, stem: str
) -> tuple[Geometry, list[str]]:
    """Return the shape with a pad around each point of a group, and the names of the pads."""
    points = geometry.group(name)
    if points.shape[1] != 1:
        raise InputError(f"a width needs a group of points, and {name} is none")
    names = [stem] if len(points) == 1 else [f"{stem} {k + 1}" for k in range(len(points))]
    for pad, node in zip(names, points.ravel().tolist(), strict=True):
        if pad in geometry.groups:
            raise InputError(f"its pad needs the name {pad}, which a group of the shape has")
        geometry = with_pad(geometry, node, width, pad)
    return geometry, names


def _load(
    geometry: Geometry, name: str, load: LoadSettings, groups: list[str], thickness: float
) -> Load:
    whole = load.density and not load.on and name not in geometry.groups
    if whole and name.lower().replace("-", "_") not in ("weight", "self_weight", "gravity"):
        whole = False  # a misspelt surface must not load the whole shape
    cells = geometry.triangles
    if not whole:
        cells = np.concatenate([geometry.group(group) for group in groups or [load.on or name]])
    if load.density:
        return Load.of_weight(geometry, cells, load.density)
    if load.pressure is not None:
        return Load.of_pressure(geometry, cells, load.pressure)
    return Load.of_force(geometry, cells, np.divide(load.force or (0, 0), thickness))


def _point(geometry: Geometry, end: str | tuple[float, float]) -> Array:
    if not isinstance(end, str):
        return np.array(end)
    if (group := geometry.group(end)).size != 1:
        raise InputError(f"the group {end} is not a single point")
    return geometry.nodes[group.item()]


def create_legs(case: Case, geometry: Geometry, apparatus: Apparatus) -> tuple[Leg, ...]:
    """Return the legs of the test: the loads that no stage names, and then the stages."""
    loads, named = apparatus.loads, {name for stage in case.stages for name in stage.load}
    first, legs = tuple(name for name in loads if name not in named and loads[name].size), []
    if first:
        label = "the loads that are applied first"
        legs.append(Leg(0, label, Actuator(first, False), "force", "force", loads[first[0]].size))
    if not case.stages and not (first and not apparatus.moving):
        if not apparatus.strains(geometry, apparatus.moving):
            raise InputError(_UNSTRAINED)
        moving = Actuator(tuple(apparatus.moving), True)
        legs.append(Leg(1, "the motion of the supports", moving, "displacement"))
    if sum(max(len(stage.until), 1) * stage.repeat for stage in case.stages) > MOST_STAGES:
        raise InputError(f"the stages have over {MOST_STAGES:,} ends with their repeats, the limit")
    for k, stage in enumerate(case.stages, 1):
        with _about(label := f"stages[{k}]"):
            actuator = _actuator(stage, geometry, apparatus)
            driven_by = stage.driven_by or ("displacement" if actuator.moves else "force")
            _require_known("driven_by", driven_by, ["displacement", "force", *case.gauges])
            _require_level(actuator, legs)
            used = any(leg.actuator == actuator for leg in legs)
            ends = list(_ends(case, apparatus, stage, actuator, last=k == len(case.stages)))
            if ends[0][0] == "peak" and not used:
                raise InputError(
                    "until.peak is a share of an earlier peak: did you mean past_peak?"
                )
        for cycle, (until, value) in product(range(1, stage.repeat + 1), ends):
            # Each cycle falls by the share again, or only the first one would reload.
            value = value**cycle if until == "past_peak" else value
            legs.append(Leg(len(legs) + (not first), label, actuator, driven_by, until, value))
    moved = {name for leg in legs if leg.actuator.moves for name in leg.actuator.names}
    if idle := [name for name in apparatus.moving if name not in moved]:
        raise InputError(f"no stage moves the support {idle[0]}: add one, or hold it at 0")
    return tuple(legs)


def _require_known(key: str, name: str, known: Iterable[str]) -> None:
    if name not in known:
        hint = suggestion(name, known) if list(known) else "the case has none"
        raise InputError(f"{key} cannot be {name}; {hint}")


def _actuator(stage: StageSettings, geometry: Geometry, apparatus: Apparatus) -> Actuator:
    for name in stage.load:
        _require_known("load", name, apparatus.loads)
        if not apparatus.loads[name].size:
            raise InputError(f"the load {name} is zero, so raising it does nothing")
    if stage.load:
        return Actuator(stage.load, False)
    for name in stage.move:
        if name in apparatus.supports and name not in apparatus.moving:
            raise InputError(f"the support {name} has no x or y but 0, so it cannot move")
        _require_known("move", name, apparatus.moving)
    names = [name for name in apparatus.moving if name in stage.move or not stage.move]
    if not names:
        raise InputError("no support moves, so the stage must name a load")
    if not apparatus.strains(geometry, names):
        raise InputError(_UNSTRAINED)
    return Actuator(tuple(names), True)


def _require_level(actuator: Actuator, earlier: list[Leg]) -> None:
    """Refuse to change together what has been changed apart: no one end would suit all of it."""
    for leg in earlier:
        left_out = [name for name in actuator.names if name not in leg.actuator.names]
        if leg.actuator.moves == actuator.moves and 0 < len(left_out) < len(actuator.names):
            changed = next(name for name in actuator.names if name not in left_out)
            raise InputError(
                f"{leg.label} has changed {changed} without {left_out[0]}, so they cannot go to "
                "one end together: give each its own stage"
            )


def _ends(
    case: Case, apparatus: Apparatus, stage: StageSettings, actuator: Actuator, *, last: bool
) -> Iterator[tuple[str, float]]:
    """Yield what ends each leg of a stage, with forces per metre of thickness."""
    until = stage.until
    if not until and last:
        yield "", 0.0
    elif not until and actuator.moves:
        raise InputError("it needs until, since another stage follows")
    elif not until:
        until = ({"factor": 1.0},)
    for key, value in (item for end in until for item in end.items()):
        _require_known("until", key, [*ENDS, *case.gauges])
        if key == "factor" and actuator.moves:
            raise InputError("until.factor multiplies a load: supports end at a displacement")
        if key == "factor":
            yield "force", value * apparatus.loads[actuator.names[0]].size
        else:
            yield key, value / case.thickness if key == "force" else value
