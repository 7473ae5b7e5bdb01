"""Figures and timings at which a search once went wrong, each with its right answer."""

import math

import numpy as np
import pytest

import ratiolab as rl
from ratiolab.search.certificate import Certificate
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.threshold import Probe, ThresholdParameters, ThresholdSearch


def proved(problem, path):
    result = rl.solve(problem, proof=path)
    assert (result.status, result.note) == ("optimal", "")
    shown = rl.verify(path)
    assert (shown.lower, shown.upper) == pytest.approx((result.objective,) * 2, rel=1e-7)
    return result.objective


@pytest.mark.parametrize("seed", [7, 9])
def test_an_optimum_of_0_beside_a_coarse_granularity(seed):
    rng, n, k = np.random.default_rng(seed), 30, 6
    table = np.where(rng.random((n, n)) < 0.17, 0, np.inf)
    table[np.arange(n), rng.choice(rng.choice(n, k, replace=False), n)] = 0
    np.fill_diagonal(table, 0)
    table[0, 1:] = 5
    result = rl.solve(rl.PMedian(table, k, demand=np.r_[0, np.ones(n - 1)]))
    assert (result.status, result.objective) == ("optimal", 0)


def test_an_overload_of_a_millionth_is_refuted(tmp_path):
    table = [
        [0, 77, 1, 12, 64, 67, 75],
        [58, 0, 83, 23, 51, 22, 99],
        [40, 74, 0, 84, 54, 36, 29],
        [38, 36, 34, 0, 3, 68, 57],
        [76, 64, 44, 62, 0, 29, 67],
        [15, 5, 54, 86, 78, 0, 10],
        [59, 58, 14, 54, 79, 44, 0],
    ]
    demand = [141, 33_009, 67, 145_886_463, 4_700, 115_713, 185_386]
    problem = rl.BalancedCenters(table, 2, max(demand), demand=demand, self_serving=False)
    assert proved(problem, tmp_path / "proof.json") == 67


def test_a_client_too_large_for_any_site_leaves_the_proof_closed(tmp_path):
    line = rl.Network.from_points(np.c_[np.arange(5.0), np.zeros(5)])
    problem = rl.MaximalCovering(line, 2, 1, 10, demand=[3.1, 4.2, 1e9, 4.3, 6.4])
    assert proved(problem, tmp_path / "proof.json") == pytest.approx(4.2 + 4.3 + 6.4)


def test_a_demand_within_what_is_forgiven_of_a_capacity(tmp_path):
    table = np.array([[1, 9], [1, 9], [9, 1]])
    loads = {"sites": "PQ", "demand": [1e6, 7e-4, 5], "weighted": False}
    assert proved(rl.PMedian(table, 2, 1e6, **loads), tmp_path / "proof.json") == 3


def test_the_costs_beyond_max_distance_count_for_the_granularity(tmp_path):
    problem = rl.FacilityLocation([[0, 7], [4, 0]], [1, 1], [(2, 6)], max_distance=4)
    assert proved(problem, tmp_path / "proof.json") == 10


def test_a_tree_that_ends_because_its_threshold_was_met_refutes_nothing():
    best = Incumbent()
    best.offer("first", 10)

    class Overtaken:
        """The other thread meets the threshold just as this one asks whether the tree is done."""

        unresolved = math.inf

        def work(self, *_):
            pass

        @property
        def finished(self):
            return best.offer("second", 5) or True

    class Plain(Probe):
        certificate = Certificate

    class Thresholds(ThresholdSearch):
        def probe(self, threshold):
            return Plain(Overtaken(), threshold + 1)

    assert Thresholds(best, ThresholdParameters(1.0)).decide(7, 1.0)
    assert (best.bound, best.cost) == (0, 5)
