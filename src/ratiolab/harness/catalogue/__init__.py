"""Every problem and method: a module here for each family, and what installed packages add.

The command line, the docs' table and the conformance tests all read this.
"""

import warnings
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pkgutil import iter_modules

from ratiolab.harness.catalogue.entry import ADDED_LATER, CATALOGUE, Entry, is_ours, load, register

__all__ = [
    "ADDED_LATER",
    "CATALOGUE",
    "Entry",
    "catalogue",
    "entry_for",
    "is_ours",
    "load",
    "register",
]

GROUP = "ratiolab.problems"
_FIRST = (
    "centers",
    "median",
    "covering",
    "delay",
    "balancing",
    "areas",
    "replicas",
)  # the papers' order

for _family in (*_FIRST, *(module.name for module in iter_modules(__path__))):
    import_module(f"{__name__}.{_family}")


def catalogue() -> dict[str, Entry]:
    """The entries by name, those of installed packages included."""
    waiting = _installed()
    while waiting:  # a package may use the catalogue while it is being loaded
        point = waiting.pop(0)
        try:
            if callable(loaded := point.load()):
                loaded()
        except Exception as error:  # one broken package must not take the others with it
            cause = f"{type(error).__name__}: {error}"
            warnings.warn(f"cannot load the problems of {point.value}: {cause}", stacklevel=2)
    return CATALOGUE


def entry_for(problem: object) -> Entry | None:
    """The entry of an instance's problem, if there is one."""
    name = getattr(problem, "name", "")
    entry, ours = catalogue().get(name), ADDED_LATER.get(name)
    if ours is not None and isinstance(problem, load(ours.problem)):
        return entry if entry and isinstance(problem, load(entry.problem)) else ours
    return None if entry is ours else entry


@cache
def _installed() -> list[EntryPoint]:
    return list(entry_points(group=GROUP))
