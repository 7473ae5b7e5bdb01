"""OR-Library's set covers. Both formats start with the numbers of rows and of columns.

A row is an element, and a column is a set.
"""

from typing import Any

import pandas as pd

from ratiolab.basics.labels import counted
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import Numbers, declared

BY_ROWS, BY_COLUMNS = "orlib-scp", "orlib-rail"


def read_scp(file: File) -> dict[str, Any]:
    """Every column's cost; then for each row, how many columns cover it, and which, from 1."""
    numbers, rows, columns = _header(file)
    costs = numbers.take(columns, "the costs")
    lists = [numbers.listed(columns, f"the columns of row {row + 1}") for row in range(rows)]
    numbers.end()
    sets: list[list[int]] = [[] for _ in costs]
    for row, own in enumerate(lists, 1):
        for column in own:
            sets[column - 1].append(row)
    return _arguments(file, BY_ROWS, rows, sets, costs.tolist())


def read_rail(file: File) -> dict[str, Any]:
    """For each column: its cost, how many rows it covers, and which, from 1."""
    numbers, rows, columns = _header(file)
    costs, sets = [], []
    for column in range(1, columns + 1):
        costs.append(float(numbers.take(1, f"the cost of column {column}")[0]))
        sets.append(numbers.listed(rows, f"the rows of column {column}"))
    numbers.end()
    return _arguments(file, BY_COLUMNS, rows, sets, costs)


def format_of_sets(file: File) -> str | None:
    """The format whose counts lead exactly to the end of the file, if there is one."""
    words = file.utf8.split()
    rows, columns = int(words[0]), int(words[1])
    layouts = {BY_ROWS: (2 + columns, 0, rows, columns), BY_COLUMNS: (2, 1, columns, rows)}
    fitting = [name for name, layout in layouts.items() if _lists_fit(words, *layout)]
    if len(fitting) > 1:
        raise file.error(f"it reads as {BY_ROWS} and as {BY_COLUMNS}; say which with --format")
    return fitting[0] if fitting else None


def _lists_fit(words: list[bytes], at: int, before: int, lists: int, most: int) -> bool:
    """Each list has so many words `before` its length, and entries from 1 to `most`."""
    while lists and (at := at + before) < len(words):
        if not words[at].isdigit() or len(words[at]) > 18:
            return False
        listed = words[at + 1 : (at := at + 1 + int(words[at]))]
        if not all(word.isdigit() and 0 < int(word[:19]) <= most for word in listed):
            return False
        lists -= 1
    return lists == 0 and at == len(words)


def _header(file: File) -> tuple[Numbers, int, int]:
    numbers = Numbers(file, file.text)
    rows, columns = numbers.take(2, "the header `rows columns`")
    if rows > len(numbers.values):
        raise file.error(f"it declares {rows:,.0f} rows, but has too few numbers to cover them")
    return numbers, declared(file, rows, "rows"), declared(file, columns, "columns")


def _arguments(
    file: File, format: str, rows: int, sets: list[list[int]], costs: list[float]
) -> dict[str, Any]:
    file.notes[:] = [
        format,
        *file.notes,
        f"{counted(rows, 'element')}, {counted(len(sets), 'set')}",
    ]
    priced = file.done(pd.Series(costs, range(1, len(sets) + 1)))
    return {"sets": dict(enumerate(sets, 1)), "costs": priced, "elements": range(1, rows + 1)}
