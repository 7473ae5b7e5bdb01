"""The bit rows of dominance and the scores of zero-half separation, against plain sets."""

import numpy as np

from ratiolab.kernels.sets.dominance import first_superset, minimal
from ratiolab.kernels.sets.odd_sets import odd_sets
from tests.kernels.snapshots import lists, same, snapshots


def test_dominance_with_more_sets_than_a_word_has_bits():
    rng = np.random.default_rng(0)
    table = rng.random((300, 14)).argsort() < rng.integers(4, 7, (300, 1))
    sets, order = [set(np.flatnonzero(row)) for row in table], rng.permutation(300)
    above, kept = first_superset(*lists(table), order, 14), []
    for i in order:
        assert above[i] == next((j for j in kept if sets[i] <= sets[j]), i)
        kept += [i] * int(above[i] == i)
    assert len(kept) > 128
    expected = [not any(b < a for b in sets) and a not in sets[:i] for i, a in enumerate(sets)]
    assert list(minimal(*lists(table), 14)) == expected


def test_odd_sets_loss_parity_and_the_change_of_each_move():
    rng = np.random.default_rng(1)
    table, odd = rng.random((16, 12)) < 0.25, rng.random(16) < 0.7
    slack, opened = rng.uniform(0, 0.1, 16), rng.uniform(0, 0.6, 12)

    def loss(inside):
        return slack @ inside + opened @ (table[inside].sum(axis=0) % 2)

    least = np.ones(4)
    arguments = lists(table), lists(table.T), odd, slack, opened, np.arange(4), 25
    for now in snapshots(odd_sets, *arguments, before="best, row = np.inf"):
        assert same(now.loss, loss(now.inside)) and now.is_odd == odd[now.inside].sum() % 2
        assert same(now.loss + now.change, [loss(now.inside ^ row) for row in np.eye(16) > 0])
        least[now.turn] = min(least[now.turn], now.loss if now.is_odd else 1)
        assert same(now.least, least)
    assert least.max() < 1 and same([loss(inside) for inside in now.found], least)
