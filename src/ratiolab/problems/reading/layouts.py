"""The one path from a table to a network: it is links, trips, points or a matrix."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.problems.doubts import attach, carried
from ratiolab.problems.labels import as_index, positions
from ratiolab.problems.network import Network
from ratiolab.problems.reading import links, matrices, places, trips
from ratiolab.problems.reading.headers import Column
from ratiolab.problems.reading.options import option
from ratiolab.problems.reading.sheet import Sheet

_PAIRS = (*links.ENDS, links.LENGTH, *trips.ENDS)
_POINTS = (places.NODE, *places.PLANE, *places.GLOBE)
COLUMNS = _PAIRS + _POINTS
"""What the header of any layout may hold."""

SITE = Column("node", ("facility",), key=True)
LAYOUTS = ("edges", "od", "points", "matrix")


def columns_of(layout: str | None) -> Sequence[Column]:
    """What the header of this layout may hold."""
    return {"edges": _PAIRS, "od": _PAIRS, "points": _POINTS, "matrix": ()}.get(
        str(layout), COLUMNS
    )


def layout_of(sheet: Sheet) -> str | None:
    """The layout that the options name, or that the table shows: "pairs" is edges or od."""
    if (given := option("format")) in LAYOUTS:
        return "matrix" if given == "od" and _is_wide(sheet) else str(given)
    if sheet.grid.shapes is not None:
        from ratiolab.problems.reading.layers import LINES, POINTS, holds

        # Routing tools draw a trip as a line, or as its two ends.
        listed = (
            trips.has_origins(sheet.header)
            and links.has_ends(sheet)
            and trips.has_cost(sheet.header)
        )
        return "pairs" if listed or (holds(sheet, LINES) and not holds(sheet, POINTS)) else "points"
    if matrices.is_square(sheet):
        return "matrix"
    if sheet.has(links.ENDS):
        return "pairs"
    if places.has_axes(sheet):
        return "points"
    if links.has_ends(sheet):
        return "pairs"
    if matrices.is_bare(sheet) or matrices.is_clients_by_sites(sheet):
        return "matrix"
    if places.are_bare_points(sheet):
        return "points"
    return (
        "pairs" if links.has_no_header(sheet) or any(sheet.has([e]) for e in links.ENDS) else None
    )


def _is_wide(sheet: Sheet) -> bool:
    """Whether origins and destinations are a matrix, with no origin listed twice."""
    starts = [row[0] for row in sheet.rows[1:]]
    return (
        not links.has_ends(sheet)
        and len(set(starts)) == len(starts)
        and (sheet.width != 3 or not sheet.starts_with_numbers(2))
    )


def network_of(sheet: Sheet) -> Network:
    """The table as a network."""
    with sheet.origin.blamed():
        match layout := layout_of(sheet):
            case "matrix":
                return matrices.distances(sheet)
            case "points":
                return places.located(sheet).network()
            case "pairs" | "edges" if links.are_roads(sheet):
                from ratiolab.problems.reading.layers import roads

                return roads(sheet)
            case "pairs" | "edges" | "od":
                return links.pairs(sheet, None if layout == "pairs" else layout)
    header = ", ".join(filter(None, sheet.header[:12]))[:200]
    raise sheet.origin.error(
        f"this is no kind of data that ratiolab knows: it starts with {header}, which shows "
        "neither links (source, target, length), trips (origin, destination, distance), points "
        "(x, y or latitude, longitude) nor a matrix (labels down the first column, distances "
        "beside them); name the columns with --column NAME=HEADER, or say --format edges, od, "
        "points or matrix"
    )


def matrix_of(sheet: Sheet) -> pd.DataFrame:
    """The table as clients × sites, whether it is a matrix or lists the trips."""
    origin, told = sheet.origin, option("format")
    if told not in (None, "od", "matrix", "table"):
        raise origin.error(f"clients × sites are a matrix or od, not {told}")
    listed = (
        not matrices.is_square(sheet) and links.has_ends(sheet) and trips.has_cost(sheet.header)
    )
    if not (listed and told != "matrix") and (told != "od" or _is_wide(sheet)):
        return origin.done(matrices.labelled(sheet))
    matrix = links.pairs(sheet, "od").to_frame()
    chained = matrix.index.isin(matrix.columns).any() and np.isinf(matrix.to_numpy()).any()
    if chained and told != "od" and sheet.has(links.ENDS):
        raise origin.error(
            "the rows look like links, where clients × sites are needed; if they are trips, and "
            "no path leads through other rows, say --format od"
        )
    return origin.done(matrix)


def with_sites(network: Network, sites: Sheet | Iterable[Hashable]) -> Network:
    """The network with only these candidate sites: labels, or a table whose rows they name."""
    labels: Any = sites
    warnings = carried(network)
    if isinstance(sites, Sheet):
        table = sites.table([SITE], places.UNUSED)
        labels, warnings = table["node"], warnings + carried(table)
    known = network.labels if network.sites is None else network.sites
    what = f"the sites must be among those of {network.name or 'the network'}"
    kept = pd.unique(positions(known, labels, what))
    source: Any = network.points if network.links is None else network.links
    facts = {name: getattr(network, name) for name in ("defaults", "assumed", "unit", "system")}
    if source is None:
        source = network.distances[:, kept]
        facts["site_coordinates"] = (where := network.locations) and where.sites[kept]
    narrowed = Network(
        network.labels,
        source,
        network.coordinates,
        network.name,
        sites=as_index(known[kept]),
        **facts,
    )
    attach(narrowed, warnings)
    return narrowed
