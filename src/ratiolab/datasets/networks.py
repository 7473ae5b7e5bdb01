"""A network from a file, a frame, a graph or the name of a built-in one."""

from collections.abc import Hashable, Iterable
from os import PathLike
from typing import Any, Unpack

import pandas as pd

from ratiolab.basics.labels import as_index, positions
from ratiolab.datasets.builtin import PREFIX, topohub_network
from ratiolab.errors import InputError, explaining_memory
from ratiolab.problems.network import Network, network_of
from ratiolab.reading.cells.grid import is_layer
from ratiolab.reading.doubts import attach, carried
from ratiolab.reading.files.opening import Source, open_file
from ratiolab.reading.formats import format_of
from ratiolab.reading.meanings.places import in_one_system, located
from ratiolab.reading.options import ReadOptions, option, reading
from ratiolab.reading.sources import BY_ROADS, open_network, open_table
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
        roads: lines, a graph or an OpenStreetMap extract, along which to measure between points.
        clients: for distances without coordinates, a table that puts the clients on the map. A
            table of `sites` with coordinates does that for the sites.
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
            if table is not None and any(table.origin is other for other in data.others):
                return network
        listed: Any = table or sites
        network = network if listed is None else _with_sites(network, listed)
        clients = option("clients")
        return network if clients is None else _on_map(network, open_table(clients, COLUMNS), table)


def _with_sites(network: Network, sites: Table | Iterable[Hashable]) -> Network:
    """The network with only these candidate sites: labels, or a table whose rows they name."""
    labels: Any = sites.frame([SITE], AMOUNTS) if isinstance(sites, Table) else sites
    known = network.labels if network.sites is None else network.sites
    what = f"the sites must be among those of {network.name or 'the network'}"
    kept = pd.unique(positions(known, labels["node"] if isinstance(sites, Table) else labels, what))
    changes: dict[str, Any] = {"sites": as_index(known[kept])}
    if network.links is None and network.points is None:
        changes["source"] = network.distances[:, kept]
        if (where := network.locations) is not None:
            changes |= {"site_coordinates": where.sites[kept], "roads": where.at(sites=kept).roads}
    narrowed = _changed(network, changes)
    attach(narrowed, carried(labels))
    return narrowed


def _changed(network: Network, changes: dict[str, Any]) -> Network:
    names = "labels", "coordinates", "name", "sites", "defaults", "assumed", "unit", "system"
    source = network.points if network.links is None else network.links
    given: dict[str, Any] = {name: getattr(network, name) for name in names}
    given["source"] = network.distances if source is None else source
    made = Network(**given | changes)
    attach(made, carried(network))
    if network._junctions:
        made._junctions = True
    return made


def _on_map(network: Network, clients: Table, sites: Table | None) -> Network:
    """With the positions that these tables give under the network's labels, if it has none."""
    if network._junctions:
        raise clients.origin.error(
            f"its places are not the junctions of {network.name}; {BY_ROADS}"
        )
    if network.locations is not None:
        return network
    lacking = "the coordinates do not suffice"
    if network.rectangular and not (sites and sites.located):
        lacking = "the sites have no coordinates (give them with --sites)"
    try:
        here = located(clients, SITE, unused=())
        there = located(sites, SITE, unused=()) if sites and sites.located else here
        starts, ends = in_one_system(here, there)
        changes = {"coordinates": starts.xy[positions(here.labels, network.labels, "the clients")]}
        if network.rectangular:
            changes["site_coordinates"] = ends.xy[
                positions(there.labels, network.sites, "the sites")
            ]
    except InputError as error:
        clients.origin.notes.append(f"no map, since {lacking}: {error}")
        clients.origin.account()
        return network
    here.origin.notes[-1] = "its coordinates serve for maps"
    placed = _changed(network, changes | {"system": here.origin.system})
    if network.as_links is not None:
        placed.as_links = network.as_links
    return here.origin.done(there.origin.done(placed))


def detect_format(source: Source) -> str:
    """The name of a file's format: "table" for any table, and "topohub" for a built-in network."""
    if isinstance(source, str) and source.startswith(PREFIX):
        return "topohub"
    return format_of(open_file(source))
