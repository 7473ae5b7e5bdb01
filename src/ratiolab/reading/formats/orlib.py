"""OR-Library's files, and the capacitated p-center sets that are written in their manner."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import counted
from ratiolab.basics.memory import MAX_DENSE_NODES
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import MAX_LINKS, Numbers, declared, declared_nodes
from ratiolab.reading.meanings.building import NetworkData, linked, pair_codes, placed
from ratiolab.reading.options import option
from ratiolab.reading.systems import PLANE, measure


def read_pmed(file: File) -> NetworkData:
    """`n m p`, then m rows `u v length`. Of a pair listed twice, the last length counts."""
    file.notes.insert(0, "orlib-pmed")
    numbers = Numbers(file, file.text)
    n, m, p = numbers.take(3, "the header `n m p`")
    m = declared(file, m, "links", MAX_LINKS, 0)
    n = declared_nodes(file, n, m)
    tails, heads, rest = numbers.links(m, 3, n)
    numbers.end()
    last = ~pd.Index(pair_codes(tails, heads, False)).duplicated(keep="last")
    if not last.all():
        file.notes.append(f"{counted(int((~last).sum()), 'repeated link')}, where the last counts")
    k = {"k": declared(file, p, "centres")}
    return linked(file, range(1, n + 1), (tails[last], heads[last]), rest[last, 0], defaults=k)


def read_pmedcap(file: File) -> NetworkData:
    """A count of instances, each `number value`, `n p capacity` and n rows `id x y demand`."""
    numbers = Numbers(file, file.text)
    count = declared(file, numbers.take(1, "the number of instances")[0], "instances")
    instances = []
    for number in range(1, count + 1):
        *_, n, p, capacity = numbers.take(5, f"the header of instance {number}")
        size = 4 * declared(file, n, "nodes")
        rows = numbers.take(size, f"the nodes of instance {number}", signed=True).reshape(-1, 4)
        instances.append((rows, p, capacity))
    numbers.end()
    chosen = option("instance", 1)
    if chosen > count:
        raise file.error(f"there is no instance {chosen}; the file holds {count}")
    file.notes.insert(0, f"orlib-pmedcap, instance {chosen} of {count}")
    rows, p, capacity = instances[chosen - 1]
    defaults = _capacitated(file, p, np.full(len(rows), capacity), rows[:, 3])
    return placed(
        file, range(1, len(rows) + 1), measure(file, rows[:, 1:3], PLANE), "down", defaults=defaults
    )


def read_cpcp(file: File) -> NetworkData:
    """`n p`, then one of three layouts, told apart by their size and by where the zeros lie."""
    numbers = Numbers(file, file.text)
    n, p = numbers.take(2, "the header `n p`")
    n = declared(file, n, "nodes")
    labels = range(1, n + 1)
    rows = [len(words) for line in file.text.split("\n", 40)[:40] if (words := line.split())]
    if (n != 4 and set(rows[1:3]) == {4} and len(numbers.values) < 2 + n * (n + 2)) or (
        len(numbers.values) == 2 + 4 * n and rows[1:2] == [4]
    ):
        file.notes.insert(0, "cpcp, as rows of x, y, capacity, demand")
        table = numbers.take(4 * n, "the nodes", signed=True).reshape(n, 4)
        numbers.end()
        points = measure(file, table[:, :2], PLANE)
        return placed(
            file, labels, points, defaults=_capacitated(file, p, table[:, 2], table[:, 3])
        )
    declared(file, n, "nodes in a matrix", MAX_DENSE_NODES)
    table = numbers.take(n * (n + 2), "the matrix, demands and capacities").reshape(n + 2, n)
    numbers.end()
    if table[:n].diagonal().any():
        file.notes.insert(0, "cpcp, as capacities, demands, matrix")
        capacity, demand, matrix = table[0], table[1], table[2:]
    else:
        file.notes.insert(0, "cpcp, as matrix, demands, capacities")
        matrix, demand, capacity = table[:n], table[n], table[n + 1]
    return NetworkData(file, labels, matrix, defaults=_capacitated(file, p, capacity, demand))


def _capacitated(file: File, p: float, capacity: Floats, demand: Floats) -> dict[str, Any]:
    if min(capacity.min(), demand.min()) < 0:
        raise file.error("a capacity or a demand is negative")
    labels, first = range(1, len(demand) + 1), float(capacity[0])
    one = int(first) if first.is_integer() else first
    return {
        "k": declared(file, p, "centres"),
        "capacity": one if (capacity == first).all() else pd.Series(capacity, labels),
        "demand": pd.Series(demand, labels),
    }


def read_uflp(file: File) -> dict[str, Any]:
    """`m n`; m rows `capacity fixed_cost`; for each client its demand and m costs.

    A cost covers the client's whole demand. Capacities count only with `servers_per_site`. Without
    it, each client has demand 1 and each site one type of server, which can take them all.
    """
    numbers = Numbers(file, file.text.replace("capacity", "0"))  # the large files have the word
    m, n = numbers.take(2, "the header `sites clients`")
    m, n = declared(file, m, "sites"), declared(file, n, "clients")
    capacity, fixed = numbers.take(2 * m, "the sites").reshape(m, 2).T
    clients = numbers.take(n * (m + 1), "the clients").reshape(n, m + 1)
    numbers.end()
    demand, costs = clients[:, 0], clients[:, 1:]
    if option("servers_per_site") is None:
        if option("capacity"):
            raise file.error("a capacity counts only with servers_per_site (--servers-per-site 1)")
        if capacity.any() and capacity.min() < demand.sum():
            file.warn(
                f"its capacities, from {in_full(capacity.min())} for a demand of "
                f"{in_full(demand.sum())}, are "
                "ignored, so this is the uncapacitated problem; --servers-per-site 1 keeps them"
            )
        return _facilities(file, "orlib-uflp", costs, fixed, "capacities and demands ignored")
    note = "costs divided by demand"
    if given := option("capacity"):
        capacity, note = np.full(m, given), f"{note}; every capacity taken as {given:,}"
    elif "capacity" in file.text:
        raise file.error("it has the word 'capacity' in place of a number; give --capacity")
    if not demand.all():
        raise file.error(f"client {demand.argmin() + 1} has no demand, so no cost per unit")
    return _facilities(file, "orlib-uflp", costs / demand[:, None], fixed, note, (demand, capacity))


def read_ufllib(file: File) -> dict[str, Any]:
    """`FILE: name`; `m n 0`; for each site its number, its fixed cost and n costs."""
    numbers = Numbers(file, re.sub(r"\A(\s*)FILE:.*", r"\1", file.text))
    m, n, capacity = numbers.take(3, "the header `sites clients 0`")
    m, n = declared(file, m, "sites"), declared(file, n, "clients")
    sites = numbers.take(m * (n + 2), "the sites").reshape(m, n + 2)
    numbers.end()
    numbers.require(np.diff(sites[:, 0]) == 1, n + 5, n + 2, "is not the next site's number")
    if capacity:
        file.warn(
            f"its capacity of {in_full(capacity)} is ignored, so this is the uncapacitated problem"
        )
    return _facilities(file, "ufllib", sites[:, 2:].T, sites[:, 1])


def _facilities(
    file: File,
    format: str,
    costs: Floats,
    fixed: Floats,
    note: str = "",
    sizes: tuple[Floats, Floats] | None = None,
) -> dict[str, Any]:
    """`sizes` are the demands and the capacities, if they count."""
    (n, m), most = costs.shape, option("servers_per_site")
    demand, capacity = sizes or (np.full(n, 1), np.full(m, n))
    types = zip(capacity.tolist(), fixed.tolist(), strict=True)
    file.notes[:] = [format, *file.notes, f"{counted(m, 'site')}, {counted(n, 'client')}", note]
    return {
        "costs": file.done(pd.DataFrame(costs, index=range(1, n + 1), columns=range(1, m + 1))),
        "demand": pd.Series(demand, index=range(1, n + 1)),
        "server_types": {site: [pair] for site, pair in enumerate(types, 1)},
    } | ({"servers_per_site": most} if most else {})


def read_rcsp(file: File) -> dict[str, Any]:
    """`n m 1`; the lower and upper limit; an amount per node; m arcs `from to cost amount`."""
    import networkx as nx

    numbers = Numbers(file, file.text)
    n, m, resources = numbers.take(3, "the header `n m resources`")
    n, m = declared(file, n, "nodes"), declared(file, m, "arcs", MAX_LINKS, 0)
    if resources != 1:
        raise file.error(
            f"the file has {in_full(resources)} resources, and only one can be the delay"
        )
    lower, upper = numbers.take(2, "the limits")
    if numbers.take(n, "the nodes' amounts").any() or lower:
        raise file.error("a lower limit, or a resource used at nodes, cannot be read as a delay")
    tails, heads, rest = numbers.links(m, 4, n)
    numbers.end()
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(1, n + 1))
    for u, v, (cost, delay) in zip(tails.tolist(), heads.tolist(), rest.tolist(), strict=True):
        graph.add_edge(u + 1, v + 1, delay=delay, cost=cost)
    route = f"from 1 to {n} within {in_full(upper)}"
    file.notes[:] = ["orlib-rcsp", *file.notes, counted(m, "one-way link"), route]
    return {"graph": file.done(graph), "source": 1, "target": n, "limit": float(upper)}
