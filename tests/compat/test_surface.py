"""Every name, member, argument and flag of the first release is still there."""

import json

import pytest
from conftest import FIXTURES
from shapes import needs_dolfinx
from surface import PARTS

RELEASED = json.loads((FIXTURES / "surface-1.json").read_text())

# A fixed softening stood in for the fracture energy that laws now carry. It is fitted by default.
CORRECTED = {
    "twin_damage": ["twin_damage identify () softening: default was 4.0, and is None"],
    "commands": ["commands identify --softening: default was 4.0, and is 0.0"],
}


def breaks(old, new, where):
    """Yield what a program that was written against `old` would miss in `new`."""
    for key, value in old.items():
        if key not in new:
            yield f"{where}: {key} is gone"
        elif isinstance(value, dict):
            yield from breaks(value, new[key], f"{where} {key}")
        elif value != new[key] and (key, value) != ("required", True):
            yield f"{where}: {key} was {value}, and is {new[key]}"
    for key in new.keys() - old.keys():
        if isinstance(new[key], dict) and new[key].get("required") is True:
            yield f"{where}: {key} is new, and required"


@pytest.mark.parametrize(
    "part", [pytest.param(part, marks=[needs_dolfinx] * ("fem" in part)) for part in PARTS]
)
def test_the_released_surface_is_kept(part):
    old = {key.split("/")[1]: entry for key, entry in RELEASED.items() if key.split("/")[0] == part}
    assert len(old) >= 3
    assert list(breaks(old, PARTS[part](), part)) == CORRECTED.get(part, [])


def test_each_kind_of_break_is_noticed():
    old = {"a": {"place": 0, "required": True}, "b": {"default": "1", "required": False}}
    assert not list(breaks(old, old | {"c": {"required": False}}, "f"))
    for new in (
        {"a": old["a"]},
        old | {"a": {"place": 1, "required": True}},
        old | {"b": {"default": "2", "required": False}},
        old | {"c": {"required": True}},
    ):
        assert len(list(breaks(old, new, "f"))) == 1
