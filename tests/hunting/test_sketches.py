"""Tables give back the type of value that they were made from, whatever the moves."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ratiolab as rl
from ratiolab.harness.encoding import encode
from ratiolab.harness.method import entry_named
from ratiolab.hunting.by_type import by_type
from ratiolab.hunting.ground import ground_of
from ratiolab.hunting.moves import MOVES, mutated

ARGUMENTS = {
    "count": 3,
    "share": 0.25,
    "text": "kept",
    "switch": True,
    "nothing": None,
    "names": ["a", "b", "c"],
    "weights": {"a": 1, "b": 5, "c": 2},
    "series": pd.Series([0.5, 1.5, -2.0], ["a", "b", "c"]),
    "frame": pd.DataFrame([[1.0, 2], [3, 4], [5, np.inf]], ["a", "b", "c"], ["S", "T"]),
    "square": np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]]),
    "records": [(1, 2), (3, 4), (5, 6), (7, 8)],
    "sets": {"S": ["a", "b"], "T": ["c"]},
    "graph": nx.Graph([("a", "b", {"weight": 2.0}), ("b", "c", {"weight": 0.5})]),
    "network": rl.Network.from_edges(["a", "b"], ["b", "c"], [2, 7]),
}


@pytest.mark.parametrize("name", ARGUMENTS)
def test_an_unchanged_sketch_gives_its_arguments_back(name):
    assert encode(by_type(ARGUMENTS).arguments()[name]) == encode(ARGUMENTS[name])


def test_moves_keep_types_signs_and_shared_axes():
    rng, sketch, sizes = np.random.default_rng(0), by_type(ARGUMENTS), set()
    for _ in range(300):
        sketch = mutated(rng, sketch, MOVES, size=6)
        made = sketch.arguments()
        assert {k: type(v) for k, v in made.items()} == {k: type(v) for k, v in ARGUMENTS.items()}
        names = made["names"]
        assert names == list(made["weights"]) == list(made["frame"].index) == list(made["graph"])
        assert list(made["sets"]) == list(made["frame"].columns)
        assert all(type(weight) is int and weight >= 1 for weight in made["weights"].values())
        assert (made["square"] == made["square"].T).all()
        assert not made["square"].diagonal().any()
        sizes.add(len(names))
    assert len(sizes) > 2 and max(sizes) <= 6


ROAD, FEW = nx.path_graph("abcde"), {"d": 3, "b": 4}
STARTS = [
    rl.BalancedCenters(ROAD, 2, [3, 1, 2, 4, np.inf]),
    rl.BalancedCenters(ROAD, 2, FEW, sites=list(FEW)),
    rl.CenterAssignment(ROAD, list(FEW), FEW),
    rl.WeightedCenters(ROAD, FEW, 7, sites=list(FEW)),
    rl.DominatingSet(ROAD, 1, FEW, sites=list(FEW)),
    rl.MaximalCovering(ROAD, 1, 1, FEW, sites=list(FEW)),
]


@pytest.mark.parametrize("start", STARTS, ids=lambda start: start.name)
def test_a_start_with_a_figure_for_each_site_can_be_changed(start):
    sketch = ground_of(entry_named(start.name)).sketch(start.arguments())
    assert sketch.lengths == {"node": 5}
    rng = np.random.default_rng(0)
    for _ in range(100):
        sketch = mutated(rng, sketch, MOVES, 8)
        for table in sketch.tables.values():
            assert table.values.shape == (sketch.lengths["node"],) * len(table.axes)
