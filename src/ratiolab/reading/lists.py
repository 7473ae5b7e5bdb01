"""Labels as people type them: a list, or the name of a table. This imports nothing heavy."""

import csv
from contextlib import suppress
from pathlib import Path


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
