"""The tables of the delay problems."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from ratiolab.datasets.networks import read_network
from ratiolab.errors import InputError
from ratiolab.problems.delay import DelayProblem
from ratiolab.reading.files.opening import Source
from ratiolab.reading.meanings.places import Located, located
from ratiolab.reading.options import option, supplied
from ratiolab.reading.sources import open_table, read_matrix, read_table
from ratiolab.reading.tables.headers import Column
from ratiolab.reading.tables.roles import AMOUNTS, GLOBE, PLANE

P = TypeVar("P", bound=DelayProblem)

CLIENT = Column("client", ("name", "label", "id", "node"), required=False, key=True)
SERVER = Column("server", ("name", "label", "id", "node", "site"), key=True)
POSITION = Column("x", ("position",), numeric=True)
FACTS = (
    Column("congestion", required=False, extra=True),
    Column("capacity", numeric=True, required=False),
)


def read_delay_problem(
    problem: type[P],
    source: Source,
    congestion: Any = None,
    *,
    servers: Sequence[Hashable] | None = None,
    server_table: Source | None = None,
    capacity: Any = None,
    **more: Any,
) -> P:
    """A `MaxDelay` or a `MeanDelay` from files.

    Args:
        source: a network if `servers` names some of its nodes; a table of the clients' coordinates
            if `server_table` has coordinates; otherwise clients × servers, as a matrix or as trips.
        server_table: a row per `server`, with any of: coordinates, a `congestion` family, and a
            `capacity`. Those two stand in for the arguments.
        more: the constructor's other arguments, such as `k` and `rules`.
    """
    table, there = (pd.DataFrame(), None) if server_table is None else _servers(server_table)
    congestion = _one_of(congestion, table, "congestion")
    more["capacity"] = _one_of(capacity, table, "capacity")
    if congestion is None:
        raise InputError("give the congestion, such as linear:2, or a table that holds it")
    if servers is not None:
        if there or "x" in table:
            raise InputError("name the servers in a network or give their coordinates, not both")
        return problem.on_network(read_network(source), servers, congestion, **more)
    if there and option("roads") is not None:
        with supplied("capacity"):
            return problem(read_network(source, sites=server_table), congestion, **more)
    if there:
        here = located(open_table(source, (CLIENT, *PLANE, *GLOBE)), CLIENT, unused=AMOUNTS[:1])
        made = problem.from_points(here, there, congestion, **more)
        here.origin.account()
        return made
    if "x" in table:
        clients = read_table(source, [replace(CLIENT, required=True), POSITION]).set_index("client")
        return problem.on_line(clients, table[["x"]], congestion, **more)
    return problem(read_matrix(source), congestion, **more)


def _servers(path: Source) -> tuple[pd.DataFrame, Located | None]:
    """The servers' table, and their places if it has two coordinates."""
    listed = open_table(path, (SERVER, POSITION, *PLANE, *GLOBE, *FACTS))
    if listed.located:
        there = located(listed, replace(SERVER, required=False), FACTS, unused=())
        return listed.origin.done(there.table), there
    columns = (SERVER, replace(POSITION, required=False), *FACTS)
    return listed.frame(columns).set_index("server"), None


def read_congestion(path: Source) -> pd.DataFrame:
    """Delays, with a row for each load from 1 and a column for each server."""
    table = read_matrix(path)
    loads = pd.to_numeric(table.index, errors="coerce")
    return table.set_axis(loads.astype(int)) if all(load % 1 == 0 for load in loads) else table


def _one_of(given: Any, table: pd.DataFrame, name: str) -> Any:
    if given is not None and name in table:
        raise InputError(f"the {name} is given twice: in the table of servers, and beside it")
    return table.get(name, given)
