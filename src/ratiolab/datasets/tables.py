"""Tables in files, read through pandas into named columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike

import pandas as pd

from ratiolab.errors import InputError

Source = str | PathLike[str]


@dataclass(frozen=True)
class Column:
    """A column to look for under its name or a synonym: labels kept as typed, or numbers."""

    name: str
    synonyms: tuple[str, ...] = ()
    numeric: bool = False
    required: bool = True


def read_table(path: Source, columns: Sequence[Column]) -> pd.DataFrame:
    """The wanted columns of a CSV file, under their own names."""
    cells = read_cells(path)
    headers = {header.casefold(): header for header in cells.columns}
    table, missing = {}, []
    for column in columns:
        found = [headers.pop(name) for name in (column.name, *column.synonyms) if name in headers]
        if len(found) > 1:
            raise InputError(f"{path}: both {found[0]!r} and {found[1]!r} could be {column.name}")
        if found:
            values = cells[found[0]]
            table[column.name] = numbers(path, values) if column.numeric else _labels(path, values)
        else:
            missing.append(column)
    for column in missing:
        # A column that nothing claimed may be the optional one, misspelt.
        if column.required or headers:
            raise InputError(
                f"{path}: no column is called {' or '.join((column.name, *column.synonyms))}; "
                f"the header has {', '.join(cells.columns)}"
            )
    return pd.DataFrame(table)


def read_values(path: Source, name: str) -> pd.Series:
    """A number for each node, from the columns `node` and `name`."""
    node = Column("node", ("label", "name", "id", "client", "site"))
    table = read_table(path, [node, Column(name, (name + "s", "value"), numeric=True)])
    return table.set_index("node")[name]


def read_matrix(path: Source) -> pd.DataFrame:
    """Numbers with a label at the head of each row and column."""
    cells = read_cells(path)
    matrix = pd.DataFrame({name: numbers(path, cells[name]) for name in cells.columns[1:]})
    return matrix.set_axis(_labels(path, cells.iloc[:, 0]).tolist())


def read_cells(path: Source) -> pd.DataFrame:
    """Every cell as text."""
    try:
        with open(path, encoding="utf-8-sig") as file:  # noqa: PTH123
            cells = pd.read_csv(file, dtype=str, keep_default_na=False, header=None)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    cells = cells.apply(lambda column: column.str.strip())
    return cells.iloc[1:].set_axis(cells.iloc[0].tolist(), axis=1)


def numbers(path: Source, cells: pd.Series) -> pd.Series:
    """The cells as floats; an empty cell is an error, never 0."""
    values = pd.to_numeric(cells, errors="coerce").astype(float)
    if values.isna().any():
        row = values.isna().idxmax()
        raise InputError(f"{path}, row {row + 1}, {cells.name}: {cells[row]!r} is not a number")
    return values


def _labels(path: Source, cells: pd.Series) -> pd.Series:
    if (empty := cells.fillna("") == "").any():
        raise InputError(f"{path}, row {empty.idxmax() + 1}, {cells.name}: the label is empty")
    return cells
