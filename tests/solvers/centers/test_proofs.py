"""Each step of docs/proofs.md, on graphs of unit links that are deep or bushy.

The threshold is 1, so hops are distances. `planted` gives a solution that fits it and has neither
a seat nor a centre to spare.
"""

import itertools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csgraph

import ratiolab as rl
from benchmarks.families import planted
from ratiolab.backends.highs import run_highs
from ratiolab.backends.solving import solve_program
from ratiolab.problems.centers import CenterSolution
from ratiolab.solvers.centers import khuller_sussmann as ks
from ratiolab.solvers.centers import log_repaired, weighted_repaired
from ratiolab.solvers.centers.assign import best_assignment
from ratiolab.solvers.centers.bottleneck import Bottleneck
from ratiolab.solvers.centers.greedy_disks import heaviest_disks
from ratiolab.solvers.centers.monarchs import monarchy
from ratiolab.solvers.centers.supplier import suppliers

NOISE = 1e-5
seeds = pytest.mark.parametrize("seed", range(18))


class Case:
    def __init__(self, seed, size=None, capacity=None):
        self.rng = np.random.default_rng(seed)
        self.capacity = capacity or (2, 3, 4, 6, 10, 25)[seed % 6]
        links, hubs = planted(seed, size or (300, 100, 200)[seed // 6 % 3], self.capacity)
        self.n, self.hubs, self.k = len(links), np.array(hubs), len(hubs)
        self.hops = csgraph.shortest_path(nx.to_numpy_array(links))
        self.network = rl.Network.from_graph(links)
        self.graph = Bottleneck(self.network, 1)
        self.hub = self.hubs[self.hops[:, self.hubs].argmin(axis=1)]

    def radius(self, centers):
        problem = rl.BalancedCenters(self.network, self.n, self.capacity)
        return problem.check(best_assignment(problem, centers))


def bush(seed):
    """A tree with no planted solution, in which some nodes have dozens of leaves."""
    rng = np.random.default_rng(seed)
    reach, name = rng.choice([2, 6, 40]), rng.permutation(300)
    parents = [0]
    for node in range(2, 300):
        again = rng.random() < (0.2, 0.6, 0.85)[seed % 3]
        parents.append(parents[-1] if again else rng.integers(max(0, node - reach), node))
    links = nx.empty_graph(300)
    links.add_edges_from(zip(name[1:], name[parents], strict=True))
    return Bottleneck(rl.Network.from_graph(links), 1)


@seeds
def test_monarchs(seed):
    case = Case(seed)
    tree, count = monarchy(case.graph), len(monarchy(case.graph).monarchs)
    between = case.hops[np.ix_(tree.monarchs, tree.monarchs)]
    assert (between + 3 * np.eye(count) >= 3).all()
    assert tree.parent[0] == -1
    assert all(0 <= p < j and between[j, p] == 3 for j, p in enumerate(tree.parent) if j)
    to_monarchs = case.hops[:, tree.monarchs]
    assert (tree.region == to_monarchs.argmin(axis=1)).all()
    assert to_monarchs.min(axis=1).max() <= 2
    nodes, neighbours = np.nonzero(to_monarchs <= 1)
    assert (tree.region[nodes] == neighbours).all()


def weights_of(case, seed):
    """Weights that pull towards one end, are random, or tie."""
    return (1 + case.hops[0], case.rng.random(case.n), case.rng.integers(0, 2, case.n) * 1.0)[
        seed % 5 % 3
    ]


@seeds
def test_21_the_linear_program_holds_every_solution_that_fits(seed):
    case = Case(seed)
    tree, weights = monarchy(case.graph), weights_of(case, seed)
    program = weighted_repaired.relaxation(case.hops <= 1, tree.region, weights, case.capacity)
    # The planted centres, and then with whole regions open, which is the hard case of row (4).
    for opened in case.hubs, np.union1d(case.hubs, np.flatnonzero(tree.region % 2)):
        program.lower[: case.n] = program.upper[: case.n] = np.isin(np.arange(case.n), opened)
        assert solve_program(program).bound == pytest.approx(weights[opened].sum())


def assert_both_moves_fit(case, tree, y, centers):
    """Step 4: what each region hands over is its own, and each family can place the rest."""
    count = len(tree.monarchs)
    size, sand = np.bincount(tree.region), np.bincount(tree.region, y)
    room = np.bincount(tree.region[centers], minlength=count)
    clients, seats = size - room, np.maximum(size - sand, 1)
    d, from_children = sand - room, np.zeros(count)
    for j in reversed(range(count)):
        children = np.flatnonzero(tree.parent == j)
        family = np.flatnonzero(np.isin(tree.region, [j, *children]))
        assert case.hops[np.ix_(family, family)].max() <= 10
        d[j] += (below := d[children].sum())
        assert abs(d[j]) < 1 and abs(below) < 1
        assert d[j] <= sand[j] and -d[j] <= room[j] and room[j] >= 1
        handed = d[j] if d[j] < 0 or clients[j] else 0
        assert clients[j] - seats[j] - handed + from_children[j] <= NOISE
        from_children[tree.parent[j]] += handed
    assert d[0] == pytest.approx(0, abs=NOISE)


@seeds
def test_21_the_rounding_costs_no_more_and_moves_nothing_far(seed):
    case = Case(seed)
    tree, weights = monarchy(case.graph), weights_of(case, seed)
    program = weighted_repaired.relaxation(case.hops <= 1, tree.region, weights, case.capacity)
    opening = weighted_repaired.whole_opening(program, case.n)
    assert opening.y.sum() == pytest.approx(round(opening.y.sum()), abs=NOISE)
    assert weights @ opening.y == pytest.approx(opening.bound, rel=1e-7, abs=NOISE)
    assert opening.bound <= weights[case.hubs].sum()

    family = weighted_repaired.laminar_family(tree)
    common, sizes = family * 1.0 @ family.T, family.sum(axis=1)
    assert ((common == 0) | (common == np.minimum.outer(sizes, sizes))).all()

    # The proof holds for any feasible y, so also try one that is far from whole and has no slack.
    program.cost[: case.n] = 1
    interior = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
    inner = run_highs(program, None, interior, None)  # too rough for the back end to call optimal
    for y in opening.y, inner.values[: case.n]:
        centers = weighted_repaired.rounded(y, weights, family)
        assert (abs(family[:, centers].sum(axis=1) - family @ y) < 1).all()
        assert weights[centers].sum() <= weights @ y + 100 * NOISE
        assert_both_moves_fit(case, tree, y, centers)
        assert case.radius(centers) <= 21


@seeds
def test_21_a_budget_that_just_buys_a_solution_is_enough(seed):
    case = Case(seed)
    weights = weights_of(case, seed)
    problem = rl.WeightedCenters(case.network, weights, weights[case.hubs].sum(), case.capacity)
    centers = weighted_repaired.affordable_centers(problem, case.graph)
    assert problem.check(best_assignment(problem, centers)) <= 21


@pytest.mark.parametrize("weight", [1.0, 0.0])
def test_21_a_fractional_sum_is_made_whole(weight):
    # A cycle of 7 is dominated by a third of each node, but it takes 3 whole ones.
    graph = Bottleneck(rl.Network.from_graph(nx.cycle_graph(7)), 1)
    program = weighted_repaired.relaxation(
        graph.sites_of, monarchy(graph).region, np.full(7, weight), 7
    )
    opening = weighted_repaired.whole_opening(program, 7)
    assert opening.bound == pytest.approx(3 * weight)
    assert opening.y.sum() == pytest.approx(round(opening.y.sum()))


@pytest.mark.parametrize(("budget", "radius"), [(3, 1), (3 - 1e-8, 2)])
def test_21_a_budget_within_the_solvers_tolerance_is_decided_exactly(budget, radius):
    problem = rl.WeightedCenters(nx.cycle_graph(7), np.ones(7), budget)
    assert rl.solve(problem, "weighted-centers-repaired").lower_bound == radius


@seeds
@pytest.mark.parametrize("reach", [2, 1])
def test_4_the_vector_of_a_solution_has_a_seating_within_its_radius(seed, reach):
    case = Case(seed)
    anchors = (
        case.graph.independent_set() if reach == 2 else log_repaired.dominating_set(case.graph)
    )
    assert case.hops[:, anchors].min(axis=1).max() <= reach
    assert len(anchors) <= (case.k if reach == 2 else case.k * (1 + math.log(case.n)))
    vector = np.bincount(
        case.hops[np.ix_(case.hubs, anchors)].argmin(axis=1), minlength=len(anchors)
    )
    assert reach == 1 or vector.min() >= 1

    seat = log_repaired.Seating(case.graph, anchors, reach, case.capacity).seat(vector).match
    anchor, is_client = seat % len(anchors), seat >= len(anchors)
    assert seat.min() >= 0
    assert (case.hops[np.arange(case.n), anchors[anchor]] <= reach + is_client).all()
    taken = np.bincount(seat, minlength=2 * len(anchors))
    assert (taken == np.r_[vector, (case.capacity - 1) * vector]).all()
    assert case.radius(np.flatnonzero(~is_client)) <= 2 * reach + 1


@seeds
def test_4_a_threshold_that_a_solution_fits_succeeds_within_4(seed):
    case = Case(seed, size=(30, 300)[seed % 2], capacity=(2, 25, 3, 60)[seed % 4])
    problem = rl.BalancedCenters(case.network, case.k, case.capacity)
    centers = log_repaired.centers_within_4(problem, case.graph)
    assert problem.check(best_assignment(problem, centers)) <= 4


@pytest.mark.parametrize("seed", range(6))
def test_4_the_second_search_gives_3_where_the_first_is_not_enough(seed, monkeypatch):
    monkeypatch.setattr(log_repaired, "best_assignment", lambda *_: None)
    case = Case(seed, size=(20, 300)[seed % 2], capacity=(4, 60)[seed % 2])
    problem = rl.BalancedCenters(case.network, case.k, case.capacity)
    assert case.radius(log_repaired.centers_within_4(problem, case.graph)) <= 3


@pytest.mark.parametrize("seed", range(8))
def test_4_cuts_drop_no_vector_that_has_a_seating(seed):
    case = Case(seed, size=20, capacity=4)
    anchors = log_repaired.dominating_set(case.graph)
    seating = log_repaired.Seating(case.graph, anchors, 1, case.capacity)
    options = log_repaired.vectors(len(anchors), case.k)
    seated = np.array([(flow := seating.seat(s)) is not None and flow.complete for s in options])
    assert seating.search(options[~seated]) is None
    for vector in options[seated][:10]:
        assert seating.search(np.vstack([options[~seated], vector])) is not None


def test_4_every_vector_is_listed_once():
    for length, total in itertools.product([1, 2, 4], [0, 1, 3]):
        every = [s for s in itertools.product(range(4), repeat=length) if sum(s) == total]
        assert list(map(tuple, log_repaired.vectors(length, total))) == every


def assert_steps_of_6(graph, capacity):
    """Returns the centres needed, and the radius before Assign."""
    tree, hops = monarchy(graph), graph.network.distances
    domain = ks.domains(graph, tree, capacity)
    held = np.flatnonzero(domain >= 0)
    sizes = np.bincount(domain[held])
    assert sizes.max() <= capacity
    assert (domain[tree.monarchs] == np.arange(len(sizes))).all()
    assert hops[held, tree.monarchs[domain[held]]].max() <= 2

    closed = sizes < capacity  # the set M
    for _ in sizes:
        around = (hops[:, tree.monarchs[closed]] <= 2).any(axis=1)
        assert (domain[around] >= 0).all()
        closed[domain[around]] = True
    light = sizes[sizes < capacity]
    needed = len(light) + math.ceil((len(hops) - light.sum()) / capacity)
    assert ks.centers_needed(graph, tree, domain, capacity) == needed

    server = ks.serve(graph, tree, domain, capacity)
    centers, loads = np.unique(server, return_counts=True)
    assert server.min() >= 0 and loads.max() <= capacity  # so no node has opened twice
    assert len(centers) <= needed
    for region in tree.region[centers[loads < capacity]]:
        assert region == 0 or sizes[region] < capacity
    assert np.bincount(tree.region[centers[loads < capacity]], minlength=1).max() <= 1
    travelled = hops[np.arange(len(hops)), server]
    to_gate = hops[server][:, tree.monarchs].min(axis=1) == 1
    assert (travelled <= 5 + to_gate).all()
    return needed, travelled.max()


@seeds
def test_6_a_solution_that_fits_has_the_centres_needed(seed):
    case = Case(seed)
    assert assert_steps_of_6(case.graph, case.capacity)[0] <= case.k


@pytest.mark.slow
def test_6_holds_and_is_reached_on_bushes():
    cases = itertools.product(map(bush, range(18)), [2, 3, 5, 9])
    assert max(assert_steps_of_6(*case)[1] for case in cases) == 6


@seeds
def test_3_suppliers_cost_no_more_than_a_solution_that_fits(seed):
    case = Case(seed)
    sites = np.union1d(case.hubs, case.rng.choice(case.n, case.n // 3))
    weights, fixed = weights_of(case, seed), case.hubs[: seed % 3]
    budget = weights[case.hubs].sum()
    problem = rl.WeightedCenters(case.network, weights[sites], budget, sites=sites, fixed=fixed)
    centers = sites[suppliers(problem, 1)]
    assert set(fixed) <= set(centers) and len(set(centers)) == len(centers) <= case.k
    assert weights[centers].sum() <= budget + NOISE
    assert case.hops[:, centers].min(axis=1).max() <= 3


@seeds
def test_3_expanded_disks_cover_as_much_as_any_k_disks(seed):
    case = Case(seed)
    demand = case.rng.integers(0, 10, case.n) * 1.0
    sites = np.union1d(case.hubs, case.rng.choice(case.n, case.n // 3))
    richest = case.hubs[np.argsort(-np.bincount(case.hub, demand, case.n)[case.hubs])]
    for k in 1, case.k // 2, case.k:
        fixed = richest[: seed % 2]
        spared = demand[(case.hops[:, richest[:k]] > 1).all(axis=1)].sum()
        problem = rl.BalancedCenters(
            case.network, k, sites=sites, fixed=fixed, demand=demand, outliers=spared
        )
        centers, waiting = heaviest_disks(problem, 1)
        assert demand[waiting].sum() <= spared
        nearest = CenterSolution.nearest(problem.places, centers)
        assert nearest.distances[~waiting].max() <= 3
        assert problem.check(problem.served_by_nearest(centers)) <= 3


def left_by_the_stated_test(table, demand, k, *, meeting=True):
    """The test of docs/proofs.md at c = 1, on sets."""
    disks = [set(np.flatnonzero(column <= 1)) for column in table.T]
    waiting = set(range(len(table)))
    for _ in range(k):
        held = [sum(demand[i] for i in disk & waiting) for disk in disks]
        if not any(held):
            break
        site = held.index(max(held))
        waiting -= set(np.flatnonzero(table[:, site] <= 3))
        waiting -= {i for disk in disks if meeting and disk & disks[site] for i in disk}
    return waiting


def test_3_the_stated_test_is_the_codes_and_needs_no_triangle_inequality():
    rng, needed = np.random.default_rng(0), 0
    for _ in range(200):
        table, demand = rng.choice([1, 3, 9], (8, 5), p=[0.3, 0.1, 0.6]), rng.integers(1, 5, 8)
        problem = rl.BalancedCenters(table, 2, sites=range(5), demand=demand, outliers=1)
        left = left_by_the_stated_test(table, demand, 2)
        assert set(np.flatnonzero(heaviest_disks(problem, 1)[1])) == left
        pairs = map(list, itertools.combinations(range(5), 2))
        least = min(demand[(table[:, pair] > 1).all(axis=1)].sum() for pair in pairs)
        assert demand[list(left)].sum() <= least
        without = left_by_the_stated_test(table, demand, 2, meeting=False)
        needed += demand[list(without)].sum() > least
    assert needed  # covering only the clients within 3c fails where a solution fits
