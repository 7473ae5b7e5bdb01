"""Tables for numbers, subsets, networks and graphs, from which a sketch is put together."""

from collections.abc import Callable, Hashable, Iterable
from itertools import count, islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.basics.links import Links
from ratiolab.hunting.sketch import ABSENT, Table
from ratiolab.problems.network import Network

FLAGS: dict[str, Any] = {"least": 1, "most": 1, "optional": True, "measure": False}
"""For a table whose cells are only there or not."""


def array(
    values: Any, *axes: str | None, make: Callable[[Floats], Any] = np.asarray, **rules: Any
) -> Table:
    """Numbers along these axes."""
    return Table(np.array(values, dtype=np.float64), axes, make, **rules).holding(values)


def number(value: float, **rules: Any) -> Table:
    """A length, a cost or the like."""
    return array(value, make=float, **rules)


def counter(value: float | None, least: int = 1, **rules: Any) -> Table:
    """A whole number such as k. If it is optional, None stands for no limit."""

    def make(values: Floats) -> int | None:
        return None if values == ABSENT else int(values)

    return array(ABSENT if value is None else value, make=make, least=least, measure=False, **rules)


def subset(members: Iterable[int], size: int, axis: str) -> Table:
    """Some of the positions along an axis."""
    values = np.where(np.isin(np.arange(size), list(members)), 1, ABSENT)
    return array(values, axis, make=lambda x: np.flatnonzero(x == 1).tolist(), **FLAGS)


def network(given: Network, axis: str = "node", **rules: Any) -> Table:
    """The shortest link between each pair. Points and matrices become complete graphs."""
    if given.links is None:
        lengths, symmetric = given.distances, given.symmetric
    else:
        links, symmetric = given.adjacency.tocoo(), given.undirected
        lengths = np.full(links.shape, ABSENT)
        lengths[links.row, links.col] = links.data

    symmetric = symmetric and rules.pop("symmetric", True)

    def make(values: Floats) -> Network:
        present = np.isfinite(values)
        tails, heads = np.array(np.nonzero(np.triu(present) if symmetric else present))
        links = Links(tails, heads, values[tails, heads], not symmetric)
        return Network(labels_for(given.labels, len(values)), links)

    rules = {"optional": True, "links": True, "symmetric": symmetric} | rules
    return array(lengths, axis, axis, make=make, **rules)


def graph(given: Any, axis: str = "node", **rules: Any) -> Table:
    """A networkx graph, with the figures that all its edges carry. Parallel edges become one."""
    edges, nodes = list(given.edges(data=True)), list(given)
    names = [
        name
        for name in (edges[0][2] if edges else ())
        if all(isinstance(data.get(name), Real) for _, _, data in edges)
    ]
    whole = (all(isinstance(data[name], Integral) for _, _, data in edges) for name in names)
    kinds = [int if ints and rules.get("whole", True) else float for ints in whole]
    symmetric = not given.is_directed()
    figures = np.full((len(nodes), len(nodes), len(names) or 1), ABSENT)
    for u, v, data in edges:
        for tail, head in [(u, v), (v, u)][: 1 + symmetric]:
            figures[nodes.index(tail), nodes.index(head)] = [data[name] for name in names] or 1

    def make(values: Floats) -> Any:
        made, labels = type(given)(), labels_for(nodes, len(values))
        # A node keeps the attributes of its position; a new one takes those of an old one.
        made.add_nodes_from((v, given.nodes[nodes[i % len(nodes)]]) for i, v in enumerate(labels))
        present = np.isfinite(values[:, :, 0])
        for u, v in np.argwhere(np.triu(present) if symmetric else present):
            data = {
                name: kind(x) for name, kind, x in zip(names, kinds, values[u, v], strict=False)
            }
            made.add_edge(labels[u], labels[v], **data)
        return made

    rules = {"optional": True, "links": True, "symmetric": symmetric} | (rules if names else FLAGS)
    return array(figures, axis, axis, None, make=make, **rules)


def jittered(rng: np.random.Generator, table: Table) -> Table:
    """With some figures halved or doubled."""
    return table.holding(table.values * rng.choice([0.5, 1, 1, 2], table.values.shape))


def labels_for(known: Iterable[Hashable], size: int) -> list[Hashable]:
    """Labels belong to positions, so that reordering an axis changes how ties are broken."""
    labels = list(known)[:size]
    text = any(isinstance(label, str) for label in labels)
    fresh = (f"n{i}" if text else i for i in count(int(1 in labels and 0 not in labels)))
    return labels + list(islice((x for x in fresh if x not in labels), size - len(labels)))
