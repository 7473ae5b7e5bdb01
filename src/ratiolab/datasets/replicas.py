"""The tables of replica placement: links with a delay and a cost, and server types."""

from typing import Any

from ratiolab.errors import InputError
from ratiolab.problems.replicas.graph import FIGURES, graph_of_links
from ratiolab.reading.files.opening import Source
from ratiolab.reading.sources import open_table, read_table
from ratiolab.reading.tables.headers import Column
from ratiolab.reading.tables.roles import ENDS

SERVER_TYPES = (
    Column("capacity", numeric=True),
    Column("cost", ("price",), numeric=True),
    Column("site", ("node",), required=False),
)


def read_graph(path: Source, *, directed: bool = False) -> Any:
    """A networkx multigraph from the columns source, target, delay and cost."""
    return graph_of_links(open_table(path, ENDS + FIGURES), directed=directed)


def read_server_types(path: Source) -> Any:
    """Pairs from the columns capacity and cost; with a column site, a list of them for each."""
    table = read_table(path, SERVER_TYPES)
    if table.empty:
        raise InputError(f"{path}: there are no server types")
    pairs = list(zip(table["capacity"], table["cost"], strict=True))
    if "site" not in table:
        return pairs
    by_site: dict[str, list[tuple[float, float]]] = {}
    for site, pair in zip(table["site"], pairs, strict=True):
        by_site.setdefault(site, []).append(pair)
    return by_site
