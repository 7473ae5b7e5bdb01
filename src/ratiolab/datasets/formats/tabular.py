"""Networks in tables: a list of links, a list of points, or a matrix of distances."""

from unicodedata import normalize

import numpy as np
import pandas as pd

from ratiolab.datasets.body import Body
from ratiolab.datasets.cells import is_number, unescaped
from ratiolab.datasets.formats.parts import finished, linked, placed
from ratiolab.datasets.headers import Column
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.datasets.tables import Sheet
from ratiolab.problems.network import Network

NODE = Column("node", required=False, key=True)
ENDS = (Column("source"), Column("target"))
EDGES = (*ENDS, Column("length", numeric=True, required=False))
PLANE = (NODE, Column("x", numeric=True), Column("y", numeric=True))
GLOBE = (NODE, Column("longitude", numeric=True), Column("latitude", numeric=True))


def read_any(file: File) -> Network:
    """Whichever of the three the table is."""
    sheet = Sheet(file, EDGES + PLANE + GLOBE)
    if _names_its_rows(sheet):
        return _distances(sheet)
    if sheet.has(ENDS):
        return _edges(sheet)
    if sheet.has(PLANE) or sheet.has(GLOBE):
        return _points(sheet)
    if _is_bare_matrix(sheet) or (
        sheet.width > 4 and sheet.first == sheet.top and _is_numeric(sheet)
    ):
        return _distances(sheet)
    if _has_no_header(sheet) or any(sheet.has([end]) for end in ENDS):
        return _edges(sheet)
    header = ", ".join(filter(None, sheet.grid.head[sheet.top][:12]))[:200]
    raise file.error(
        f"the header has {header}, which shows neither links (source, target, length), points "
        "(x, y or latitude, longitude) nor a matrix (the same labels across and down); "
        "name the columns with --column NAME=HEADER, or the layout with --format"
    )


def read_edges(file: File) -> Network:
    """A row per link: source, target and perhaps length."""
    return _edges(Sheet(file, EDGES))


def read_points(file: File) -> Network:
    """A row per node: perhaps a label, and x and y or latitude and longitude."""
    return _points(Sheet(file, PLANE + GLOBE))


def read_distances(file: File) -> Network:
    """A square matrix, with labels across and down or with none."""
    return _distances(Sheet(file, ()))


def _rows(sheet: Sheet) -> list[list[str]]:
    return [list(filter(None, sheet.grid.head[at])) for at in sheet.filled if at >= sheet.first]


def _names_its_rows(sheet: Sheet) -> bool:
    """Whether the header lists the labels that start the rows, each of them once."""
    header, *below = _rows(sheet)
    starts, across = [row[0] for row in below], set(map(_folded, header))
    if not starts or len(set(starts)) < len(starts) or _is_bare_matrix(sheet):
        return False
    if not any(is_number(cell) for row in below for cell in row[1:2]) and len(header) <= 3:
        return False
    square = len(starts) >= min(len(header) - 1, 8) and not (
        sheet.width <= 3 and _bare_links(sheet)
    )
    return square and sum(_folded(start) in across for start in starts) > 0.6 * len(starts)


def _folded(label: str) -> str:
    return normalize("NFC", unescaped(label)).casefold()


def _bare_links(sheet: Sheet) -> bool:
    return len(_rows(sheet)[0]) == sheet.width and sheet.starts_with_numbers()


def _is_numeric(sheet: Sheet) -> bool:
    """Whether the second row is numbers after its label, with a 0 for its own node."""
    return any(cell.strip("0.,") == "" for row in _rows(sheet)[1:2] for cell in row[1:])


def _is_bare_matrix(sheet: Sheet) -> bool:
    rows = _rows(sheet)
    zeros = all(at < len(row) and not row[at].strip("0.,e+") for at, row in enumerate(rows))
    whole = len(rows) == sheet.width or len(rows) > 8
    return zeros and whole and len(rows[0]) == sheet.width and sheet.starts_with_numbers()


def _has_no_header(sheet: Sheet) -> bool:
    """Whether the first row is already a link. Fractions where its ends belong suggest points."""
    rows = _rows(sheet)
    if any(is_number(cell) and not cell.isdigit() for row in rows for cell in row[:2]):
        return False
    return len(rows[0]) in (2, 3) and sheet.starts_with_numbers(2 if len(rows[0]) == 3 else 0)


def _edges(sheet: Sheet) -> Network:
    file = sheet.file
    if not sheet.has(ENDS) and _has_no_header(sheet):
        places = [at for at, cell in enumerate(sheet.grid.head[sheet.first]) if cell]
        found = dict(zip(("source", "target", "length"), places, strict=False))
        header = [dict(zip(places, found, strict=True)).get(at, "") for at in range(places[-1] + 1)]
        body = Body(file, sheet.grid, sheet.first, header, set(places[2:]))
        file.notes.append(f"no header, so the columns are {', '.join(found)}")
    else:
        body, found = sheet.named(ENDS if option("metric") == "hops" else EDGES)
    ends, labels = body.labels([found["source"], found["target"]])
    lengths = None
    if "length" in found:
        lengths = body.numbers([found["length"]])[:, 0]
        body.require(lengths >= 0, found["length"], "a length cannot be negative")
    del body  # its columns are as large as the network about to be built
    return linked(
        file, pd.Index(labels, dtype=object), (ends[:, 0], ends[:, 1]), lengths, distinct=True
    )


def _points(sheet: Sheet) -> Network:
    globe = sheet.has(GLOBE) and not (sheet.has(PLANE) and option("metric") == "euclidean")
    columns = GLOBE if globe and "x" not in option("columns", {}) else PLANE
    body, found = sheet.named(columns)
    places = [found[column.name] for column in columns[1:]]
    xy = body.numbers(places)
    limits = (360, 90) if columns is GLOBE else (1e150, 1e150)
    for at, values, limit in zip(places, xy.T, limits, strict=True):
        body.require(abs(values) <= limit, at, f"this must lie between {-limit:g} and {limit:g}")
    if "node" in found:
        labels = pd.Index(body.labels([found["node"]], unique=True)[1], dtype=object)
    else:
        labels = pd.RangeIndex(1, len(xy) + 1)
        sheet.file.notes.append("nodes numbered from 1")
    return placed(sheet.file, labels, xy, "great-circle" if columns is GLOBE else "euclidean")


def _distances(sheet: Sheet) -> Network:
    file = sheet.file
    if _is_bare_matrix(sheet):
        first = sheet.grid.head[sheet.first]
        places = [at for at, cell in enumerate(first) if cell]
        header = [str(at + 1) if cell else "" for at, cell in enumerate(first)]
        matrix = Body(file, sheet.grid, sheet.first, header, set(places)).numbers(places)
        file.notes.append("a matrix without labels, so nodes are numbered from 1")
        network = Network.from_matrix(matrix)
        return finished(file, np.arange(1, len(network) + 1), network.distances)
    frame = sheet.matrix()
    rows = {_folded(label): label for label in frame.index}
    if len(rows) == len(frame):  # a header may differ from its row's label in case
        frame.columns = [rows.get(_folded(label), label) for label in frame.columns]
    for one, other, side in (
        (frame.index, frame.columns, "column"),
        (frame.columns, frame.index, "row"),
    ):
        if len(lacking := one.difference(other, sort=False)):
            raise file.error(f"a distance matrix must be square, but {lacking[0]!r} has no {side}")
    network = Network.from_matrix(frame)
    return finished(file, network.labels, network.distances)
