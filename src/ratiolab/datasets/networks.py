"""A network from a file, a frame, a graph or the name of a built-in one."""

from collections.abc import Hashable, Iterable
from os import PathLike
from typing import Any, Unpack

import pandas as pd

from ratiolab.basics.labels import as_index, positions
from ratiolab.datasets.builtin import PREFIX, topohub_network
from ratiolab.errors import explaining_memory
from ratiolab.problems.network import Network, network_of
from ratiolab.reading.cells.grid import is_layer
from ratiolab.reading.doubts import attach, carried
from ratiolab.reading.files.opening import Source, open_file
from ratiolab.reading.formats import format_of
from ratiolab.reading.options import ReadOptions, reading
from ratiolab.reading.sources import open_network, open_table
from ratiolab.reading.tables.roles import AMOUNTS, COLUMNS, SITE
from ratiolab.reading.tables.table import Table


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
        unreachable: the code, such as 9999 or -1, that stands for no route.
        mirror: whether a matrix with one triangle filled has the same distances both ways.
        crs: the system of coordinates that do not state theirs, such as "EPSG:27700".
        directed: whether links are one-way.
        metric: "euclidean" or "great-circle" between coordinates, or "hops" along links.
        rounding: "none", "nearest", "down" or "up", for distances between points.
        unlocated: "neighbors", "drop" or "error", for places without coordinates.
        instance: which of a file's instances, from 1.

    >>> read_network("topohub:sndlib/abilene")
    <Network sndlib/abilene: 12 nodes, 15 links>
    """
    with reading(format=format, **options):
        tabular = isinstance(sites, str | PathLike | pd.DataFrame) or is_layer(sites)
        table = open_table(sites, COLUMNS) if tabular else None
        if isinstance(source, str) and source.startswith(PREFIX):
            network = topohub_network(source.removeprefix(PREFIX))
        else:
            network = network_of(data := open_network(source, table))
            if table is not None and data.sites_origin is table.origin:
                return network
        listed: Any = table or sites
        return network if listed is None else _with_sites(network, listed)


def _with_sites(network: Network, sites: Table | Iterable[Hashable]) -> Network:
    """The network with only these candidate sites: labels, or a table whose rows they name."""
    labels: Any = sites
    warnings = carried(network)
    if isinstance(sites, Table):
        table = sites.frame([SITE], AMOUNTS)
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


def detect_format(source: Source) -> str:
    """The name of a file's format: "table" for any table, and "topohub" for a built-in network."""
    if isinstance(source, str) and source.startswith(PREFIX):
        return "topohub"
    return format_of(open_file(source))
