"""Centres within a budget and within 21 times the optimal radius, by rounding a linear program."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Outcome, Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.matching import NONE
from ratiolab.problems.centers import CenterSolution, WeightedCenters
from ratiolab.search.lp import dual_bound
from ratiolab.search.mip import ArrayModel
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.assign import REPAIRED, best_of
from ratiolab.solvers.centers.bottleneck import Bottleneck, as_published, least_threshold
from ratiolab.solvers.centers.monarchs import Monarchy, monarchy
from ratiolab.solvers.covers import cover_within
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

MAX_NODES = 2_000
"""The linear programs have an entry for each pair of nodes within the threshold."""

_NOISE = 1e-6  # a solver's sum that is this close to a whole number is that number


@dataclass(frozen=True, eq=False)
class Opening:
    """How far each node is open, and a bound: no solution within the threshold weighs less."""

    y: Floats
    bound: float


@guaranteed(Guarantee(21, REPAIRED, (metric,)))
def weighted_centers_repaired(problem: WeightedCenters) -> Answer[CenterSolution]:
    """Open nodes in part by a linear program, then round that along a tree of regions.

    This has the ratio 21 that Bar-Ilan, Kortsarz and Peleg claim for Figure 9, but it is another
    algorithm. docs/proofs.md proves it, in the steps that the comments here number.

    >>> import ratiolab as rl
    >>> network = rl.Network.from_edges(range(5), range(1, 6), [1, 11, 11, 1, 1])
    >>> problem = rl.WeightedCenters(network, weights=[1, 2, 3, 4, 5, 6], budget=9, capacity=3)
    >>> [rl.solve(problem, m).objective for m in ("weighted-centers", "weighted-centers-repaired")]
    [22.0, 2.0]
    """
    if problem.size > MAX_NODES:
        raise NotApplicableError(f"its linear programs are too slow above {MAX_NODES:,} nodes")
    network = as_published(problem)
    found = least_threshold(
        problem,
        lambda threshold: affordable_centers(problem, Bottleneck(network, threshold)),
        "the linear program is over the budget",
    )
    return Answer(best_of(problem, found.successes), found.threshold)  # step 4


def affordable_centers(problem: WeightedCenters, graph: Bottleneck) -> Ints | None:
    """Centres within the budget that serve everyone within 21 hops; None if 1 hop is too few."""
    cover = cover_within(problem, graph.sites_of, problem.weights, problem.budget)
    tree, y, bound = monarchy(graph), np.zeros(problem.size), 0.0
    if sum(cover.cost[near].min() for near in graph.sites_of[tree.monarchs]) > cover.budget:
        return None  # as row (1) would show, more slowly: each monarch needs a centre of its own
    for component in range(graph.components.max() + 1):
        nodes = np.flatnonzero(graph.components == component)
        near = graph.sites_of[np.ix_(nodes, nodes)]
        program = relaxation(near, tree.region[nodes], cover.cost[nodes], problem.max_load)
        opening = whole_opening(program, len(nodes))  # steps 1 and 2
        y[nodes], bound = opening.y, bound + opening.bound
        if bound > cover.budget:
            return None
    centers = rounded(y, cover.cost, laminar_family(tree))  # step 3
    if cover.cost[centers].sum() <= cover.budget:
        return centers
    # In exact arithmetic this is never reached. The optimum of the linear program is within the
    # solver's tolerance of the budget, so only an exact search can tell on which side it lies.
    plan = ArrayModel(cover).any_plan()
    return None if plan is None else plan.opened


def whole_opening(program: Program, n: int) -> Opening:
    """The cheapest solution of a `relaxation` on n nodes in which Σ y is a whole number."""

    def cheapest(program: Program) -> Opening | None:
        outcome = _solved(program)
        if outcome.values is None:
            return None
        duals = np.zeros(program.shape[0]) if outcome.duals is None else outcome.duals.clip(0)
        return Opening(outcome.values[:n], dual_bound(program, duals)[0] * (1 - 1e-8))

    free = cheapest(program)
    assert free is not None  # every node may open
    low, high = _floor_and_ceiling(free.y.sum())
    if low == high:
        return free
    count = np.r_[np.ones(n), np.zeros(len(program.cost) - n)]
    sides = program.with_rows([-count], lower=-low), program.with_rows([count], lower=high)
    best = min(filter(None, map(cheapest, sides)), key=lambda opening: opening.bound)
    # Where weights tie, its sum may lie beyond the whole number. The way back costs nothing.
    share = (best.y.sum() - np.clip(best.y.sum(), low, high)) / (best.y.sum() - free.y.sum())
    return Opening(best.y + share * (free.y - best.y), best.bound)


def relaxation(near: Bools, region: Ints, weights: Floats, capacity: int) -> Program:
    """Minimise Σ w·y, where node v is open by y[v] and keeps x[j, v] seats for the region E_j.

    (1) covered:   Σ y[v] >= 1, over the nodes near u          for every node u
    (2) capacity:  Σ_j x[j, v] <= (L − 1) · y[v]               for every node v
    (3) served:    Σ_v x[j, v] + y(E_j) >= |E_j|               for every region j
    (4) one seat:  Σ_v x[j, v] >= 1, unless L is 1             for every region j

    A region has seats only at the nodes that are near one of its own.
    """
    n, members = len(weights), region == np.unique(region)[:, None]
    regions, sites = np.nonzero([near[nodes].any(axis=0) for nodes in members])
    at_site = sparse.eye_array(n, format="csc")[:, sites]
    of_region = sparse.eye_array(len(members), format="csc")[:, regions]
    rows = [
        [sparse.csr_array(near), None],
        [(capacity - 1) * sparse.eye_array(n), -at_site],
        [sparse.csr_array(members), of_region],
        [None, of_region],
    ]
    sides = np.r_[np.ones(n), np.zeros(n), members.sum(axis=1), [capacity > 1] * len(members)]
    program = Program.unit_box(np.r_[weights, np.zeros(len(sites))], integer=False)
    upper = np.r_[np.ones(n), np.full(len(sites), capacity - 1)]
    return replace(program, upper=upper).with_rows(sparse.block_array(rows), lower=sides)


def laminar_family(tree: Monarchy) -> Bools:
    """A row for each region E_j, each subtree T_j, and each T_j without E_j."""
    regions = tree.region == np.arange(len(tree.monarchs))[:, None]
    subtrees = regions.copy()
    for child in np.flatnonzero(tree.parent != NONE)[::-1]:
        subtrees[tree.parent[child]] |= subtrees[child]
    return np.vstack([regions, subtrees, subtrees & ~regions])


def rounded(y: Floats, weights: Floats, family: Bools) -> Ints:
    """The cheapest nodes of which each set holds its sum of y, rounded down or up.

    The sets are laminar, so the linear relaxation has a whole optimum and nothing is branched on.
    """
    outcome = _solved(Program.unit_box(weights).with_rows(family, *_floor_and_ceiling(family @ y)))
    assert outcome.values is not None  # y itself is within the limits
    return np.flatnonzero(outcome.values)


def _solved(program: Program) -> Outcome:
    """An optimum, or a proof that there is none. Raises `OutOfTime`."""
    if not ((outcome := solve_program(program, quiet=True)).optimal or outcome.infeasible):
        raise outcome.unanswered("budget and capacity")
    return outcome


def _floor_and_ceiling(total: Floats) -> tuple[Floats, Floats]:
    return np.floor(total + _NOISE), np.ceil(total - _NOISE)
