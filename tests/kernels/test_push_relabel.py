import networkx as nx
import numpy as np
import pytest

from ratiolab import clock
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.flow.push_relabel import fill, fill_any
from tests.kernels.test_matching import scipy_flow


@pytest.mark.parametrize("method", [fill, fill_any])
def test_the_flow_is_scipys_and_the_cut_is_what_cannot_reach_room(method):
    rng = np.random.default_rng(0)
    for trial in range(120):
        n, k = rng.integers(1, 250), rng.integers(1, 120)
        allowed = rng.random((n, k)) < rng.uniform(1, 4) / k
        if trial % 2:  # a band, in which paths are long
            allowed = abs(rng.integers(k, size=(n, 1)) - np.arange(k)) <= 1
        starts, options = np.r_[0, allowed.sum(axis=1).cumsum()], np.nonzero(allowed)[1].copy()
        match, capacity, load = np.full(n, NONE), np.zeros(k, dtype=np.int64), 0
        for _ in range(3):
            capacity += rng.integers(0, n // k + 2, k)
            in_cut = method(starts, options, capacity, match)
            served = np.flatnonzero(match != NONE)
            earlier, load = load, np.bincount(match[served], minlength=k)
            assert len(served) == scipy_flow(allowed, capacity, 1)
            assert allowed[served, match[served]].all()
            assert ((earlier <= load) & (load <= capacity)).all()
            client, server = np.nonzero(allowed[served])
            moves = nx.DiGraph(zip(match[served][client], server, strict=True))
            moves.add_node("room")
            moves.add_edges_from((s, "room") for s in np.flatnonzero(load < capacity))
            assert set(np.flatnonzero(~in_cut)) == nx.ancestors(moves, "room")


def test_only_fill_any_looks_at_the_clock():
    graph = np.array([0, 1]), np.array([0]), np.array([1])
    with clock.running(0):
        assert fill(*graph, np.array([NONE])).all()
        with pytest.raises(clock.OutOfTime):
            fill_any(*graph, np.array([NONE]))
