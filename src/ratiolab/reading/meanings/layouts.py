"""The one path from a table to a network: it is links, trips, points or a matrix."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ratiolab.reading.meanings import links, matrices, places, roads, trips
from ratiolab.reading.meanings.building import NetworkData
from ratiolab.reading.meanings.shapes import LINES, POINTS, holds
from ratiolab.reading.options import option
from ratiolab.reading.tables.headers import Column
from ratiolab.reading.tables.roles import COLUMNS, ENDS, OF_PAIRS, OF_POINTS
from ratiolab.reading.tables.table import Table

LAYOUTS = ("edges", "od", "points", "matrix")


def columns_of(layout: str | None) -> Sequence[Column]:
    """What the header of this layout may hold."""
    return {"edges": OF_PAIRS, "od": OF_PAIRS, "points": OF_POINTS, "matrix": ()}.get(
        str(layout), COLUMNS
    )


def layout_of(table: Table) -> str | None:
    """The layout that the options name, or that the table shows: "pairs" is edges or od."""
    if (given := option("format")) in LAYOUTS:
        return (
            "matrix"
            if given == "od" and (_is_wide(table) or matrices.is_square(table))
            else str(given)
        )
    if table.grid.shapes is not None and (table.grid.layer or not matrices.is_square(table)):
        # Routing tools draw a trip as a line, or as its two ends.
        listed = trips.has_origins(table.header) and table.ends and trips.has_cost(table.header)
        return "pairs" if listed or (holds(table, LINES) and not holds(table, POINTS)) else "points"
    if matrices.is_square(table):
        return "matrix"
    if table.ends is ENDS:
        return "pairs"
    if table.located:
        return "points"
    if table.ends:
        return "pairs"
    if matrices.is_bare(table) or matrices.is_clients_by_sites(table):
        return "matrix"
    if places.are_bare_points(table):
        return "points"
    return "pairs" if links.has_no_header(table) or any(table.has([e]) for e in ENDS) else None


def _is_wide(table: Table) -> bool:
    """Whether origins and destinations are a matrix, with no origin listed twice."""
    starts = [row[0] for row in table.rows[1:]]
    return (
        not table.ends
        and len(set(starts)) == len(starts)
        and (table.width != 3 or not table.starts_with_numbers(2))
    )


def meaning_of(table: Table) -> NetworkData:
    """The table as a network's arrays."""
    with table.origin.blamed():
        match layout := layout_of(table):
            case "matrix":
                return matrices.network_of(table)
            case "points":
                return places.located(table).as_nodes()
            case "pairs" | "edges" if links.are_roads(table):
                return roads.roads(table)
            case "pairs" | "edges" | "od":
                return links.pairs(table, None if layout == "pairs" else layout)
    header = ", ".join(filter(None, table.header[:12]))[:200]
    raise table.origin.error(
        f"this is no kind of data that ratiolab knows: it starts with {header}, which shows "
        "neither links (source, target, length), trips (origin, destination, distance), points "
        "(x, y or latitude, longitude) nor a matrix (labels down the first column, distances "
        "beside them); name the columns with --column NAME=HEADER, or say --format edges, od, "
        "points or matrix"
    )


def matrix_of(table: Table) -> pd.DataFrame:
    """The table as clients × sites, whether it is a matrix or lists the trips."""
    origin, told = table.origin, option("format")
    if told not in (None, "od", "matrix", "table"):
        raise origin.error(f"clients × sites are a matrix or od, not {told}")
    listed = not matrices.is_square(table) and table.ends and trips.has_cost(table.header)
    if not (listed and told != "matrix") and (told != "od" or _is_wide(table)):
        return origin.done(matrices.labelled(table))
    matrix = links.pairs(table, "od").matrix()
    chained = matrix.index.isin(matrix.columns).any() and np.isinf(matrix.to_numpy()).any()
    if chained and told != "od" and table.has(ENDS):
        raise origin.error(
            "the rows look like links, where clients × sites are needed; if they are trips, and "
            "no path leads through other rows, say --format od"
        )
    return origin.done(matrix)
