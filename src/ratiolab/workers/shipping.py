"""Pickling for workers that have the same libraries, but none of the user's files."""

import functools
import io
import pickle
import site
import sys
import sysconfig
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import cloudpickle

from ratiolab.errors import InputError
from ratiolab.harness.catalogue import load
from ratiolab.solvers.method import EXACT

T = TypeVar("T")

CACHED = type(functools.cache(len))


def shippable(function: T) -> T:
    """The function itself, once it is known to be able to travel to a worker.

    A pool sends it by value, with whatever it uses from a notebook, a script or any module that
    is not installed.
    """
    packed(function)
    return function


def packed(thing: object) -> bytes:
    """A pickle that holds the user's own code, and names that of installed libraries."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in _own_among(tuple(sys.modules)) - already]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer := io.BytesIO()).dump(thing)
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"a function or its data cannot be sent to a worker: {error}") from error
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


@functools.lru_cache(maxsize=1)
def _own_among(names: tuple[str, ...]) -> set[str]:
    return set(filter(is_own, names))


def is_own(name: str) -> bool:
    """Whether an imported module is the user's source file, and no part of a library."""
    module = sys.modules.get(name)
    if type(module) is not ModuleType or module.__name__ != name:
        return False
    return _is_own_file(name, vars(module).get("__file__"))


@functools.cache
def _is_own_file(name: str, file: str | None) -> bool:
    if name.partition(".")[0] == "ratiolab" or not file or not file.endswith(".py"):
        return False
    return not in_library(file)


def in_library(file: str) -> bool:
    """Whether a source file is Python's own, an installed package's, or made by one of them."""
    libraries = (sysconfig.get_path("stdlib"), *site.getsitepackages())
    installed = {"site-packages", "dist-packages"} & set(Path(file).parts)
    inside = any(Path(file).is_relative_to(folder) for folder in libraries)
    return bool(installed or inside or file.startswith(("<frozen", "<class")))


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if thing is EXACT:  # told by its identity
            return load, (".solvers.method:EXACT",)
        # cloudpickle would send a function under `functools.cache` by name.
        if isinstance(thing, CACHED) and (
            thing.__module__ == "__main__" or is_own(thing.__module__)
        ):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
