"""Exported names that load on first use."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazily(homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Return a module's `__getattr__`. `homes` are the modules of its names, in `twin_damage`."""

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"this module of twin_damage has no attribute {name!r}")
        module = import_module(f"twin_damage.{homes[name]}")
        return module if homes[name] == name else getattr(module, name)

    return load
