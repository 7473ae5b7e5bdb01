import networkx as nx
import numpy as np

import ratiolab as rl


def expected_covered__adds_the_chances(near, x):
    return np.minimum(near @ x, 1).sum()


def expected_covered__takes_the_bound_for_the_value(near, x):
    return (1 - np.exp(-(near @ x))).sum()


def round_without_coins__takes_the_largest_values(near, x):
    return np.isin(np.arange(len(x)), np.argsort(-x, kind="stable")[: round(x.sum())])


def round_without_coins__rounds_up(near, x):
    return x > 1e-9


def round_without_coins__favours_the_larger_reach(near, x):
    while len(loose := np.flatnonzero((x > 1e-9) & (x < 1 - 1e-9))) >= 2:
        b, a = sorted(loose[:2], key=lambda site: near[:, site].sum())
        moved = min(1 - x[a], x[b])
        x[a], x[b] = x[a] + moved, x[b] - moved
    return x > 0.5


def round_without_coins__is_greedy(near, x):
    opened = np.zeros(len(x), dtype=bool)
    for _ in range(round(x.sum())):
        opened[near[~(near @ opened)].sum(axis=0).argmax()] = True
    return opened


def _pipage(near, x, worth, pair=slice(2), tie=1):
    while len(loose := np.flatnonzero((x > 1e-9) & (x < 1 - 1e-9))) >= 2:
        (a, b), way = loose[pair], np.zeros(len(x))
        way[[a, b]] = 1, -1
        ends = x + min(1 - x[a], x[b]) * way, x - min(x[a], 1 - x[b]) * way
        x = max(ends[::tie], key=lambda values: worth(near, values))
    return x


def _expected(near, x):
    return (1 - np.where(near, 1 - x, 1).prod(axis=1)).sum()


def round_without_coins__judges_by_the_relaxation(near, x):
    return _pipage(near, x, expected_covered__adds_the_chances) > 0.5


def round_without_coins__judges_so_with_other_ties(near, x):
    return _pipage(near, x, expected_covered__adds_the_chances, tie=-1) > 0.5


def round_without_coins__judges_so_from_the_back(near, x):
    return _pipage(near, x, expected_covered__adds_the_chances, pair=slice(-2, None)) > 0.5


def round_without_coins__judges_by_the_bound(near, x):
    return _pipage(near, x, expected_covered__takes_the_bound_for_the_value) > 0.5


def round_without_coins__wants_a_whole_one(near, x):
    return _pipage(near, x, _expected) >= 1


def round_without_coins__opens_any_crumb(near, x):
    return _pipage(near, x, _expected) > 0


def gap_above_two__stays_with_pairs():
    edges = nx.complete_graph(12).edges
    table = [[1 if site in edge else 3 for site in range(12)] for edge in edges]
    return rl.DominatingSet(np.array(table), radius=1, sites=list("ABCDEFGHIJKL"))


def gap_above_two__uses_a_capacity():
    return rl.DominatingSet(nx.complete_graph(5), radius=1, capacity=4)


def round_without_coins__is_greedy_among_the_values(near, x):
    opened = x > 1 - 1e-9
    while opened.sum() < round(x.sum()):
        gains = near[~(near @ opened)].sum(axis=0)
        opened[np.where(opened | (x < 1e-9), -1, gains).argmax()] = True
    return opened
