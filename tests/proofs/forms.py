"""Small random instances of every problem that has proofs, from every form of input."""

import math
from contextlib import suppress

import networkx as nx
import numpy as np
import pandas as pd

import ratiolab as rl
from ratiolab.basics.points import Points

LABELS = [
    [0, 1, 2, 3, 4, 5],
    [2**63 + x for x in range(6)],
    list("abcdef"),
    ["0", "1", "2", "3", "007", ""],
    ["x", "y", "total", "source", "target", "latitude"],
    [0.0, 1.0, 2.0, 1.5, 1e22, math.inf],
    [(0, 1), (1, 0), (1,), (), ("a", (2.0,)), (np.int64(5), 1)],
    [1, "1", 1.5, "1.5", (1, 2), "(1, 2)"],
    [True, False, "True", -0.5, "é", "e\u0301"],
    [None, math.nan, "None", "nan", -math.inf, 7],
    [frozenset(x) for x in ("ab", "a", "", (0, 8), (8, 16), (1.5, None))],
]


def labels(rng, count, pool=None):
    return rng.sample(pool or rng.choice(LABELS), count)


def axis(rng, names):
    dtype = rng.choice([object, None])
    return pd.Index(names, dtype, name=rng.choice([None, "x", "id"]), tupleize_cols=False)


def amounts(rng, *shape, choices=(0, 1, 2, 3, 5, 0.1, 2.5)):
    return np.reshape(rng.choices(choices, k=math.prod(shape)), shape).astype(float)


def distances(rng, *shape):
    return amounts(rng, *shape, choices=(0, 1, 2, 3, 4, 5, 7, 9, 0.1, 1 / 3, math.inf))


def places(rng, count):
    return amounts(rng, count, 2, choices=range(-40, 40, 3))


def links(rng, names):
    graph = rng.choice([nx.Graph, nx.DiGraph, nx.MultiGraph])()
    graph.add_nodes_from(names)
    for _ in range(2 * len(names)):
        graph.add_edge(*rng.choices(names, k=2), weight=rng.choice([0, 1, 2, 0.1, 3.5]))
    return graph


def network(rng):
    """Something whose nodes are clients and sites, and their labels."""
    names = labels(rng, n := rng.randint(2, 4))
    offered = rng.choice([None, None, labels(rng, rng.randint(1, n), names)])
    matrix = distances(rng, n, n)
    np.fill_diagonal(matrix, 0)
    match rng.randrange(6):
        case 0:
            return links(rng, names), names
        case 1:
            return matrix, list(range(n))
        case 2:
            frame = pd.DataFrame(matrix, axis(rng, names), axis(rng, names))
            return frame.iloc[:, rng.sample(range(n), n)], names
        case 3:
            where = places(rng, n)
            return rl.Network(names, matrix, where, sites=offered, system="EPSG:27700"), names
    metric = rng.choice(["euclidean", "great-circle"])
    how = rng.choice([{}, {"whole": True}, {"rounding": "down"}, {"rounding": "nearest"}])
    points = Points(places(rng, n), metric, rng.choice([6371.0088, 3958.8]), **how)
    return rl.Network(axis(rng, names), points, sites=offered), names


def table(rng):
    """Clients × sites, and the labels of both. The columns may name the rows, in any order."""
    rows = labels(rng, rng.randint(1, 4), pool := rng.choice(LABELS))
    shuffled = labels(rng, len(rows), rows)
    spare = [x for x in pool if x not in rows][:1]
    others = [labels(rng, rng.randint(1, 3), x) for x in (pool, None)]
    printed = list(dict.fromkeys(map(str, shuffled)))
    columns = rng.choice([rows, shuffled, shuffled + spare, rows + spare, printed, *others])
    matrix = distances(rng, len(rows), len(columns))
    if rng.random() < 0.8:
        matrix[np.array([[str(a) == str(b) for b in columns] for a in rows])] = 0
    match rng.randrange(5):
        case 0:
            return matrix, list(range(len(rows))), columns
        case 1:
            facts = {"unit": rng.choice(["", "km"])}
            return rl.Network(rows, matrix, sites=columns, **facts), rows, columns
        case 2:
            here, there = places(rng, len(rows)), places(rng, len(columns))
            return (
                rl.Network(rows, matrix, here, sites=columns, site_coordinates=there),
                rows,
                columns,
            )
    return pd.DataFrame(matrix, axis(rng, rows), axis(rng, columns)), rows, columns


def keyed(rng, names, values):
    """A value for each label, as a mapping or a Series, in any order."""
    pairs = rng.sample(list(zip(names, values, strict=True)), len(names))
    series = pd.Series([x for _, x in pairs], axis(rng, [name for name, _ in pairs]))
    return rng.choice([dict(pairs), series])


