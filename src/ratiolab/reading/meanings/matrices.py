"""Matrices of distances: between nodes, or from clients to sites."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.labels import (
    as_index,
    counted,
    homes,
    numbered,
    positions,
    some,
    unique_labels,
)
from ratiolab.reading.cells.grid import Row
from ratiolab.reading.cells.values import TOTALS, folded, is_figure, is_number
from ratiolab.reading.meanings import charts
from ratiolab.reading.meanings.building import NetworkData
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import looks_like_degrees
from ratiolab.reading.tables import distances
from ratiolab.reading.tables.body import Body, indent
from ratiolab.reading.tables.headers import (
    INDEX,
    REMARKS,
    SKIPPED,
    counts_rows,
    is_amount,
    names_rows,
    plain,
    words,
)
from ratiolab.reading.tables.table import Table

_WIDEST = 30  # columns of a table of places
_NO_SITE = re.compile(
    r"(?i)length|dist(ance)?|cost|time|duration|minutes|km|miles|mean|average|stddev"
    r"|lat|lo?ng?|(east|north)ing|.*(latitud|longitud|coord).*|(.+[ _.]|intpt)(lat|lo?ng?)"
    r"|lat_.+|lo?ng?_dd"
)


def is_no_site(header: str) -> bool:
    """Whether the header names a quantity, and not a place."""
    return is_amount(header) or any(map(_NO_SITE.fullmatch, (header, plain(header))))


def doubtful_sites(headers: Iterable[str]) -> list[str]:
    """The headers that may be those of quantities, of the rows' labels or of coordinates."""
    worded = {tuple(words(header)): header for header in headers}
    # As in centroid_x and centroid_y. With a space, as in "Site X", they are names.
    return [
        header
        for parts, header in worded.items()
        if is_no_site(header)
        or (names_rows(header) and len(worded) > 1)
        or header == "All"  # the margin of a pivot table
        or (
            len(parts) > 1
            and " " not in header
            and "x" in parts
            and tuple("y" if part == "x" else part for part in parts) in worded
        )
    ]


def may_start_with_labels(matrix: pd.DataFrame) -> bool:
    """Whether the rows are merely counted, and the first column rises as their ids would."""
    if len(matrix) < 6 or not isinstance(name := matrix.columns[0], str) or is_number(name):
        return False
    first, counted_rows = matrix.iloc[:, 0].to_numpy(float), [str(x) for x in matrix.index[:6]]
    rising = np.isfinite(first).all() and (np.diff(first) > 0).all() and not (first % 1).any()
    return bool(rising) and counted_rows == list("012345")


def labelled(table: Table, network: bool = False) -> pd.DataFrame:
    """The table as a matrix with a label at the head of each row and column."""
    origin, grid = table.origin, table.grid
    if grid.layer:
        raise origin.error("this is a map, where a matrix is needed")
    top, header, left = _corner(table)
    places = _sites(header, left)
    if not places or (left is not None and header[left] and table.starts_with_numbers()):
        raise origin.error("a matrix needs a label at the head of each row and column")
    widths = [len(row) for row in grid.head[top + 1 :] if any(row)]
    stairs = len(widths) > 2 and (np.diff(widths) == 1).all()
    body = Body(origin, grid, top + 1, header, set(places), ragged=bool(stairs))
    body.drop_totals(set(places))
    for at in [at for at in places if INDEX.fullmatch(header[at])]:
        counts = body.numbers([at])[:, 0]
        valid = (counts % 1 == 0) & ~pd.Index(counts).duplicated()
        body.require(valid, at, "this column has no name of its own; name it, or drop it")
        origin.notes.append(f"{header[at]!r} ignored, since it numbers the rows")
        places.remove(at)
    names = body.headers(places)
    rows = body.index() if left is None else body.labels([left], unique=True)[1].tolist()
    matrix = _filled(body, places, _index(rows), _index(names), network)
    if (
        len(names) > 2
        and str(names[-1]).casefold() in TOTALS
        and np.allclose(matrix.iloc[:, :-1].sum(axis=1), matrix.iloc[:, -1], rtol=1e-3)
    ):
        origin.notes.append(f"{names[-1]!r} ignored, since it holds totals")
        matrix = matrix.iloc[:, :-1]
    size = f"{counted(len(rows), 'row')} and {counted(matrix.shape[1], 'column')}"
    naming = "its index" if left is None else f"column {left + 1}"
    origin.notes.append(f"a matrix of {size}, the rows named by {naming}")
    if set(matrix.index) != set(matrix.columns):
        for name in doubtful_sites(map(str, matrix.columns)):
            origin.warn(f"the column {name!r} is taken for a site; if it is none, drop it")
        if is_no_site(str(last := matrix.index[-1])):
            origin.warn(f"the row {last!r} is taken for a client; if it is none, drop it")
    if may_start_with_labels(matrix):
        origin.warn(
            f"the column {matrix.columns[0]!r} is taken for a site, but its whole numbers only "
            "rise; if they name the rows, make them the index, or the first column of the file"
        )
    return matrix


