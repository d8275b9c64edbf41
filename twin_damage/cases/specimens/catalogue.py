"""The ready-made specimens by name."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from twin_damage.cases.schema import suggestion
from twin_damage.cases.specimens import notched, plain, reinforced
from twin_damage.cases.specimens.dimensions import Dimensions, millimetres
from twin_damage.cases.specimens.drawing import Drawing

SPECIMENS: dict[str, Callable[[Dimensions], Drawing]] = {
    shape.__name__: shape
    for shape in (
        notched.notched_beam,
        notched.wedge_splitting,
        notched.compact_tension,
        plain.brazilian_disc,
        plain.cube,
        plain.prism,
        notched.double_notched_plate,
        notched.l_panel,
        reinforced.reinforced_beam,
        reinforced.tie,
        reinforced.pull_out,
    )
}
# In particles. With fewer, a crack is one or two beams, and a notch may cut none.
_LEAST_LIGAMENT, _LEAST_NOTCH = 4, 1


def spelled(name: str) -> str:
    """Return the name of a specimen or of a dimension as the catalogue spells it."""
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def specimen_name(name: Any) -> str:
    """Return the catalogue's name for what a user wrote, or raise a `ValueError`."""
    if not isinstance(name, str) or spelled(name) not in SPECIMENS:
        raise ValueError(f"there is no such specimen; {suggestion(spelled(str(name)), SPECIMENS)}")
    return spelled(name)


def default_dimensions(name: str) -> dict[str, float]:
    """Return all dimensions of a specimen for which none is given, in m."""
    SPECIMENS[name](dimensions := Dimensions({}))
    return dimensions.values


def draw(name: str, given: Mapping[str, float], particle_size: float) -> Drawing:
    """Return a specimen's drawing, or raise a `ValueError` that names the dimensions at fault."""
    known = default_dimensions(name)
    for key in given:
        if key not in known:
            hint = "write geometry.thickness" if key == "thickness" else suggestion(key, known)
            raise ValueError(f"{name} has no dimensions.{key}; {hint}")
    drawing = SPECIMENS[name](Dimensions(given))
    for part, length, least in (
        ("ligament", drawing.ligament, _LEAST_LIGAMENT),
        ("shorter side", min(drawing.size), _LEAST_LIGAMENT),
        ("notch_depth", drawing.notch, _LEAST_NOTCH),
    ):
        if length and round(length / particle_size, 9) < least:
            raise ValueError(
                f"the {part} of {millimetres(length)} is too small for particles of "
                f"{millimetres(particle_size)}: check the dimensions, or make particle_size "
                f"at most {millimetres(length / least)}"
            )
    return drawing


def template(name: str) -> str:
    """Return the text of a commented case with this specimen."""
    return (Path(__file__).with_name("templates") / f"{name}.toml").read_text(encoding="utf-8")
