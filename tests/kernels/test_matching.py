import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from ratiolab.kernels.flow.matching import NONE, augment


def scipy_flow(allowed, capacity, copies):
    clients, servers = allowed.shape
    graph = np.zeros((clients + servers + 2,) * 2, dtype=np.int32)
    graph[-2, :clients], graph[:clients, clients:-2], graph[clients:-2, -1] = (
        copies,
        allowed,
        capacity,
    )
    return maximum_flow(sparse.csr_array(graph), len(graph) - 2, len(graph) - 1).flow_value


@pytest.mark.parametrize("copies", [1, 2, 3])
def test_the_flow_is_feasible_and_as_large_as_scipys_even_when_continued(copies):
    rng = np.random.default_rng(copies)
    for _ in range(150):
        allowed = rng.random((rng.integers(1, 30), rng.integers(1, 9))) < rng.uniform(0.1, 0.7)
        starts, servers = np.r_[0, allowed.sum(axis=1).cumsum()], np.nonzero(allowed)[1].copy()
        match = np.full(len(allowed) * copies, NONE)
        capacity = np.zeros(allowed.shape[1], dtype=np.int64)
        for _ in range(2):
            capacity += rng.integers(0, 4 * copies, len(capacity))
            cut = augment(starts, servers, capacity, match, copies)
            filled = np.flatnonzero(match != NONE)
            load = np.bincount(match[filled], minlength=len(capacity))
            assert len(filled) == scipy_flow(allowed, capacity, copies)
            assert allowed[filled // copies, match[filled]].all()
            assert len(set(zip(filled // copies, match[filled], strict=True))) == len(filled)
            assert (load <= capacity).all()
            assert (load[cut] == capacity[cut]).all()