def _index(labels: Any) -> pd.Index:
    return pd.Index(labels) if all(isinstance(x, str) for x in labels) else as_index(labels)


def _corner(table: Table) -> tuple[int, Row, int | None]:
    """The header's row, the header, and the column of the rows' labels; None for an index."""
    head, top, index = table.grid.head, table.first, table.grid.index
    if top and sum(map(bool, head[top - 1])) == 1 and table.width == 2 and indent(head[top - 1]):
        top -= 1  # one column, under an empty corner
    header, below = (
        [
            SKIPPED if at in table.grid.twins and top == table.top else x
            for at, x in enumerate(head[top])
        ],
        [row for row in head[top + 1 :] if any(row)],
    )
    left = min(map(indent, below), default=0)
    if _lacks_corner(header, below, left):
        header = [""] * (left + 1) + header[left:]

    def cells(at: int) -> Row:
        return [row[at] for row in below if at < len(row) and row[at]]

    def holds_labels(at: int) -> bool:
        """By its header or by its text. A column of words such as NA is one of distances."""
        texts = {cell for cell in cells(at) if not is_number(cell)}
        named = INDEX.fullmatch(header[at]) or names_rows(header[at])
        return (
            bool(named and all(map(str.isdigit, set(cells(at)) - texts)))
            or len(texts) > len(below) / 2
        )

    if isinstance(index, pd.RangeIndex) and index.name is None and not holds_labels(0):
        return top, header, None
    # pandas, R and a GIS write the numbers of the rows before their labels.
    while left + 2 < len(header) and counts_rows(header[left]):
        if not (all(map(str.isdigit, cells(left))) and header[left + 1] and holds_labels(left + 1)):
            break
        header = [*header[:left], SKIPPED, *header[left + 1 :]]  # so that it counts as headed
        left += 1
    if header[left] and not holds_labels(left) and len(header) < _WIDEST:  # columns in any order
        named = (
            at for at, text in enumerate(header) if names_rows(text) or is_amount(header[left])
        )
        left = next(
            (at for at in named if holds_labels(at) and not all(map(is_figure, cells(at)))), left
        )
    return top, header, left


def _lacks_corner(header: Row, below: list[Row], left: int) -> bool:
    """Whether the header starts with the first column's label, as R writes it."""
    short = all(len(row) == len(header) + 1 and row[-1] for row in below)
    return bool(below) and short and header[left:][:1] in ([row[left]] for row in below)


def is_square(table: Table) -> bool:
    """Whether the header lists the labels that start the rows, each of them once."""
    header, *below = table.rows
    starts, across = [row[0] for row in below], set(map(folded, header))
    if not starts or len(set(starts)) < len(starts) or is_bare(table):
        return False
    if not any(is_figure(cell) for row in below for cell in row[1:2]) and len(header) <= 3:
        return False
    links = table.width <= 3 and len(header) == table.width and table.starts_with_numbers()
    square = len(starts) >= min(len(header) - 1, 8) and not links
    return square and sum(folded(start) in across for start in starts) > 0.6 * len(starts)


def is_bare(table: Table) -> bool:
    """Whether this is a square of numbers alone, with zeros on its diagonal."""
    rows = table.rows
    zeros = all(at < len(row) and not row[at].strip("0.,e+") for at, row in enumerate(rows))
    whole = len(rows) == table.width or len(rows) > 8
    return zeros and whole and len(rows[0]) == table.width and table.starts_with_numbers()


def is_clients_by_sites(table: Table) -> bool:
    """Whether each row is a new label and numbers, under headers that could only be places."""
    top, header, left = _corner(table)
    start, sites = min(places := _sites(header, left), default=0), [header[at] for at in places]
    below = [row for row in table.grid.head[top + 1 :] if any(row[start:])]
    half_a_point = not {"x", "y"}.isdisjoint(map(plain, sites))
    if len(sites) < 2 or len(below) < 2 or half_a_point or any(map(is_no_site, sites)):
        return False
    corner = "" if left is None else header[left]
    if corner in ("%", "#") or (any(map(is_number, sites)) and corner and not names_rows(corner)):
        return False  # the first row may be a comment, or data
    cells = [cell for row in below[:20] for cell in row[start : start + 50] if cell]
    labels = [row[left] for row in below] if left is not None else []
    return len(set(labels)) == len(labels) and sum(map(is_figure, cells)) > len(cells) / 2


