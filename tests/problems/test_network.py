import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import ratiolab as rl
from ratiolab.basics import memory
from ratiolab.problems.network import as_network
from tests.strategies import distances_of, graphs


@given(graphs())
def test_distances_are_shortest_paths(graph):
    expected = [list(row.values()) for row in distances_of(graph).values()]
    np.testing.assert_allclose(as_network(graph).distances, expected, rtol=1e-12)


def test_columns_are_aligned_with_rows_by_label():
    frame = pd.DataFrame([[5, 0, 1], [2, 3, 0], [0, 4, 6]], [7, 8, 9], ["9", "7", "8"])
    assert as_network(frame).distances.tolist() == [[0, 1, 5], [3, 0, 2], [4, 6, 0]]


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (nx.Graph([("a", "b", {"weight": -1})]), "from 'a' to 'b' has length -1"),
        (nx.Graph([("a", "b", {"weight": math.nan})]), "length nan"),
        (nx.Graph([("a", "b", {"weight": None})]), "length nan"),
        (nx.Graph([("a", "b", {"weight": "far"})]), "must be real numbers"),
        ([[0, math.nan], [1, 0]], "from 0 to 1 is nan"),
        ([[0, 1], [-2, 0]], "from 1 to 0 is -2"),
        ([[0, 1], [1, 3]], "to itself is not 0 for 1"),
        ([[0, 1, 2], [1, 0, 3]], "must be square"),
        ([[0, 1], [1]], "must be real numbers"),
        (pd.DataFrame([[0, 1], [1, 0]], list("ab"), list("ac")), "unknown label 'c'"),
        (pd.DataFrame([[0, 1], [1, 0]], list("ab"), list("aa")), "repeat 'a'"),
    ],
)
def test_bad_networks(network, message):
    with pytest.raises(rl.InputError, match=message):
        as_network(network)


def test_a_matrix_that_cannot_fit_is_refused_before_it_is_made():
    path = rl.Network.from_edges(range(100_000), range(1, 100_001))
    with pytest.raises(rl.InputError, match=r"100,001 nodes would take 80\.0 GB"):
        path.to_frame()


def test_the_machines_memory_is_a_limit_too(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 5e8)
    path = rl.Network.from_edges(range(9_999), range(1, 10_000))
    with pytest.raises(rl.InputError, match=r"about 0\.8 GB; the limit here is 0\.5 GB"):
        path.to_frame()


def test_a_mask_is_not_dropped():
    with pytest.raises(rl.InputError, match="masked entries"):
        as_network(np.ma.masked_equal([[0, 1], [2, 0]], 1))
