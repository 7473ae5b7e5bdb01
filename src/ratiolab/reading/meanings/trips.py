"""Origin-destination tables: a row for each trip from a client to a site, and no path beyond it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.basics.labels import as_index, counted, numbered, some
from ratiolab.basics.memory import check_distances
from ratiolab.reading.cells.distinct import Codes
from ratiolab.reading.cells.grid import Row
from ratiolab.reading.cells.values import Cells
from ratiolab.reading.meanings.building import NetworkData, pair_codes
from ratiolab.reading.options import option
from ratiolab.reading.tables.body import Body
from ratiolab.reading.tables.headers import Column, plain, spare_places, warn_of_unused
from ratiolab.reading.tables.roles import AMOUNTS, COST, ORIGINS, TRIP_ENDS
from ratiolab.reading.tables.table import Table


def header_says(source: str) -> str:
    """What the header of the first end suggests: "trips", "either" or "links"."""
    if plain(source) in map(plain, ORIGINS):
        return "trips"
    return "either" if plain(source) in ("origin", "fromid") else "links"


def has_origins(header: Iterable[str]) -> bool:
    """Whether any of the headers is one that only a trip starts with."""
    return "trips" in map(header_says, header)


def has_both_ends(header: Row) -> bool:
    """Whether the headers are those of trips, with an origin, a destination and a distance."""
    return all(_has(header, column) for column in (*TRIP_ENDS, COST))


def _has(header: Iterable[str], column: Column) -> bool:
    """A header that the user has named for another column says nothing of this one."""
    names = [*column.names, str(option("columns", {}).get(column.name) or "")]
    return bool(set(map(plain, names)) & set(map(plain, header)) - {""})


def figures(table: Table, figure: Column) -> pd.Series:
    """Each destination's capacity, or each origin's demand, which its trips must all repeat."""
    end = TRIP_ENDS[figure.name == "capacity"]
    body = table.named((end, figure))
    values = body.frame((end, figure)).set_index(end.name)[figure.name].rename_axis("node")
    first = values.groupby(level=0, sort=False)
    cause = f"an earlier row gives this place another {figure.name}"
    body.require(
        values.to_numpy() == first.transform("first").to_numpy(), body.found[figure.name], cause
    )
    return table.origin.done(first.first())


def has_cost(header: Iterable[str]) -> bool:
    """Whether any of the headers could be that of a trip's distance."""
    return _has(header, COST)


@dataclass(frozen=True)
class Pattern:
    """Which pairs a table lists.

    Attributes:
        origins, destinations, shared: how many labels occur on each side, and on both.
        loops: how many rows lead from a label to itself.
    """

    rows: int
    origins: int
    destinations: int
    shared: int
    loops: int

    @classmethod
    def of(cls, ends: Codes, count: int) -> "Pattern":
        """For rows of two codes, each below `count`."""
        starts, stops = (np.bincount(side, minlength=count) > 0 for side in ends.T)
        counts = starts, stops, starts & stops, ends[:, 0] == ends[:, 1]
        return cls(len(ends), *(int(np.count_nonzero(x)) for x in counts))

    @property
    def complete(self) -> bool:
        """Whether nearly every origin has every destination, as hardly any road map has."""
        cells = self.origins * self.destinations - (0 if self.loops else self.shared)
        triangle = 0 < self.shared < 3 and not self.loops  # a-b, b-c, a-c is complete as well
        return (
            min(self.origins, self.destinations) > 1 and self.rows >= 0.9 * cells and not triangle
        )

    @property
    def suggestive(self) -> bool:
        """Whether this could be trips with the long ones left out, and would be odd for roads."""
        few, many = sorted((self.origins, self.destinations))
        dense = self.rows >= 10 * many or (many >= 3 * few and self.rows > many)
        return self.rows > 2 and (dense or 2 * self.loops >= self.shared)


