"""Tables with a row for each pair: links between nodes, or else trips."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Bools, Floats
from ratiolab.basics.labels import counted
from ratiolab.basics.links import Links
from ratiolab.reading.cells.distinct import Codes
from ratiolab.reading.cells.values import Cells, is_number
from ratiolab.reading.meanings import shapes, trips
from ratiolab.reading.meanings.building import NetworkData, linked, unit_lengths
from ratiolab.reading.options import option
from ratiolab.reading.tables import distances
from ratiolab.reading.tables.body import Body
from ratiolab.reading.tables.headers import Column, match, unit_in
from ratiolab.reading.tables.roles import COST, ENDS, LENGTH, TRIP_ENDS
from ratiolab.reading.tables.table import Table

ONEWAY = Column("oneway", ("is oneway",), required=False, extra=True)
UNUSED = (
    Column("reverse cost", ("reverse length",)),
    Column("direction", ("dir", "directed", "bidirectional", "two way", "oneway")),
)

_WAYS = {
    **dict.fromkeys(("true", "yes", "y", "1", "ft"), 1),
    **dict.fromkeys(("false", "no", "n", "0", "b", "both", "none", "nan", ""), 0),
    **dict.fromkeys(("-1", "tf", "reverse"), -1),
}


def are_roads(table: Table) -> bool:
    """Whether this is a map layer in which nothing but the geometry says what is linked."""
    return table.grid.shapes is not None and not (table.ends or trips.has_origins(table.header))


def has_no_header(table: Table) -> bool:
    """Whether the first row is already a link. Fractions where its ends belong suggest points."""
    rows = table.rows
    if any(is_number(cell) and not cell.isdigit() for row in rows for cell in row[:2]):
        return False
    return len(rows[0]) in (2, 3) and table.starts_with_numbers(2 if len(rows[0]) == 3 else 0)


def pairs(table: Table, layout: str | None = None) -> NetworkData:
    """The rows as "edges" or as "od"; by default, as whichever they show themselves to be."""
    if option("directed") is not None and layout == "od":
        raise table.origin.error("trips are one-way as listed, so directed does not apply")
    if layout is None and (
        option("directed") is not None or unit_lengths() or option("links_needed")
    ):
        layout = "edges"
    body = _body(table, layout)
    ends, labels = body.labels([body.found["source"], body.found["target"]])
    lengths = listed_lengths(body)
    if lengths is not None and layout != "edges" and "oneway" not in body.found:
        if layout == "od":
            return trips.as_listed(body, ends, labels, lengths)
        if trips.are_trips(body, ends, len(labels)):
            network = trips.as_listed(body, ends, labels, lengths)
            if not trips.has_origins(table.header):
                rows = Links(ends[:, 0].astype(np.int64), ends[:, 1].astype(np.int64), lengths)
                network.as_links = labels.tolist(), rows
            return network
    if layout is None and not table.ends:
        _check_not_points(body, ends, labels)
    coordinates, measured = None, False
    if table.grid.shapes is not None:
        measured = lengths is None and not unit_lengths()
        drawn, coordinates = shapes.along_lines(body, ends, measured)
        lengths = drawn if measured else lengths
    ends, directed = oriented(body, ends)
    del body  # its columns are as large as the network about to be built
    index, sides = pd.Index(labels, dtype=object, tupleize_cols=False), (ends[:, 0], ends[:, 1])
    return linked(
        table.origin, index, sides, lengths, directed, coordinates, measured=measured, distinct=True
    )


def _body(table: Table, layout: str | None) -> Body:
    if not table.ends and has_no_header(table) and (layout != "od" or table.width == 3):
        return table.unnamed((*ENDS, LENGTH))
    if not table.ends and layout == "od" and table.width == 3 and not option("columns"):
        return table.unnamed((*ENDS, LENGTH), table.first + 1)
    ends = table.ends or (TRIP_ENDS if trips.has_origins(table.header) else ENDS)
    found = match(table.origin, table.header, (*ends, LENGTH))
    says = trips.header_says(table.header[found["source"]]) if "source" in found else "links"
    length = replace(LENGTH, extra=table.grid.shapes is not None)  # lines have their own
    if "length" not in found and (layout == "od" or says != "links"):
        required = layout == "od" or (says, layout) == ("trips", None)
        length = replace(COST, required=required, extra=length.extra)
    lengths = () if option("metric") == "hops" and layout != "od" else (length,)
    settled = layout == "od" or option("directed") is not None
    return table.named(
        (*ends, *lengths, *(() if settled else (ONEWAY,))), () if settled else UNUSED
    )


def listed_lengths(body: Body) -> Floats | None:
    """The column of lengths, if there is one."""
    if "length" not in body.found:
        return None
    at = body.found["length"]
    body.origin.unit = unit_in(body.header[at])
    lengths = distances.listed(body, [at])[:, 0]
    if lengths.min() >= 0:
        return lengths
    distances.check_gaps(body, [at], gaps := np.isnan(lengths))
    body.require(~(lengths < 0), at, distances.NEGATIVE)
    return np.where(gaps, np.inf, lengths)


def ways(body: Body) -> Codes | None:
    """For each row 1 if it is one-way, -1 if that is against its order, and 0 if it is two-way."""
    if "oneway" not in body.found:
        return None
    at = body.found["oneway"]
    codes, values = body.texts([at])
    words = [str(value).casefold() for value in values]
    # Beside B for both, F and T are "from" and "to". Alone, they could also be false and true.
    known = _WAYS | ({"f": 1, "t": -1} if "b" in words else {})
    way = np.array([known.get(word, 2) for word in words])[codes[:, 0]]
    cause = "write yes, no or -1 (against the row's order), or do without with --column oneway="
    body.require(way != 2, at, cause)
    return way


def oriented(body: Body, ends: Codes, rows: Codes | None = None) -> tuple[Codes, Bools | None]:
    """The ends in the order of travel, and which links are one-way. They come from these `rows`."""
    if (way := ways(body)) is None:
        return ends, None
    way = way if rows is None else way[rows]
    if (way < 0).any():
        body.origin.notes.append(f"{counted(int((way < 0).sum()), 'link')} turned round")
    return np.where(way[:, None] < 0, ends[:, ::-1], ends), way != 0


def _check_not_points(body: Body, ends: Codes, labels: Cells) -> None:
    """Points without a header would read as links too, but as links that do not meet."""
    if 2 < len(ends) < len(labels) - 1 and all(map(is_number, labels[ends[:100, 1]])):
        first = pd.to_numeric(labels[ends[:, 0]], errors="coerce")
        if "length" in body.found and (np.diff(first) == 1).all():
            raise body.origin.error(
                "the rows could be points (number, x, y) or links (source, target, length); say "
                "--format points or --format edges"
            )
        if len(labels) > 1.5 * len(ends):
            body.origin.warn(
                "the rows are taken as links, but hardly any of them meet; say --format points, "
                "or --format edges"
            )
