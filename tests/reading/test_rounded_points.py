"""Points whose distances are rounded down or to the nearest need no matrix, and are no metric."""

import math

import numpy as np
import pytest

import ratiolab as rl
from ratiolab.basics.points import Points
from ratiolab.harness.encoding import decode, encode
from ratiolab.kernels.spatial.neighbours import pairs_within
from ratiolab.solvers.assumptions import metric

RULES = {"down": math.floor, "nearest": lambda d: math.floor(d + 0.5)}


def rounded(xy, rounding):
    return rl.Network(range(len(xy)), Points(np.array(xy, dtype=float), rounding=rounding))


@pytest.mark.parametrize("rounding", RULES)
def test_every_way_to_a_distance_agrees(rounding):
    xy = np.random.default_rng(0).integers(0, 120, (1_100, 2)) / 10  # many lie on a boundary
    network, sites = rounded(xy, rounding), np.arange(40)
    straight = np.sqrt(((xy[:, None] - xy[sites]) ** 2).sum(axis=2))
    expected = np.vectorize(RULES[rounding])(straight)
    assert (network.distances_to(sites) == expected).all()
    assert (network.between(np.arange(1_100), np.full(1_100, 7)) == expected[:, 7]).all()
    for radius in (0, 2.5, 4):
        within = pairs_within(rl.PMedian(network, 1).places, radius)[:, sites]
        assert (within.toarray() == (expected <= radius)).all()
    assert network.symmetric
    assert not network.has_distances
    assert (network.distances[:, sites] == expected).all()


@pytest.mark.parametrize(("rounding", "step"), [("down", 0.6), ("nearest", 0.4)])
@pytest.mark.parametrize("count", [3, 30_000])
def test_they_are_not_taken_for_a_metric(rounding, step, count):
    network = rounded([(step * i, 0) for i in range(count)], rounding)
    assert "triangle inequality" in metric(rl.BalancedCenters(network, 1))


def test_the_rounding_is_saved_only_when_in_use():
    assert "rounding" not in encode(rounded([(0, 0)], None))
    saved = encode(rounded([(0, 0), (1.5, 2)], "nearest"))
    assert saved["rounding"] == "nearest"
    assert decode(saved).distances[0, 1] == 3
    for fault in ({"rounding": "sideways"}, {"whole": True}):
        with pytest.raises(rl.InputError, match="round"):
            decode(saved | fault)


def test_a_large_file_is_read_without_a_matrix(tmp_path):
    rows = "".join(f"{i + 1} {1.9 * i} 0\n" for i in range(30_000))
    head = "TYPE: TSP\nDIMENSION: 30000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    (tmp_path / "line.tsp").write_text(head + rows)
    network = rl.read_network(tmp_path / "line.tsp", rounding="down")
    assert network.distances_to(np.array([0]))[:3, 0].tolist() == [0, 1, 3]
