"""Make the site's build warn of a public name that has no docstring, or no place on a page."""

import inspect
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

PACKAGES = ("", ".tensors", ".solvers", ".particles", ".laws", ".fem")


def public() -> dict[str, Any]:
    """Return all that the packages list in `__all__`, by full name."""
    modules = [import_module(f"twin_damage{package}") for package in PACKAGES]
    return {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}


def undocumented(name: str, thing: Any) -> Iterator[str]:
    """Yield `name` if it has no docstring of its own, and likewise a class's public methods."""
    # Python gives a dataclass or a named tuple without a docstring its signature instead.
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):
        yield name
    ours = [one for one in getattr(thing, "__mro__", ()) if one.__module__ == thing.__module__]
    for key, member in (item for one in ours for item in vars(one).items()):
        method = inspect.isroutine(member) or isinstance(member, property | cached_property)
        if method and not key.startswith("_") and not inspect.getdoc(getattr(thing, key)):
            yield f"{name}.{key}"


def _check(app: Sphinx, environment: BuildEnvironment) -> None:
    shown, log = environment.domains.python_domain.objects, logging.getLogger(__name__)
    for name, thing in public().items():
        for lacking in undocumented(name, thing):
            log.warning("the public name %s has no docstring", lacking)
        if name not in shown:
            log.warning("the public name %s is on no page", name)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("env-updated", _check)
    return {"parallel_read_safe": True}
