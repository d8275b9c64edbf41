"""The kinds of loading. Each file in this folder adds its own `KINDS` to those of case files."""

from importlib import import_module
from pkgutil import iter_modules

from twin_damage.loading.path import Kind

KINDS: dict[str, Kind] = {}
for _module in iter_modules(__path__):
    KINDS |= import_module(f"{__name__}.{_module.name}").KINDS