def centres(rng, name):
    if rng.random() < 0.4:
        data, clients = network(rng)
        columns = clients
    else:
        data, clients, columns = table(rng)
    housed = [x for x in columns if x in clients]
    some = labels(rng, rng.randint(1, len(columns)), columns)
    sites = rng.choice([columns, columns, housed or columns, some])
    n, m = len(clients), len(sites)
    capacities = keyed(rng, sites, amounts(rng, m, choices=(0, 2, 3, 4.5, 9, math.inf)))
    given = {
        "capacity": rng.choice([None, 2, 6, capacities]),
        "demand": rng.choice([None, amounts(rng, n), keyed(rng, clients, amounts(rng, n))]),
    }
    if name != "maximal-covering":
        given["self_serving"] = rng.random() < 0.7
    copies, k, radius = rng.choice([1, 1, 2]), rng.randint(1, 3), rng.choice([1, 4, 50, 5000])
    if name == "center-assignment":
        return rl.CenterAssignment(data, sites, copies=copies, **given)
    given |= {"sites": rng.choice([sites, sites, None]), "fixed": rng.choice([None, sites[:1]])}
    match name:
        case "balanced-centers":
            return rl.BalancedCenters(data, k, outliers=rng.choice([0, 0, 1]), **given)
        case "weighted-centers":
            return rl.WeightedCenters(data, keyed(rng, sites, amounts(rng, m)), 2 * k, **given)
        case "dominating-set":
            weights = rng.choice([None, keyed(rng, sites, amounts(rng, m))])
            return rl.DominatingSet(data, radius, copies=copies, weights=weights, **given)
        case "p-median":
            return rl.PMedian(data, k, weighted=rng.random() < 0.5, **given)
    return rl.MaximalCovering(data, k, radius, **given)


def dispersion(rng, _):
    data, names = network(rng)
    sites = rng.choice([None, names, names[::-1], names[1:]])
    return rl.Dispersion(data, 2, sites=sites, fixed=rng.choice([None, names[-1:]]))


def set_cover(rng, _):
    names, elements = labels(rng, 4), labels(rng, 4)
    sets = {name: rng.choice([list, set, tuple])(rng.sample(elements, 2)) for name in names}
    given = {"elements": rng.choice([None, elements]), "fixed": rng.choice([None, names[-1:]])}
    return rl.SetCover(sets, rng.choice([None, keyed(rng, names, amounts(rng, 4))]), **given)


def delay(rng, name):
    kind = rl.MaxDelay if name == "max-delay" else rl.MeanDelay
    ways = ["linear:2", " Linear: 1., .5", "power:2,1.5", "mm1:3.5,2", [1, 1, 4.5], math.sqrt]
    clients, servers = labels(rng, rng.randint(1, 4)), labels(rng, rng.randint(1, 3))

    def served(count):
        capacity = rng.choice([None, 3, rng.choices([None, 0, 1, 2], k=count)])
        return {"congestion": rng.choices(ways, k=count), "capacity": capacity}

    match rng.randrange(5):
        case 0:
            data, _, columns = table(rng)
            return kind(data, **served(len(columns)))
        case 1:
            data, names = network(rng)
            some = rng.choice([None, names[::-1], names[1:]])
            return kind.on_network(data, names[1::-1], clients=some, **served(2))
        case 2:
            sides = [keyed(rng, x, places(rng, len(x))[:, 0] / 4) for x in (clients, servers)]
            return kind.on_line(*sides, **served(len(servers)))
    flat, stretched = {"crs": "EPSG:27700"}, {"crs": "EPSG:3857"}
    how = rng.choice([{}, {"metric": "great-circle"}, {"crs": 4326}, flat, flat, stretched])
    shift = (4e5, 3e5) if how == flat else (0, 6e6) if how == stretched else (0, 0)
    sides = [dict(zip(x, places(rng, len(x)) + shift, strict=True)) for x in (clients, servers)]
    if rng.random() < 0.5:
        sides = [pd.DataFrame(list(x.values()), axis(rng, list(x)), ["x", "y"]) for x in sides]
    return kind.from_points(*sides, **how, **served(len(servers)))


def facilities(rng, _):
    data, clients, columns = table(rng)
    columns = list(range(len(columns))) if isinstance(data, np.ndarray) else columns
    offers = [(1, 2), (3, 4.5), (2, 0), (math.inf, 9)]
    own = {site: rng.sample(offers, rng.randint(1, 2)) for site in columns[::-1]}
    return rl.FacilityLocation(
        data,
        keyed(rng, clients, rng.choices(range(4), k=len(clients))),
        rng.choice([own, offers[:2]]),
        sites=rng.choice([None, columns[::-1], columns[-2:]]),
        servers_per_site=rng.choice([None, 2]),
        fixed=rng.choice([None, columns[-1:]]),
    )


def balancing(rng, name):
    clients, servers, p = labels(rng, 4), labels(rng, 3), rng.choice([1, 2, 2.5, math.inf])
    if name == "orientation":
        return rl.Orientation(links(rng, servers), p)
    pairs = [(c, s) for c in clients for s in rng.choices(servers, k=2)]
    by_client = {c: rng.sample(servers, 2) for c in clients}
    edges = rng.choice([pairs, by_client, pd.DataFrame(pairs, dtype=object)])
    order = {"clients": rng.choice([None, clients[::-1]]), "servers": rng.choice([None, servers])}
    return rl.SemiMatching(edges, p, **order)


CENTRES = ["center-assignment", "balanced-centers", "weighted-centers", "dominating-set"]
MAKERS = dict.fromkeys([*CENTRES, "p-median", "maximal-covering"], centres)
MAKERS |= {"p-dispersion": dispersion, "max-delay": delay, "mean-delay": delay}
MAKERS |= {"set-cover": set_cover}
MAKERS |= {"facility-location": facilities, "semi-matching": balancing, "orientation": balancing}


def instance(rng, name):
    """The first draw that is accepted. networkx refuses None as a node."""
    for _ in range(200):
        with suppress(rl.InputError, rl.InfeasibleError, ValueError):
            return MAKERS[name](rng, name)
    raise AssertionError(f"no {name} instance was accepted")
