"""Whatever else makes a problem infeasible, a client that reaches no site is named."""

import math

import networkx as nx
import pandas as pd
import pytest

import ratiolab as rl

TABLE = pd.DataFrame({"S": [1, 2, math.inf], "T": [2, 1, math.inf]}, ["a", "b", "lost"])
ROADS = nx.Graph([("a", "S"), ("S", "T"), ("T", "b")])
ROADS.add_node("lost")
POINTS = pd.DataFrame({"x": [0, 1, 2, 3, 99], "y": 0}, ["a", "S", "T", "b", "lost"])
SITES, DEMAND = {"sites": ["S", "T"]}, {"a": 5, "b": 5, "lost": 5}
nx.set_edge_attributes(ROADS, 1, "delay")
nx.set_edge_attributes(ROADS, 1, "cost")


def centre_problems():
    for data in TABLE, ROADS, POINTS:
        near = {"max_distance": 9} if data is POINTS else {}
        for more in {}, {"capacity": 1}, {"capacity": 4}, {"min_load": 1}:
            rules = {"rules": [rl.AtMost(1, ["S", "T"])]} if "min_load" in more else {}
            for k in 1, 2:
                yield rl.PMedian, (data, k), SITES | more | near | rules
                yield rl.BalancedCenters, (data, k), SITES | more | near | rules
            yield rl.WeightedCenters, (data, {"S": 1, "T": 1}, 1), SITES | more | near | rules
            yield rl.CenterAssignment, (data, ["S", "T"]), more | near
            yield rl.DominatingSet, (data, 9), SITES | more | rules


OTHERS = [
    (rl.MaxDelay, (TABLE, "linear:1"), {"capacity": 1}),
    (rl.MeanDelay, (TABLE, "linear:1"), {}),
    (rl.FacilityLocation, (TABLE, DEMAND, [(1, 1)]), {"servers_per_site": 1}),
    (rl.ReplicaPlacement, (ROADS, DEMAND, [(1, 1)], 9), SITES | {"servers_per_site": 1}),
    (rl.TolerantSet, (ROADS, 1), SITES),
    (rl.SemiMatching, ({"a": ["S"], "lost": []},), {}),
]


@pytest.mark.filterwarnings("ignore::ratiolab.ReadingWarning")
@pytest.mark.parametrize("method", ["exact", "mip"])
@pytest.mark.parametrize(("kind", "given", "more"), [*centre_problems(), *OTHERS])
def test_the_client_is_named(kind, given, more, method):
    with pytest.raises(rl.InfeasibleError, match="'lost'"):
        rl.solve(kind(*given, **more), method)
