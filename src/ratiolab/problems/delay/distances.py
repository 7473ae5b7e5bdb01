"""Distances from clients to servers, from each of their sources."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import float_array
from ratiolab.basics.arrays import Floats
from ratiolab.basics.labels import as_index, positions, some, unique_labels
from ratiolab.basics.memory import check_distances
from ratiolab.errors import InputError
from ratiolab.problems.delay.congestion import LARGEST
from ratiolab.problems.network import Network
from ratiolab.problems.site_tables import as_matrix, as_table
from ratiolab.reading.cells.grid import is_layer
from ratiolab.reading.frames import located
from ratiolab.reading.meanings.places import Located
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import PLANE


def labelled_matrix(given: Any) -> tuple[pd.Index, pd.Index, Floats]:
    """The clients, the servers, and the validated distances between them."""
    given = as_matrix(given)
    distances = float_array(given, "distances")
    if distances.ndim != 2 or len(distances) == 0:
        raise InputError(
            "distances need a row for each client, at least one, and a column for each server, "
            f"not the shape {distances.shape}"
        )
    axes = given.axes if isinstance(given, pd.DataFrame) else map(range, distances.shape)
    clients, servers = map(unique_labels, axes, ("the clients", "the servers"))
    usable = ((distances >= 0) & (distances <= LARGEST)) | (distances == np.inf)
    if not usable.all():
        bad = np.unravel_index(usable.argmin(), usable.shape)
        raise InputError(
            f"the distance from {some(clients[[bad[0]]])} to {some(servers[[bad[1]]])} is "
            f"{distances[bad]}; distances must be from 0 to {LARGEST:g}, or inf for 'not allowed'"
        )
    return clients, servers, distances


def places(given: Any, what: str, dimensions: int) -> pd.DataFrame:
    """A row of coordinates for each label, from a mapping, a pandas object or a sequence."""
    keyed = isinstance(given, Mapping)
    values = float_array(list(given.values()) if keyed else given, f"the positions of the {what}")
    if values.ndim == 1 and dimensions == 1:
        values = values[:, None]
    if values.ndim != 2 or values.shape[1] != dimensions:
        each = "one number" if dimensions == 1 else "two coordinates"
        raise InputError(f"the {what} need {each} each, not the shape {values.shape}")
    pandas = isinstance(given, pd.Series | pd.DataFrame)
    labels = as_index(given if keyed else given.index if pandas else range(len(values)))
    if (bad := ~(abs(values) < LARGEST).all(axis=1)).any():
        raise InputError(f"the {what} {some(labels[bad])} have no finite position")
    return pd.DataFrame(values, labels, ["x", "y"][:dimensions])


def in_plane(given: Any, what: str) -> Located:
    """Places with two coordinates each. A frame's headers or geometry may give their system."""
    if isinstance(given, Located):
        return given
    settled = option("metric") and list(getattr(given, "columns", ())) == ["x", "y"]
    if is_layer(given) or (isinstance(given, pd.DataFrame) and len(given) and not settled):
        return located(given, what)
    table = places(given, what, 2)
    return Located(
        Origin(f"the {what}"),
        table.index,
        table.to_numpy(),
        None if option("crs") else PLANE,
        table,
    )


def along_network(
    network: Network, servers: Iterable[Hashable], clients: Iterable[Hashable] | None
) -> Network:
    """Shortest paths from the clients to the servers, by one search per server."""
    labels = network.labels
    sites = network.sites if network.rectangular else labels
    columns = positions(sites, servers, "servers")
    rows = np.arange(len(labels)) if clients is None else positions(labels, clients, "clients")
    check_distances(len(labels), len(columns))
    where = (everywhere := network.locations) and everywhere.at(rows, columns)
    ends = unique_labels(labels[rows], "the clients"), unique_labels(sites[columns], "the servers")
    return as_table(*ends, network.distances_to(columns)[rows], network.unit, where)
