"""The method `exact` for p-median."""

import math
from functools import partial

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Ints
from ratiolab.basics.memory import MAX_DENSE_NODES
from ratiolab.errors import InfeasibleError
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.median import MedianSolution, PMedian
from ratiolab.search.model import granularity
from ratiolab.search.optimise import BranchAndBound
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import (
    HEAD_START,
    LEAST_PATIENCE,
    TOLERANCE,
    generator,
    highs_patience,
    settings,
)
from ratiolab.search.tree import Tree
from ratiolab.solvers.centers.bottleneck import matrix_seconds
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.exact.median.capacitated import KnapsackRelaxation
from ratiolab.solvers.exact.median.capacitated_heuristics import Annealing
from ratiolab.solvers.exact.median.heuristics import Swaps
from ratiolab.solvers.exact.median.highs import solve_by_pairs, solve_by_radii
from ratiolab.solvers.exact.median.relaxation import MedianRelaxation, limits_loads
from ratiolab.solvers.exact.p_center.subset import missed
from ratiolab.solvers.exact.staging import apart_last, is_too_large, on_some_sites
from ratiolab.solvers.known import known
from ratiolab.solvers.median.costs import Paths, Table, costs_of
from ratiolab.solvers.median.local_search import drawn_sites
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import obeys, wanted_by_rules

_WIDE_GAP = 0.1
_CHEAP_SHARE, _CHEAP_SECONDS = 0.2, 1.0  # for a first bound on a large instance
_UNLIMITED = 60.0  # seconds for a bound, where there is no tree and no limit


@guaranteed(EXACT)
@apart_last
def exact_median(problem: PMedian) -> Answer[MedianSolution]:
    """The least total distance, or at the time limit the best solution and a lower bound."""
    tabled = limits_loads(problem) or problem.side_constraints.max_distance < math.inf
    if tabled and is_too_large(problem, matrix_seconds(problem) / 2):
        return on_some_sites(problem, _sample(problem), lambda x: _search(problem.rebuild(x)))
    return _search(problem)


def _sample(problem: PMedian) -> Ints:
    """As many sites as there is time for: the k largest, and others that are spread evenly."""
    places, rng = problem.places, generator()
    order, share = rng.permutation(len(places.sites)), clock.remaining() / matrix_seconds(problem)
    largest = order[np.argsort(-problem.capacities[order], kind="stable")[: problem.k]]
    sites = np.unique(np.r_[problem.fixed, largest, wanted_by_rules(problem, problem.k)])
    count = min(
        max(int(len(order) * share / 4), 2 * len(sites)), MAX_DENSE_NODES**2 // problem.size
    )
    while len(sites) < min(count, len(order)):
        server, far = places.nearest(sites)
        server, far = server[places.home], far[places.home]
        if not len(new := missed(far, server, np.median(far), rng)[: count - len(sites)]):
            break
        sites = np.union1d(sites, new)
    return sites


def _search(problem: PMedian) -> Answer[MedianSolution]:
    large = not (problem.places.dense or limits_loads(problem))
    try:
        with clock.grace(0.2), clock.within((1 - _CHEAP_SHARE * large) * clock.remaining()):
            relaxation = relaxation_of(problem)
            relaxation.heuristics.start(known(problem).solution)
    except clock.OutOfTime:
        return Answer(_at_random(problem), note="there was no time to compute the distances")
    best = relaxation.incumbent
    if large and best.solution is not None and clock.limited():
        with clock.grace(0.2):
            relaxation.bound_cheaply(min(clock.remaining(), _CHEAP_SECONDS))
    with best.searching():
        clock.check()
        if (tree := relaxation.tree()) is not None:
            _branch_and_bound(relaxation, tree)
        else:
            best.give_up_proof("the multipliers reach too many pairs of client and site")
            _swaps_alone(relaxation)
    if best.solution is None and best.proved:
        raise InfeasibleError(f"no choice of centres can serve every client ({problem.summary()})")
    return answer_of(best, relaxation.heuristics.solution())


def relaxation_of(problem: PMedian) -> MedianRelaxation:
    """With capacities, even a first solution needs the table of all costs."""
    with clock.running(None) if (loaded := limits_loads(problem)) else clock.within(None):
        costs = Table(problem) if loaded else costs_of(problem)
    step = _granularity(problem)
    ceiling = max(costs.ceiling, 2 * step)  # the cutoff is a step lower, and must admit a cost of 0
    best = incumbent_for(problem, granularity=step, tolerance=TOLERANCE, ceiling=ceiling)
    if isinstance(costs, Table) and loaded:
        return KnapsackRelaxation(Annealing(costs, best))
    return MedianRelaxation(Swaps(costs, best))


def _branch_and_bound(relaxation: MedianRelaxation, tree: Tree) -> None:
    root, best, capacitated = tree.root, relaxation.incumbent, limits_loads(relaxation.problem)
    by_highs = solve_by_pairs if capacitated else solve_by_radii
    driver = BranchAndBound(
        tree,
        best,
        relaxation.certificate,
        local_search=lambda: relaxation.search_locally(root),
        highs=lambda: by_highs(relaxation.heuristics, root),
        both_search_locally=True,
    )
    gap = math.inf
    while 0 < (left := best.cutoff - root.bound) <= 0.8 * gap and not clock.expired():
        gap = min(left, best.cutoff)
        relaxation.bound_root(root)  # with long steps again, for as long as that closes the gap
        driver.publish()
    # A wide gap means that parts of sites are open in each cluster of clients, where whole ones
    # would be too many. Branching on one site just moves the part to its neighbour. HiGHS has cuts.
    wide = root.bound < (1 - _WIDE_GAP) * best.cost
    pairs = relaxation.costs.n * relaxation.costs.m
    driver.patience = LEAST_PATIENCE if wide else highs_patience(pairs)
    if not capacitated:  # its model is small
        driver.patience = min(driver.patience, HEAD_START)
    driver.run()


def _swaps_alone(relaxation: MedianRelaxation) -> None:
    """Where the lists would be too long for a tree. Without a limit it ends when they stall."""
    heuristics, best = relaxation.heuristics, relaxation.incumbent
    if isinstance(relaxation.costs, Paths) and best.solution is not None:
        seconds = min(clock.remaining(), _UNLIMITED) * (0.9 if settings().threads > 1 else 0.3)
        steps = iter([partial(relaxation.bound_cheaply, seconds)])
        with alongside(lambda: next(steps, heuristics.roam)(), head_start=0):
            while (heuristics.roam() or clock.limited()) and not clock.expired():
                pass
    clock.check()
    best.note = "at this size the search ends without closing the gap"


def _at_random(problem: PMedian) -> MedianSolution | None:
    found = CenterSolution.nearest(problem.places, drawn_sites(problem, generator()))
    return problem.weighed(found) if found.radius < math.inf and obeys(problem, found) else None


def _granularity(problem: PMedian) -> float:
    """From the figures that were given, and not from the distances made of them."""
    network = problem.places.network
    if network is not None and network.points is not None:
        step = float(bool(network.points.whole or network.points.rounding))
    elif network is not None and network.links is not None:
        step = granularity(network.links.lengths)
    else:
        step = granularity(problem.places.distances.ravel())
    return step and step * granularity(np.asarray(problem.client_weights))