def network_of(table: Table) -> NetworkData:
    """A square matrix, or one from clients down the side to sites across."""
    origin = table.origin
    if is_bare(table):
        first = table.grid.head[table.first]
        places = [at for at, cell in enumerate(first) if cell]
        header = [str(at + 1) if cell else "" for at, cell in enumerate(first)]
        body = Body(origin, table.grid, table.first, header, set(places))
        origin.notes.append("a matrix without labels, so nodes are numbered from 1")
        if len(body.rows) != len(places):
            raise origin.error(
                f"a matrix without labels must be square, not {len(body.rows):,} by {len(places):,}"
            )
        labels = pd.Index(np.arange(1, len(places) + 1))
        frame = _filled(body, places, labels, labels, network=True)
    else:
        frame = labelled(table, network=True)
    rows = {folded(label): label for label in frame.index}
    across = set(map(folded, frame.columns))
    told = not is_bare(table) and option("format") == "od"
    if told or len(frame) != frame.shape[1] or across.isdisjoint(rows):
        return _clients_by_sites(table, frame)
    if len(rows) == len(frame):  # a header may differ from its row's label in case
        frame.columns = _index([rows.get(folded(label), label) for label in frame.columns])
    if lacking := [label for form, label in rows.items() if form not in across]:
        raise origin.error(
            f"a distance matrix must be square, but {lacking[0]!r} has no column; if the columns "
            "are sites and the rows are clients, say --format od"
        )
    order = positions(frame.index, frame.columns, "the matrix's columns must name its rows")
    unique_labels(frame.index[order], "the matrix's columns")
    values = frame.to_numpy().take(np.argsort(order), axis=1)
    if option("empty") == "unreachable" or option("unreachable") is not None:  # not from itself
        np.fill_diagonal(values, np.where(np.isinf(values.diagonal()), 0, values.diagonal()))
    return NetworkData(origin, frame.index, values)


def _filled(
    body: Body, places: list[int], rows: pd.Index, names: pd.Index, network: bool
) -> pd.DataFrame:
    """The distances in these columns, with none left blank."""
    values = distances.listed(body, places)
    if network:
        body.refuse(values < 0, places, f"is no distance: {distances.NEGATIVE}")
    matrix = charts.completed(body.origin, pd.DataFrame(values, rows, names, copy=False), network)
    if not matrix.isna().any(axis=None):
        return matrix
    gaps = (
        matrix if matrix.shape == values.shape else matrix.reindex(index=rows, columns=names)
    ).isna()
    distances.check_gaps(body, places, gaps.to_numpy())
    return matrix.fillna(np.inf)


def _sites(header: Row, left: int | None) -> list[int]:
    """The columns of distances. One that the user gives as a demand or a capacity is none."""
    others = {"", SKIPPED, *map(str.casefold, option("supplied", ()))}
    kept = (text.casefold() not in others and not REMARKS.fullmatch(text) for text in header)
    return [at for at, site in enumerate(kept) if site and at != left]


def _clients_by_sites(table: Table, frame: pd.DataFrame) -> NetworkData:
    origin, values = table.origin, frame.to_numpy(copy=True)
    network = NetworkData(origin, frame.index, values, sites=frame.columns)
    if option("format") is not None:
        return network
    namesakes = len(homes(frame.index, frame.columns, values)[1])
    if namesakes and not numbered(frame.columns):
        origin.warn(
            "a row and a column have the same label, but are not 0 apart, so they are taken for "
            "different places; if that is right, say --format od"
        )
    elif not namesakes and frame.index.isin(frame.columns).all():
        raise origin.error(
            f"a distance matrix must be square, but {some(frame.columns.drop(frame.index))} "
            "has no row; if only the rows are clients, say --format od"
        )
    _, header, left = _corner(table)
    corner = "" if left is None else header[left]
    like_links = bool(corner) and not names_rows(corner) and numbered(frame.index)
    doubt_columns(origin, frame, like_links, headed=bool(corner))
    return network


def doubt_columns(
    origin: Origin, frame: pd.DataFrame, like_links: bool = False, headed: bool = True
) -> None:
    """Warn if two neighbouring sites could be coordinates, or the only two a link's columns.

    Further columns must be unlike those two, as a population is and other distances are not.
    """
    if frame.shape[1] != 2 and not (headed and frame.shape[1] < _WIDEST and len(frame) > 2):
        return
    values = frame.to_numpy(float, na_value=np.nan)
    for at in range(frame.shape[1] - 1):
        pair, rest = values[:, at : at + 2], np.delete(values, [at, at + 1], axis=1)
        alone, whole = not rest.size, (rest == np.round(rest)).all(axis=0).any()
        metres = (pair > 1e5).all() and (alone or rest.min() < pair.min() / 10)
        if (alone and like_links) or metres or ((alone or whole) and looks_like_degrees(pair)):
            origin.warn(
                f"{frame.columns[at]!r} and {frame.columns[at + 1]!r} are taken for sites, but "
                "could be coordinates or a link's columns; name those with --column, or say "
                "--format matrix"
            )
            return
