"""The mean delay against a minimum-cost flow.

`matching` on clients and 50 servers at random in a square, with whole distances and linear
congestion, from the matrix to a checked solution. The slopes are drawn from 1 to 5, or are all 3.
The peer is OR-Tools' SimpleMinCostFlow, from arrays of arcs to its optimum. It gets only the slots
that the optimum uses at each server and one more, which it could not know by itself. It is not run
at ten times the size.
"""

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.measure import measure

SERVERS = 50


def instance(clients, same=False):
    rng = np.random.default_rng(0)
    here, there = rng.uniform(0, 10_000, (clients, 2)), rng.uniform(0, 10_000, (SERVERS, 2))
    slopes = np.full(SERVERS, 3) if same else rng.integers(1, 6, SERVERS)
    return cdist(here, there).round(), slopes


def ours(clients, same=False):
    import ratiolab as rl

    distances, slopes = instance(clients, same)

    def work():
        result = rl.solve(rl.MeanDelay(distances, [f"linear:{a}" for a in slopes]), "matching")
        return round(result.objective * clients), result.solution.loads.to_numpy()

    return work


def least_cost(tails, heads, costs, clients):
    """OR-Tools' cost of one unit from each of the first nodes to the last, on unit arcs."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(tails, heads, np.ones_like(costs), costs)
    flow.set_nodes_supplies(np.arange(clients), np.ones(clients, dtype=np.int64))
    flow.set_node_supply(int(heads.max()), -clients)
    assert flow.solve() == flow.OPTIMAL
    return flow.optimal_cost()


def network(client, server, cost, slots, slopes):
    """Arcs from clients to servers, and on to a sink at the marginal costs of slope × load²."""
    clients, owner = int(client.max()) + 1, np.repeat(np.arange(len(slots)), slots)
    earlier = np.arange(len(owner)) - np.repeat(np.cumsum(slots) - slots, slots)
    tails = np.r_[client, clients + owner].astype(np.int32)
    heads = np.r_[clients + server, np.full(len(owner), clients + len(slots))].astype(np.int32)
    return tails, heads, np.r_[cost, slopes[owner] * (2 * earlier + 1)].astype(np.int64), clients


def peer(clients, same, loads):
    distances, slopes = instance(clients, same)
    client, server = np.indices(distances.shape).reshape(2, -1)
    # One spare slot, so that the peer would find a better answer if there were one.
    arcs = network(client, server, distances.ravel(), loads + 1, slopes)
    return lambda: least_cost(*arcs)


def beside(us, them):
    return {
        "ratiolab": us.seconds,
        "OR-Tools": them.seconds,
        "times as fast": them.seconds / us.seconds,
        "MB": us.megabytes,
        "OR-Tools' MB": them.megabytes,
    }


def grown(large, small):
    ratio = large.seconds / small.seconds
    return {"ratiolab": large.seconds, "MB": large.megabytes, "time ÷ that for a tenth": ratio}


def run():
    for same in False, True:
        case = {"congestion": "the same" if same else "different"}
        us = measure(ours, 20_000, same, repeats=5)
        them = measure(peer, 20_000, same, us.value[1], repeats=2)
        assert us.value[0] == them.value
        yield case | {"clients": 20_000} | beside(us, them)
        yield case | {"clients": 200_000} | grown(measure(ours, 200_000, same, repeats=5), us)


def totals(rows):
    gains = [row["times as fast"] for row in rows if "times as fast" in row]
    return f"`matching` is {min(gains):.0f} to {max(gains):.0f} times as fast."
