"""Between the user's labels and the positions that methods work with."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias, cast
from unicodedata import normalize

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import first_invalid, float_array
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import InputError

Values: TypeAlias = Mapping[Any, float] | pd.Series | Iterable[float]
"""A number per label: keyed by label, or a sequence in the labels' order."""

_LONGEST_TYPED = 100  # the search for a near match takes the square of the length, or longer


def as_index(values: Iterable[Hashable]) -> pd.Index:
    """An index that keeps each label as it is: tuples stay whole, and 1 beside 2.5 stays 1."""
    if isinstance(values, range | np.ndarray | pd.Series | pd.Index):
        return pd.Index(values).to_flat_index().rename(None)
    return pd.Index(list(values), dtype=object, tupleize_cols=False)


def unique_labels(values: Iterable[Hashable], what: str) -> pd.Index:
    """An index of the labels, none of which may repeat."""
    labels = as_index(values)
    if not labels.is_unique:
        raise InputError(f"{what} repeat {some(labels[labels.duplicated()].unique())}")
    return labels


def positions(labels: pd.Index, wanted: Iterable[Hashable], what: str) -> Ints:
    """Where each wanted label is. Failing an equal label, one that prints the same is taken.

    That is how "7", typed on a command line or read from a file, finds node 7.

    >>> positions(as_index([5, 7, "007"]), ["7", "007"], "centers")
    array([1, 2])
    """
    if isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable):
        raise InputError(f"{what} must be a list of labels, not {wanted!r}")
    try:
        asked = as_index(wanted)
        found = np.array(labels.get_indexer(asked), dtype=np.int64)
    except TypeError as error:
        raise InputError(f"{what} must be a list of labels: {error}") from None
    if (found < 0).any():
        texts = {_typed(label): position for position, label in enumerate(labels)}
        found[found < 0] = [texts.get(_typed(label), -1) for label in asked[found < 0]]
        if (found < 0).any():
            unknown = asked[found < 0]
            hint = suggestion(str(unknown[0]), texts)
            raise InputError(f"{what}: unknown label {some(unknown)}{hint}")
    return found


def numbered(labels: Iterable[Hashable]) -> bool:
    """Whether all the labels are whole numbers, which two lists of places may both start from 1."""
    return all(str(label).isdecimal() for label in labels)


def printed(label: Hashable) -> str:
    """`str`, as it will be once the label is saved and loaded again.

    >>> printed((np.int64(1), frozenset("ba"))), printed(7) == printed("7")
    ("(1, frozenset({'a', 'b'}))", True)
    """
    return str(label) if isinstance(label, str) or type(label) is int else _spelling(label, str)


def _spelling(label: Any, plainly: Callable[[Any], str] = repr) -> str:
    if isinstance(label, tuple):
        return f"({', '.join(map(_spelling, label))}{',' * (len(label) == 1)})"
    if isinstance(label, frozenset) and label:
        return f"frozenset({{{', '.join(sorted(map(_spelling, label)))}}})"
    return plainly(label.item() if isinstance(label, np.number | np.bool_ | np.str_) else label)


def _typed(label: Hashable) -> str:
    return normalize("NFC", str(label))


def aligned(
    labels: pd.Index,
    values: Values,
    what: str,
    default: float | None = None,
    *,
    finite: bool = True,
) -> Floats:
    """One non-negative number per label; `default` stands in for a label left out."""
    if isinstance(values, Mapping | pd.Series):
        given = positions(labels, values.keys(), what)
        unique_labels(labels[given], f"the labels of {what}")
        numbers = np.full(len(labels), np.nan if default is None else default, dtype=np.float64)
        listed = float_array([value for _, value in values.items()], what)
        if listed.ndim != 1:
            raise InputError(f"{what} must hold one number for each label")
        numbers[given] = listed
        if default is None and len(given) < len(labels):
            raise InputError(f"{what}: no value for {some(labels.delete(given))}")
    else:
        numbers = float_array(values, what)
        if numbers.shape != (len(labels),):
            raise InputError(f"{what} must hold {len(labels)} numbers, not {numbers.size}")
    if (bad := first_invalid(numbers, finite=finite)) is not None:
        label = some(labels[[bad[0]]])
        raise InputError(f"{what} must be finite and not negative, but {label} has {numbers[bad]}")
    return numbers


def some(labels: Iterable[Hashable], most: int = 5) -> str:
    """The first few labels, for a message.

    >>> some(["a", 7, "c"], most=2)
    "'a', 7 and 1 more"
    """
    listed = list(labels)
    shown = ", ".join(repr(str(x)) if isinstance(x, str) else str(x) for x in listed[:most])
    return shown if len(listed) <= most else f"{shown} and {len(listed) - most:,} more"


def counted(number: int, noun: str) -> str:
    """A number with its noun, in the plural unless the number is 1."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A "did you mean" to end a message with, or nothing."""
    close = len(typed) <= _LONGEST_TYPED and get_close_matches(typed, list(known)[:10_000], n=1)
    return f" (did you mean {close[0]!r}?)" if close else ""


def homes(clients: pd.Index, sites: pd.Index, distances: Floats) -> tuple[Ints, Ints]:
    """Each site's position among the clients by label, or -1; and the sites not 0 from there."""
    row = {printed(label): index for index, label in enumerate(clients)}
    home = np.array([row.get(printed(site), -1) for site in sites], dtype=np.int64)
    shared = np.flatnonzero(home >= 0)
    return home, shared[distances[home[shared], shared] != 0]


def _factorized(column: pd.Index) -> tuple[Ints, pd.Index]:
    """`pd.factorize`. Small whole numbers need no hash table, which outgrows the cache."""
    values, n = column.to_numpy(), len(column)
    if not (values.dtype.kind == "i" and n and 0 <= values.min() <= values.max() < n < 2**31):
        return cast(tuple[Ints, pd.Index], pd.factorize(column))
    first = np.full(int(values.max()) + 1, n, np.int32)
    np.minimum.at(first, values, np.arange(n, dtype=np.int32))
    found = column[np.sort(first[first < n])]
    first[found] = np.arange(len(found))
    return first[values], found


def coded(
    column: pd.Index, given: Iterable[Hashable] | None, what: str, source: str
) -> tuple[Ints, pd.Index]:
    """Each entry's position among the labels, or -1 if it is missing; and the labels."""
    try:
        codes, found = _factorized(column)
    except TypeError as error:
        raise InputError(f"the {what} in {source} cannot be labels: {error}") from None
    if given is None:
        return codes, found
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list of labels, not {given!r}")
    labels = unique_labels(given, f"the {what}")
    return np.r_[positions(labels, found, f"the {what} in {source}"), -1][codes], labels
