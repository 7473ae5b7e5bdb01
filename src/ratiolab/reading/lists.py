"""Labels as people type them: a list, or the name of a table. This imports nothing heavy."""

import csv
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ratiolab.errors import InputError

_YES = (
    "yes",
    "y",
    "true",
    "t",
    "1",
    "x",
    "existing",
    "fixed",
    "ja",
    "sim",
    "si",
    "sí",
    "oui",
    "wahr",
)
_NO = ("no", "n", "false", "f", "0", "", "-", "new", "candidate", "nein", "não", "non", "falsch")


def split_labels(text: str) -> list[str]:
    """Labels separated by commas; one that holds a comma goes in double quotes.

    >>> split_labels('Kiel, "Frankfurt, Oder"')
    ['Kiel', 'Frankfurt, Oder']
    """
    return [label.strip() for label in next(csv.reader([text], skipinitialspace=True), [])]


def labels_or_none(text: str | None) -> list[str] | None:
    """The labels of an option that may be left out. They may be the rows of a table."""
    if text is None or not is_file(text):
        return None if text is None else split_labels(text)
    from ratiolab.reading.sources import read_table
    from ratiolab.reading.tables.roles import SITE

    return list(read_table(text, [SITE])["node"])


def is_file(text: str) -> bool:
    """A file, or a sheet in one. A bare word is a label, even if a file has that name."""
    with suppress(OSError, ValueError, RuntimeError):
        names = text, text.rpartition("#")[0]
        return any("." in name and Path(name).expanduser().is_file() for name in names)
    return False


def sites_named(text: str | None, known: Iterable[object], table: str | None) -> list[Any] | None:
    """Labels, a table of them, or those that a column of the sites' `table` marks.

    A label with a comma needs no quotes here. `status=open` picks the rows with that value.

    >>> sites_named("Kiel, Frankfurt, Oder", ["Kiel", "Frankfurt, Oder"], None)
    ['Kiel', 'Frankfurt, Oder']
    """
    if text is None or is_file(text):
        return labels_or_none(text)
    labels, names = split_labels(text), set(map(str, known))
    if names.issuperset(labels):
        return labels
    marked = _rejoined(text, names) or (_marked(text, table) if table else None)
    return labels if marked is None else marked


def _rejoined(text: str, names: set[str]) -> list[str]:
    """The labels, if all are known once some commas are taken as part of one."""
    labels, start = [], ""
    for piece in text.split(","):
        if (label := (start + piece).strip().strip('"')) in names:
            labels.append(label)
        start = "" if label in names else f"{start}{piece},"
    return [] if start else labels


def _marked(text: str, table: str) -> list[Any] | None:
    """None if there is no such column."""
    from ratiolab.reading.options import headed
    from ratiolab.reading.sources import read_column
    from ratiolab.reading.tables.headers import Column

    header, equals, value = (part.strip().casefold() for part in text.partition("="))
    try:
        with headed("mark", header):
            marks = read_column(table, Column("mark", extra=True))
    except InputError:
        return None
    words = [str(mark).casefold().removesuffix(".0") for mark in marks]  # as pandas writes 1
    if not equals and (odd := [word for word in words if word not in _YES + _NO]):
        raise InputError(
            f"the column {text!r} holds {odd[0]!r}, which is neither yes nor no; name the value "
            f"that marks a site, as in {text}={odd[0]}"
        )
    wanted = (value.removesuffix(".0"),) if equals else _YES
    if not (
        rows := [label for label, word in zip(marks.index, words, strict=True) if word in wanted]
    ):
        raise InputError(f"no row of {table} is marked by {text!r}")
    return rows
