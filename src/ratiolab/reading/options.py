"""The options that say how to read files, and the account of what was assumed.

They are ambient, so that they reach a reader through any function that calls it.
"""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any, Literal, TypedDict, Unpack, cast, get_args, get_origin

from ratiolab import clock
from ratiolab.basics.arguments import whole_number
from ratiolab.basics.labels import suggestion
from ratiolab.errors import InputError


class ReadOptions(TypedDict, total=False):
    """The keywords that every reader takes; docs/input.md explains them."""

    columns: Mapping[str, str | None]
    sheet: str
    decimal: Literal[".", ","]
    encoding: str
    separator: str
    empty: Literal["error", "unreachable"]
    unreachable: float | str
    mirror: bool
    roads: Any
    clients: Any
    crs: str | int
    directed: bool
    metric: Literal["euclidean", "great-circle", "hops"]
    rounding: Literal["none", "nearest", "down", "up"]
    unlocated: Literal["neighbors", "drop", "error"]
    instance: int
    servers_per_site: int
    capacity: int


# These change the instance, so it is an error if no reader looks at one that was given.
_BINDING = ("format", "directed", "metric", "rounding", "unlocated", "instance", "empty", "crs")
_OF_DISTANCES = ("unreachable", "mirror", "roads", "clients")
_OF_SITES = ("servers_per_site", "capacity")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class _Reading:
    options: dict[str, Any] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)
    assumed: dict[str, str] = field(default_factory=dict)
    reads: dict[str, dict[int, list[str]]] = field(default_factory=dict)
    """For each file, the notes of each time that it was read."""


class Headers(str):
    """A note that lists the "columns" that were taken from a table, or those "ignored"."""

    kind: str
    items: list[str]

    @classmethod
    def of(cls, kind: str, items: list[str]) -> "Headers":
        shown = items[:8] if kind == "ignored" else items
        note = cls(f"{kind} {', '.join(shown)}" if items else "")
        note.kind, note.items = kind, items
        return note


_CURRENT: ContextVar[_Reading] = ContextVar("reading")


@contextmanager
def reading(format: str | None = None, **options: Unpack[ReadOptions]) -> Iterator[dict[str, str]]:
    """Apply the options to every file read inside. Yields file -> what was assumed, as it fills."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    _validate(given)
    if format is not None:
        given["format"] = format
    outer = _CURRENT.get(_Reading())
    state = _Reading(outer.options | given, set(), outer.assumed, outer.reads)
    token = _CURRENT.set(state)
    try:
        yield state.assumed
    finally:
        _CURRENT.reset(token)
        outer.used |= state.used
    files = " or ".join(state.assumed) or "this input"
    for name in _BINDING + _OF_DISTANCES + _OF_SITES:
        if name in given and name not in state.used:
            raise InputError(f"the option {name} does not apply to {files}")
    for name, header in given.get("columns", {}).items():
        if f"column {name}" not in state.used:
            raise InputError(f"{files} has no column {header or name!r} to read as {name}")


def supplied(*names: str) -> AbstractContextManager[None]:
    """Say that the user gives these figures, such as the demand, or columns so headed."""
    return _knowing(supplied=(*option("supplied", ()), *names))


@contextmanager
def headed(name: str, header: str) -> Iterator[None]:
    """Inside, `name` is the column with this header, in the rows that a network would have."""
    others = option("columns", {})
    with reading(columns={name: header}), _knowing(columns={**others, name: header}, own=True):
        yield


def any_count() -> AbstractContextManager[None]:
    """Say that a plan is given, so that nothing need state how many sites may open."""
    return _knowing(any_count=True)


def links_needed(needed: bool = True) -> AbstractContextManager[None]:
    """Say that the problem is one of links, which rules out trips in the tables read inside."""
    return _knowing(links_needed=needed)


@contextmanager
def _knowing(**facts: Any) -> Iterator[None]:
    outer = _CURRENT.get(_Reading())
    with clock.holding(_CURRENT, replace(outer, options=outer.options | facts)):
        yield


def option(name: str, default: Any = None) -> Any:
    """The value in force, which thereby counts as used."""
    state = _CURRENT.get(_Reading())
    state.used.add(name)
    return state.options.get(name, default)


def column_used(name: str) -> None:
    """Record that the header given for this column was found."""
    option(f"column {name}")


def column_waived(name: str) -> bool:
    """Whether the user asked to do without this column."""
    waived = not option("columns", {}).get(name, name)
    if waived:
        column_used(name)
    return waived


def account(file: str, notes: list[str]) -> str:
    """Record how a file was read, and return that line."""
    state, tables = _CURRENT.get(_Reading()), dict[str, list[list[str]]]()
    state.reads.setdefault(file, {})[id(notes)] = notes
    for read in state.reads[file].values():
        tables.setdefault("".join(read[:1]), []).append(read)  # the first note names the sheet
    state.assumed[file] = f"{file}: {'; '.join(map(_together, tables.values()))}"
    return f"{file}: {_together([notes])}" if notes else ""


def _together(reads: list[list[str]]) -> str:
    """One account of a table, in which a column is ignored only if every read ignored it."""
    notes = [note for read in reads for note in read]
    lists = [note for note in notes if isinstance(note, Headers)]
    taken = dict.fromkeys(item for note in lists if note.kind == "columns" for item in note.items)
    spare = [note.items for note in lists if note.kind == "ignored"] or [[]]
    merged = {
        "columns": list(taken),
        "ignored": [x for x in spare[0] if all(x in s for s in spare)],
    }
    notes = [Headers.of(n.kind, merged[n.kind]) if isinstance(n, Headers) else n for n in notes]
    return "; ".join(dict.fromkeys(filter(None, notes)))


def _validate(given: dict[str, Any]) -> None:
    kinds = ReadOptions.__annotations__
    for name, value in given.items():
        if name not in kinds:
            raise InputError(f"no reading option is called {name!r}{suggestion(name, kinds)}")
        if cast(Any, get_origin(kinds[name])) is Literal and value not in get_args(kinds[name]):
            choices = ", ".join(map(repr, get_args(kinds[name])))
            raise InputError(f"{name} must be one of {choices}, not {value!r}")
        if kinds[name] is bool and not isinstance(value, bool):
            raise InputError(f"{name} must be True or False, not {value!r}")
    if not isinstance(given.get("columns", {}), Mapping):
        raise InputError("columns must map names to headers, as in {'length': 'km'}")
    if isinstance(code := given.get("unreachable", ""), bool) or not isinstance(code, Real | str):
        raise InputError(f"unreachable must be one number or word, not {code!r}")
    if "separator" in given:
        mark = given["separator"] = _SEPARATORS.get(str(given["separator"]), given["separator"])
        if not isinstance(mark, str) or len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0':
            raise InputError(f"separator must be one character, or tab or space, not {mark!r}")
    for name in given.keys() & {"instance", *_OF_SITES}:
        given[name] = whole_number(given[name], name)
