"""A method's version: a digest that changes when its code does, and is the same in every process.

When in doubt it changes, since a needless run costs only time and a stale row is a wrong result.
"""

import ast
import dis
import hashlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

import ratiolab
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import Entry, is_ours, load
from ratiolab.harness.encoding import encode
from ratiolab.harness.method import POLISHED, Method
from ratiolab.workers.shipping import is_own

PACKAGE = Path(ratiolab.__file__).parent

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes)
# Python fills these in, and they say where code stands or what has been done with it.
_INCIDENTAL = {
    "__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__", "__dict__",
    "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__warningregistry__",
    "__weakref__", "__annotations__", "__annotate__", "__annotate_func__",
    "__annotations_cache__", "__conditional_annotations__", "_abc_impl",
}  # fmt: skip


def digest(*parts: object) -> str:
    """A hash of plain data."""
    return hashlib.sha256(ascii(parts).encode()).hexdigest()


def version_of(entry: Entry, method: Method) -> str:
    """Covers the method, the checker and the guarantee, and whatever code they use."""
    function, used = method.function, [entry.problem, ".harness.solving"]
    used += [method.ties] if method.ties else []
    if method.name.endswith(POLISHED) and hasattr(function, "__wrapped__"):
        function = function.__wrapped__
        used.append(entry.polish)
    home = getattr(function, "__module__", None) or ""
    if method.uses_model:
        used += [entry.model, ".solvers.mip"]
    elif home.startswith("ratiolab.") and isinstance(function, FunctionType):
        used.append(f"{home.removeprefix('ratiolab')}:{function.__qualname__}")
        if function.__closure__:
            used.append(function)
    else:
        used.append(function)
    named = [part for part in used if is_ours(part)]
    files = _imported(PACKAGE, [part[1:].partition(":")[0] for part in named])
    parts = [named, [_source(file) for file in files]]
    if own := [load(part) for part in used if not is_ours(part)]:
        # The user's code may call on any part of ratiolab, or of a package that it is installed in.
        homes = sorted({home, load(entry.problem).__module__})
        packages = [_sources(module) for module in ("ratiolab", *homes) if not _own(module)]
        parts.append([fingerprint(own), *packages])
    return digest(parts)[:16]


def _imported(package: Path, modules: list[str]) -> list[Path]:
    """The files of these modules of ratiolab, and of all that they import from it."""
    found: set[Path] = set()
    while modules:
        stem = package.joinpath(*modules.pop().split("."))
        for file in (stem.with_suffix(".py"), stem / "__init__.py"):
            if file not in found and file.is_file():
                found.add(file)
                modules += _imports(file)
    return sorted(found)


@cache
def _imports(file: Path) -> list[str]:
    names = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    return [name.removeprefix("ratiolab.") for name in names if name.startswith("ratiolab.")]


def _source(file: Path) -> str:
    return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _sources(module: str) -> str:
    """A digest of the files of the top-level package that a module belongs to."""
    top = sys.modules.get(module.partition(".")[0])
    files = [file for folder in getattr(top, "__path__", ()) for file in Path(folder).rglob("*.py")]
    if not files and getattr(top, "__file__", None):
        files = [Path(vars(top)["__file__"])]
    return digest([_source(file) for file in sorted(files)])


def _own(module: str | None) -> bool:
    return module == "__main__" or module not in sys.modules or is_own(module)


def fingerprint(thing: object) -> str:
    """A digest of a value, or of a function with the helpers, classes and constants that it uses.

    Comments, line numbers and the names of files do not count. A library's code goes by its name.

    >>> [fingerprint(lambda x: x + 1) == fingerprint(f) for f in (lambda x: x + 1, lambda x: x + 2)]
    [True, False]
    """
    return _Walk().of(thing)


class _Walk:
    def __init__(self) -> None:
        self.seen: dict[int, tuple[object, str]] = {}  # holding an object keeps its id its own

    def of(self, thing: Any) -> str:
        if type(thing) in _ATOMS:
            return ascii(thing)
        if id(thing) not in self.seen:
            self.seen[id(thing)] = thing, f"cycle {getattr(thing, '__name__', '')!a}"
            parts = [self.of(part) for part in self.parts(thing)]
            ordered = sorted(parts) if isinstance(thing, set | frozenset) else parts
            self.seen[id(thing)] = thing, digest(type(thing).__name__, ordered)
        return self.seen[id(thing)][1]

    def parts(self, thing: Any) -> Any:
        if type(thing) in (list, tuple) or isinstance(thing, set | frozenset):
            return thing
        if isinstance(thing, CodeType):
            arguments = thing.co_argcount, thing.co_kwonlyargcount, thing.co_varnames
            return (
                thing.co_code,
                thing.co_exceptiontable,
                thing.co_consts,
                thing.co_names,
                arguments,
            )
        if isinstance(thing, ModuleType):
            return _members(thing) if is_own(thing.__name__) else [thing.__name__]
        if isinstance(thing, type):
            own = _own(thing.__module__)
            return [thing.__bases__, _members(thing)] if own else _name(thing)
        if isinstance(thing, FunctionType):
            by_code = _own(thing.__module__) or "<" in thing.__qualname__
            return _function_parts(thing) if by_code else _name(thing)
        return _object_parts(thing)


def _name(thing: Any) -> list[str]:
    return [thing.__module__, thing.__qualname__]


def _members(holder: Any) -> list[tuple[str, Any]]:
    return [item for item in sorted(vars(holder).items()) if item[0] not in _INCIDENTAL]


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__, vars(function))
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # not filled yet
            yield cell.cell_contents
    if not _own(function.__globals__.get("__name__")):
        return
    for step in _steps(function.__code__):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield function.__globals__.get(step.argval)
        elif step.opname == "IMPORT_NAME":
            yield _late_import(step.argval, function.__globals__.get("__package__"))


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _steps(constant)


def _late_import(name: str, package: str | None) -> Any:
    """An import inside a function is read from the disk when it runs."""
    try:
        module = import_module(name)
    except Exception:  # a relative import, or one that the run itself will fail on
        return _sources(package) if package else None
    return [_sources(name), module] if is_own(name) else None


def _object_parts(thing: Any) -> Any:
    if isinstance(thing, np.ndarray) and not thing.dtype.hasobject:
        return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()
    if isinstance(thing, Mapping):
        return [*thing.items(), getattr(thing, "default_factory", None), type(thing)]
    if isinstance(thing, property):
        return thing.fget, thing.fset
    for inner in ("__wrapped__", "func"):  # caches, compiled functions, descriptors and partials
        if not _own(type(thing).__module__) and callable(getattr(thing, inner, None)):
            extras = ("args", "keywords", "guarantee", "__self__")
            return [getattr(thing, name, None) for name in (inner, *extras)]
    if isinstance(thing, ratiolab.Problem):
        return type(thing), thing.arguments()
    if not _own(type(thing).__module__):
        with suppress(InputError):  # tables, graphs and networks, without their caches
            return [repr(encode(thing))]
    try:
        reduced = thing.__reduce_ex__(4)
    except Exception:  # what cannot be pickled does not reach a worker either
        return [type(thing)]
    if isinstance(reduced, str):
        return [getattr(thing, "__module__", None), reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
