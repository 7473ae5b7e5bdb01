"""Running the user's Python files, which happens only where they ask for it by name."""

import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, cast

from ratiolab import clock
from ratiolab.errors import InputError

_ADDED: ContextVar[list[str] | None] = ContextVar("added", default=None)


@contextmanager
def borrowing_path() -> Iterator[None]:
    """After the block, take the folders of the user's files out of `sys.path` again."""
    with clock.holding(_ADDED, added := list[str]()):
        yield
        sys.path[:] = [folder for folder in sys.path if folder not in added]


def _search(folder: Path, position: int) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(position, str(folder))
        if (added := _ADDED.get()) is not None:
            added.append(str(folder))


def load_file(path: Path) -> None:
    """Run a file as a module, so that the problems that it registers become known."""
    path = path.expanduser().resolve()
    if path.suffix.lower() != ".py":
        raise InputError(f"cannot load {path.name}: it must be a Python file, ending in .py")
    if not path.is_file():
        raise InputError(f"cannot load {path}: there is no such file")
    _search(path.parent, len(sys.path))  # last, or a select.py there would hide Python's own
    name = _free_name(path)
    module = module_from_spec(ModuleSpec(name, SourceFileLoader(name, str(path)), origin=str(path)))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        place = path.name + "".join(lines[-1:])
        raise InputError(f"cannot load {place}: {type(error).__name__}: {error}") from error


def _free_name(path: Path) -> str:
    """The file's own name, unless that is another module's."""
    name = path.stem.replace(".", "_")
    while name in sys.modules or find_spec(name):
        found = sys.modules.get(name) or find_spec(name)
        origin = getattr(found, "__file__", None) or getattr(found, "origin", None)
        if origin and Path(origin).resolve() == path:
            break
        name += "_"
    return name


def imported(reference: str, folder: Path) -> Callable[..., Any]:
    """The user's function that "module:function" names, looking in the folder first."""
    module, _, name = reference.partition(":")
    _search(folder.resolve(), 0)
    try:
        function = resolve_name(f"{module.removesuffix('.py')}:{name}")
    except Exception as error:  # importing runs the user's code
        raise InputError(f"cannot import {reference}: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{reference} is a {type(function).__name__}, not a function")
    return cast(Callable[..., Any], function)
