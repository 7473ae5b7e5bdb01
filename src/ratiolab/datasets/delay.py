"""The tables of the delay problems."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

import pandas as pd

from ratiolab.datasets.networks import read_network
from ratiolab.datasets.tables import Column, Source, read_matrix, read_table
from ratiolab.errors import InputError
from ratiolab.problems.delay import DelayProblem
from ratiolab.problems.labels import some

P = TypeVar("P", bound=DelayProblem)

NAMES = ("name", "label", "id", "node")
COORDINATES = {
    ("x",): None,
    ("x", "y"): "euclidean",
    ("longitude", "latitude"): "great-circle",
}
SYNONYMS = {"x": ("position",), "longitude": ("lon", "lng"), "latitude": ("lat",)}


def read_delay_problem(
    problem: type[P],
    source: Source,
    congestion: Any = None,
    *,
    servers: Sequence[Hashable] | None = None,
    server_table: Source | None = None,
    capacity: Any = None,
) -> P:
    """A `MaxDelay` or a `MeanDelay` from files.

    Args:
        source: a network if `servers` names some of its nodes; a table of the clients' coordinates
            if `server_table` has coordinates; otherwise a matrix of clients × servers.
        server_table: as for `read_servers`. It may stand in for `congestion` and `capacity`.
    """
    table = pd.DataFrame() if server_table is None else read_servers(server_table)
    congestion = _one_of(congestion, table, "congestion")
    capacity = _one_of(capacity, table, "capacity")
    if congestion is None:
        raise InputError("give the congestion, such as linear:2, or a table that holds it")
    axes = [name for name in table.columns if name not in ("congestion", "capacity")]
    if servers is not None:
        if axes:
            raise InputError("name the servers in a network or give their coordinates, not both")
        return problem.on_network(read_network(source), servers, congestion, capacity=capacity)
    if not axes:
        return problem(read_matrix(source), congestion, capacity=capacity)
    if tuple(axes) not in COORDINATES:
        raise InputError(
            f"{server_table}: coordinates are x, x and y, or longitude and latitude, "
            f"not {some(axes)}"
        )
    columns = [Column(name, SYNONYMS.get(name, ()), numeric=True) for name in axes]
    clients = read_table(source, [Column("client", NAMES), *columns]).set_index("client")
    if axes == ["x"]:
        return problem.on_line(clients, table[axes], congestion, capacity=capacity)
    metric: Any = COORDINATES[tuple(axes)]
    return problem.from_points(
        clients[axes], table[axes], congestion, metric=metric, capacity=capacity
    )


def read_servers(path: Source) -> pd.DataFrame:
    """A row per `server`, with any of: coordinates, a `congestion` family, and a `capacity`."""
    columns = [Column("server", (*NAMES, "site")), Column("congestion", required=False)]
    columns += [
        Column(name, SYNONYMS.get(name, ()), numeric=True, required=False)
        for name in ("x", "y", "longitude", "latitude", "capacity")
    ]
    return read_table(path, columns).set_index("server")


def read_congestion(path: Source) -> pd.DataFrame:
    """Delays, with a row for each load from 1 and a column for each server."""
    table = read_matrix(path)
    loads = pd.to_numeric(table.index, errors="coerce")
    return table.set_axis(loads.astype(int)) if all(load % 1 == 0 for load in loads) else table


def _one_of(given: Any, table: pd.DataFrame, name: str) -> Any:
    if given is not None and name in table:
        raise InputError(f"the {name} is given twice: in the table of servers, and beside it")
    return table.get(name, given)
