"""Reading a network, or the arguments of a whole instance."""

from collections.abc import Hashable, Iterable
from os import PathLike
from typing import Any, Unpack

import pandas as pd

from ratiolab.datasets.builtin import PREFIX, topohub_network
from ratiolab.datasets.formats import ARGUMENTS, TABLES, format_of, read_as
from ratiolab.datasets.grids import open_sheet
from ratiolab.datasets.opening import Source, open_file
from ratiolab.errors import explaining_memory
from ratiolab.problems.network import Network, is_graph
from ratiolab.problems.reading import graphs, layouts, links, places
from ratiolab.problems.reading.grid import is_layer
from ratiolab.problems.reading.options import ReadOptions, option, reading
from ratiolab.problems.reading.origin import Origin
from ratiolab.problems.reading.sheet import Sheet


@explaining_memory
def read_network(
    source: Any,
    format: str | None = None,
    *,
    sites: Source | pd.DataFrame | Iterable[Hashable] | None = None,
    **options: Unpack[ReadOptions],
) -> Network:
    """Links, trips, points or distances in a file, a frame or a graph, or a built-in network.

    The format is told from the contents unless it is given. The result's `assumed` says how the
    file was read, and its `defaults` hold the parameters that the file carries.

    Keyword Args:
        sites: the candidate sites: a second table of points, or a table or a list of labels.
        columns: headers by name, such as {"length": "km"}; None does without a column.
        sheet, separator, decimal, encoding: for a file in which they cannot be told.
        empty: "unreachable", if that is what a blank distance means.
        crs: the system of coordinates that do not state theirs, such as "EPSG:27700".
        directed: whether links are one-way.
        metric: "euclidean" or "great-circle" between coordinates, or "hops" along links.
        rounding: "none", "nearest", "down" or "up", for distances between points.
        unlocated: "neighbors", "drop" or "error", for nodes without coordinates.
        instance: which of a file's instances, from 1.

    >>> read_network("topohub:sndlib/abilene")
    <Network sndlib/abilene: 12 nodes, 15 links>
    """
    with reading(format=format, **options):
        found = _opened(source)
        listed: Any = sites
        if isinstance(sites, str | PathLike | pd.DataFrame) or is_layer(sites):
            listed = open_sheet(sites, layouts.COLUMNS)
            if isinstance(found, Sheet) and (network := _between(found, listed)) is not None:
                return network
        network = layouts.network_of(found) if isinstance(found, Sheet) else found
        return network if listed is None else layouts.with_sites(network, listed)


def _between(clients: Sheet, sites: Sheet) -> Network | None:
    """Clients × sites if both are points; None if the sites can only be matched by label."""
    if not places.has_axes(sites) and not sites.starts_with_numbers(1):
        return None
    if layouts.layout_of(clients) == "points":
        return places.between(places.located(clients), places.located(sites))
    if links.are_roads(clients):
        raise sites.origin.error(
            f"points are not moved onto the lines of {clients.origin.name}; give an "
            "origin-destination table from a routing tool, or lines that name their ends"
        )
    return None


def _opened(source: Any) -> Network | Sheet:
    if isinstance(source, str) and source.startswith(PREFIX):
        return topohub_network(source.removeprefix(PREFIX))
    if is_graph(source):
        return graphs.network_of(Origin("the graph"), source, list(source))
    if not isinstance(source, pd.DataFrame | pd.Series):
        source = open_file(source)
        if (name := format_of(source)) in ARGUMENTS:
            raise source.error(f"this is {name}, which holds a whole instance and not a network")
        if name not in TABLES:
            network: Network = read_as(name, source)
            return network
    return open_sheet(source, layouts.columns_of(option("format")))


def read_arguments(
    source: Source, format: str | None = None, **options: Unpack[ReadOptions]
) -> dict[str, Any]:
    """The data in a file that holds a whole instance.

    "orlib-uflp" and "ufllib" give `costs`, `demand` and `server_types`. "orlib-rcsp" gives `graph`,
    whose arcs have a `delay` and a `cost`, and `source`, `target` and `limit`.
    """
    with reading(format=format, **options):
        file = open_file(source)
        if (name := format_of(file)) not in ARGUMENTS:
            raise file.error(f"this reads as {name}, not as {' or '.join(ARGUMENTS)}")
        arguments: dict[str, Any] = read_as(name, file)
        return arguments


def detect_format(source: Source) -> str:
    """The name of a file's format: "table" for any table, and "topohub" for a built-in network."""
    if isinstance(source, str) and source.startswith(PREFIX):
        return "topohub"
    return format_of(open_file(source))