def are_trips(body: Body, ends: Codes, count: int) -> bool:
    """Whether a table that could be links is one of trips. Any doubt becomes a warning."""
    says = header_says(body.header[body.found["source"]])
    if says == "links" and len(ends) < 1.8 * (count - 2):
        return False  # too few rows to be complete
    if says == "links" and len(ends) > 10**5:  # a sample saves counting a long list of roads
        sample = Pattern.of(ends[:: len(ends) // 20_000], count)
        if 0.9 * sample.origins * sample.destinations > len(ends) + count:
            return False
    pattern = Pattern.of(ends, count)
    two_sided = not pattern.shared and min(pattern.origins, pattern.destinations) > 1
    shaped = pattern.complete or pattern.suggestive or not pattern.shared
    cost = plain(body.header[body.found["length"]])
    if plain(body.header[body.found["source"]]) == "fromid" and cost.startswith("traveltime"):
        says = "trips"  # r5py's
    # A header that the user had to name may have been meant as any end of a link.
    if says == "trips" and ("source" not in option("columns", {}) or shaped):
        by_a_tool = cost.startswith(("total", "near"))
        trips, doubtful = True, not (by_a_tool or shaped)
    elif says == "links":
        trips, doubtful = False, pattern.complete
    else:
        trips = pattern.complete or two_sided
        doubtful = not pattern.complete and (two_sided or pattern.suggestive)
    if doubtful and trips:
        body.origin.warn(
            "the rows are taken as trips from clients to sites, with no path through other rows; "
            "say --format od, or --format edges if they are links"
        )
    elif doubtful:
        body.origin.warn(
            "the rows are taken as links, with paths through them and every node a client and a "
            "site, but they look like an origin-destination table; say --format od, or "
            "--format edges"
        )
    return trips


def as_listed(body: Body, ends: Codes, labels: Cells, costs: Floats) -> NetworkData:
    """Clients × sites. A pair that is not listed is unreachable."""
    if option("mirror"):
        tails, heads = ends.T.astype(np.int64)
        lone = ~np.isin(pair_codes(heads, tails, True), pair_codes(tails, heads, True))
        body.keep(np.r_[np.arange(len(ends)), np.flatnonzero(lone)])
        ends, costs = np.r_[ends, ends[lone, ::-1]], np.r_[costs, costs[lone]]
        body.origin.notes.append(f"{counted(int(lone.sum()), 'trip')} mirrored")
    (rows, starts), (columns, stops) = pd.factorize(ends[:, 0]), pd.factorize(ends[:, 1])
    check_distances(len(starts), len(stops))
    matrix = np.full((len(starts), len(stops)), np.inf)
    matrix[rows, columns] = costs
    body.require(
        matrix[rows, columns] == costs,
        body.found["length"],
        "a later row gives this pair another value; keep one row for each pair, or say "
        "--format edges if they are parallel links",
    )
    notes, used = body.origin.notes, body.header[body.found["length"]]
    spare = [body.header[at] for at in spare_places(body.header, body.found)]
    warn_of_unused(body.origin, spare, AMOUNTS)
    rivals = [text for text in spare if has_cost([text])]
    if rivals and "length" not in option("columns", {}):
        body.origin.warn(
            f"{used!r} is used and not {some(rivals)}; choose with --column length=HEADER"
        )
    notes.append(f"trips from {counted(len(starts), 'client')} to {counted(len(stops), 'site')}")
    shared, *own = np.intersect1d(starts, stops, assume_unique=True, return_indices=True)
    listed = matrix[*own][np.isin(shared, ends[ends[:, 0] == ends[:, 1], 0])]
    if listed.any():
        notes.append("a client and a site with one label are different places")
    elif len(shared):
        if not len(listed):
            _check_namesakes(body, labels[shared], len(ends) / matrix.size)
        matrix[*own] = 0
        notes.append("a client and a site with one label are one place")
    if unreachable := int(np.isinf(matrix).sum()):
        notes.append(f"{counted(unreachable, 'pair')} unreachable")
    clients = as_index(labels[starts].tolist())
    if len(shared) == len(starts) == len(stops) and not listed.any():
        return NetworkData(body.origin, clients, matrix[:, pd.Index(stops).get_indexer(starts)])
    return NetworkData(body.origin, clients, matrix, sites=labels[stops].tolist())


def _check_namesakes(body: Body, shared: Cells, filled: float) -> None:
    """No row leads from a number to itself. That shows one place, unless it could be chance."""
    if numbered(shared) and (1 - filled) ** len(shared) > 0.05:
        label = some(shared[:1])
        raise body.origin.error(
            f"clients and sites are numbered alike, and no row tells whether client {label} is "
            f"site {label}; list that pair, with 0 if they are one place, and with inf or their "
            "distance if they are two"
        )
