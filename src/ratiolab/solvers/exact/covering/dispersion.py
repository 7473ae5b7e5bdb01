"""The method `exact` for p-dispersion. The cost is minus the least distance between open sites.

At a threshold, two sites clash if they are no further apart. The question is then whether k sites
have no clash, and the LP has a clique cut for each group of sites that all clash.
"""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import TOLERANCE, Bools, Floats, Ints
from ratiolab.kernels.local_search.dispersion import spread
from ratiolab.problems.covering import Dispersion, DispersionSolution
from ratiolab.problems.network import Network
from ratiolab.problems.rules import Apart
from ratiolab.search.branching import PseudocostRelaxation
from ratiolab.search.certificate import DRIFT, Certificate, LinearWriter, distance_error
from ratiolab.search.cuts import clique_cuts
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.mip import FIRST_SOLUTION
from ratiolab.search.model import Constraint, SiteModel, as_matrix, as_written
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import LEAST_PATIENCE, SLICE, STEP_SECONDS, generator, seed_from
from ratiolab.search.threshold import Probe, ThresholdParameters, ThresholdSearch
from ratiolab.search.tree import Node, Order, Tree
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.covering.dispersion import farthest_first
from ratiolab.solvers.exact.covering.dispersion_clusters import MAX_CLUSTERS, Clusters, by_clusters
from ratiolab.solvers.exact.covering.dispersion_windows import in_windows
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import choose_sites, obeys, site_model

MAX_SITES = 10_000
"""The most for which `exact` and polish hold all distances between sites."""

THRESHOLDS = ThresholdParameters(first_effort=1.0)

_MANY, _PER_OPEN_SITE = 2_000, 200  # sites, from which on clusters are the quicker way
_ATTEMPTS = 20  # at first sites that meet the rules
_SHORT_SEARCH = 2_000  # steps for each pair of an open site and a cluster
_ROUNDING = TOLERANCE / 2  # which must not pass for a gain
_MARGIN = 1e-3  # by which the LP must fall short of k sites


@guaranteed(EXACT)
def exact_dispersion(problem: Dispersion) -> Answer[DispersionSolution]:
    """Local search from below, and thresholds refuted from above."""
    best = incumbent_for(problem, tolerance=_ROUNDING)
    with clock.grace(0.5):  # so that even a limit of 0 gives a good solution
        order, radius = farthest_first(problem, hurried=True)
    steps = problem.size * (len(problem.network) * 2 if problem.network.links else problem.size / 2)
    too_many = problem.size > MAX_SITES or clock.seconds_for(steps) >= clock.remaining()
    few_of_many = problem.size > max(_MANY, _PER_OPEN_SITE * problem.k) and best.proof is None
    if too_many or (few_of_many and _has_clusters(problem)):
        return _without_all_distances(problem, best, order, radius)
    search = DispersionSearch(problem, best, order)
    if (start := known(problem).solution) is not None and -problem.check(start) < best.cost:
        search.offer(start.opened)
    if best.solution is None:  # farthest first has broken a rule
        worth = np.bincount(order, minlength=problem.size) + generator().random(problem.size)
        with clock.grace(0.5):
            opened = choose_sites(search.sites, worth, (problem.k, problem.k))
        if opened is None or not search.offer(opened):
            raise clock.OutOfTime
    # Two of any k sites share one of k − 1 clusters.
    cluster = problem.separations[order[:-1]].argmin(axis=0)
    members = (np.flatnonzero(cluster == label) for label in np.unique(cluster))
    best.raise_bound(-max(problem.separations[np.ix_(part, part)].max() for part in members))
    with best.searching():
        search.improve(5 + problem.size // 50)
        with alongside(lambda: clock.idle() if best.proved else search.improve(1)):
            _Thresholds(search).run()
    return answer_of(best, best.solution)


def _has_clusters(problem: Dispersion) -> bool:
    plain = problem.network.points is not None and not problem.side_constraints.rules
    return plain and len(problem.fixed) < problem.k < MAX_CLUSTERS / 10


def _without_all_distances(
    problem: Dispersion, best: Incumbent[Any], order: Ints, radius: float
) -> Answer[DispersionSolution]:
    """Farthest first and its bound; then the search on clusters of points, or local search."""
    best.give_up_proof("its distances are too many to hold")
    greedy = DispersionSolution(problem, np.sort(order))
    for start in filter(
        None, (greedy if obeys(problem, greedy) else None, known(problem).solution)
    ):
        best.offer(start, -problem.separation(start.opened))
    if len(problem.fixed) > 1:
        best.raise_bound(-problem.separation(problem.fixed))
    points = problem.network.points
    if not (points and points.rounding) and metric(problem) is None:  # which would test all triples
        best.raise_bound(-2 * radius)
    if points is not None:
        best.raise_bound(-Clusters(points.at(problem.places.home), order[:0]).apart.max())
    if best.solution is None:
        _start_within_rules(problem, best, order)
    with best.searching():
        clock.check()
        if _has_clusters(problem):
            by_clusters(problem, best, partial(_further_apart, fixed=len(problem.fixed)))
        elif best.solution is not None:
            in_windows(problem, best)
            best.note = f"of over {MAX_SITES:,} sites, only points are searched to the end"
    return answer_of(best, best.solution)


def _start_within_rules(problem: Dispersion, best: Incumbent[Any], order: Ints) -> None:
    """`Apart` would take all distances, so it is only checked. Spread sites seldom break it."""
    rules = [rule for rule in problem.rules if not isinstance(rule, Apart)]
    model, rng = site_model(problem.rebuild(problem.arguments() | {"rules": rules})), generator()
    for attempt in range(_ATTEMPTS):
        worth = np.bincount(order, minlength=problem.size) * (not attempt) + rng.random(
            problem.size
        )
        with clock.grace(0.5):
            opened = choose_sites(model, worth, (problem.k, problem.k))
        if opened is not None and obeys(problem, found := DispersionSolution(problem, opened)):
            best.offer(found, -problem.separation(opened))
        if best.solution is not None or clock.expired():
            return
    best.note = "no first sites that meet the rules were found without all distances"


def _further_apart(apart: Floats, least: float, start: Ints, fixed: int) -> Ints | None:
    """As many positions as in `start`, fixed ones first, with every two over `least` apart."""
    opened, work = start.copy(), min(_SHORT_SEARCH * len(start) * len(apart), SLICE)
    clock.spend(work * STEP_SECONDS)
    if spread(apart, opened, fixed, least, work, seed_from(generator())):
        pairs = apart[np.ix_(opened, opened)]  # it has not looked at two fixed sites
        return opened if (pairs > least).sum() == pairs.size - len(opened) else None
    table = Network(range(len(apart)), apart * (1 - np.eye(len(apart))))
    small = Dispersion(table, len(start), fixed=range(fixed))
    search = DispersionSearch(small, Incumbent(unit=-1), start)
    return search.sites_in_order if _CliqueProbe(search, least).ask_highs() else None


def polish(problem: Dispersion, solution: DispersionSolution) -> DispersionSolution:
    """Move sites for as long as local search can part the closest two."""
    if problem.size > MAX_SITES:
        return solution
    search = DispersionSearch(problem, Incumbent(unit=-1, tolerance=_ROUNDING), solution.opened)
    search.improve(10)
    return search.incumbent.solution or solution


class DispersionSearch:
    """For sites that are further apart than the incumbent's."""

    def __init__(self, problem: Dispersion, incumbent: Incumbent[Any], opened: Ints) -> None:
        self.problem, self.incumbent = problem, incumbent
        self.sites, self._rng = site_model(problem), generator()
        fixed = problem.separations[np.ix_(problem.fixed, problem.fixed)]
        incumbent.raise_bound(-fixed[~np.eye(len(fixed), dtype=bool)].min(initial=math.inf))
        self.offer(opened)

    def offer(self, opened: Ints) -> bool:
        """False if the sites break a rule."""
        solution, fixed = DispersionSolution(self.problem, np.sort(opened)), self.problem.fixed
        if allowed := self.sites.allows(opened):
            self.incumbent.offer(solution, -self.problem.check(solution))
        if (best := self.incumbent.solution) is not None:
            self.sites_in_order = np.r_[fixed, np.setdiff1d(best.opened, fixed)]
        return allowed

    def improve(self, patience: int) -> None:
        """Go on until so many runs in a row have found nothing better."""
        failures, problem = 0, self.problem
        work = min(20 * problem.k * problem.size**2, SLICE)
        while failures < patience and not (self.incumbent.proved or clock.expired()):
            sites, least, seed = self.sites_in_order, -self.incumbent.cutoff, seed_from(self._rng)
            failures += 1
            if spread(problem.separations, sites, len(problem.fixed), least, work, seed):
                failures *= not self.offer(sites)
            clock.spend(work * STEP_SECONDS)


class _Thresholds(ThresholdSearch):
    def __init__(self, local_search: DispersionSearch) -> None:
        super().__init__(local_search.incumbent, THRESHOLDS)
        self.local_search = local_search

    def probe(self, threshold: float) -> Probe:
        return _CliqueProbe(self.local_search, -math.nextafter(threshold, math.inf))


class _Packing(PseudocostRelaxation):
    """It minimises minus the number of open sites."""

    def __init__(self, apart: Any, least: float, model: SiteModel, wanted: int) -> None:
        cliques, m = clique_cuts(apart, least), len(apart)
        program = Program.unit_box(-np.ones(m)).with_rows(*as_matrix(cliques, m))
        super().__init__(program, model, cliques, penalty=100 * (1 + m))
        self.wanted = wanted
        self.opened: Ints | None = None

    @property
    def cutoff(self) -> float:
        return _MARGIN - self.wanted

    def leaf(self, node: Node) -> None:
        if node.solution is not None:
            self.opened = np.flatnonzero(node.solution.opened > 0.5)


class _CliqueProbe(Probe):
    """Whether k sites are more than `least` apart. HiGHS soon takes over from the tree.

    Presolve drops the dominated sites, unless there are rules or there is to be a certificate.
    """

    def __init__(self, local_search: DispersionSearch, least: float) -> None:
        self.local_search, self.least, problem = local_search, least, local_search.problem
        apart, proving = problem.separations, local_search.incumbent.proof is not None
        self.sites = np.arange(problem.size)
        rules = local_search.sites.constraints
        if rules:  # more than k sites could not just be cut down to k
            rules += (Constraint(self.sites, -np.ones(problem.size), -problem.k, name="budget"),)
        elif not proving:
            free = np.flatnonzero((apart[problem.fixed] > least).all(axis=0))
            self.sites = np.union1d(problem.fixed, _undominated(apart <= least, free))
        among, fixed = apart[np.ix_(self.sites, self.sites)], np.isin(self.sites, problem.fixed)
        self.relaxation = _Packing(
            among, least, SiteModel(1 * fixed, np.ones(len(fixed), np.int64), rules), problem.k
        )
        tree = Tree(self.relaxation, self.relaxation.root(), Order.BEST_FIRST, log=proving)
        super().__init__(tree, -least)

    def certificate(self) -> Certificate:
        relaxation, problem = self.relaxation, self.local_search.problem
        writer = LinearWriter("count", relaxation.model.high)
        steps = writer.steps(self.tree, relaxation.cutoff, _MARGIN)
        reached = problem.separations.max(where=problem.separations <= self.least, initial=0)
        claim = reached * (1 + 3 * DRIFT) + distance_error(problem.network.points)
        return Certificate(float(claim), steps, float(reached))

    def use_leaf(self) -> bool:
        return self._offered(self.relaxation.opened)

    @property
    def stalled(self) -> bool:
        return self.seconds > LEAST_PATIENCE

    def ask_highs(self) -> bool:
        program, model = self.relaxation.program, self.relaxation.model
        program = program.with_rows([-program.cost], lower=self.relaxation.wanted)
        program = program.with_rows(*as_written(model.constraints, len(model.low)))
        program = replace(program, lower=model.low.astype(np.float64))
        outcome = solve_program(program, quiet=True, **FIRST_SOLUTION)
        if outcome.values is None and not outcome.infeasible:
            raise outcome.unanswered("the cliques")
        return outcome.values is not None and self._offered(np.flatnonzero(outcome.values))

    def _offered(self, chosen: Ints | None) -> bool:
        problem = self.local_search.problem
        if chosen is None or len(chosen) < problem.k:
            return False
        others = np.setdiff1d(self.sites[chosen], problem.fixed)
        self.local_search.offer(np.r_[problem.fixed, others][: problem.k])
        return self.local_search.incumbent.cost < -self.least


def _undominated(clash: Bools, sites: Ints) -> Ints:
    """Drop a site if another clashes with it and with no others than it does, over and over."""
    alive, before = np.isin(np.arange(len(clash)), sites), math.inf
    bits = np.packbits(clash, axis=1)
    while (count := alive.sum()) < before:
        before = count
        for site in np.argsort((clash & alive).sum(axis=1)).tolist():
            if alive[site]:
                clock.check()
                near = clash[site] & alive
                own, rivals = np.packbits(near), np.flatnonzero(near)
                alive[rivals[(bits[rivals] & own == own).all(axis=1)]] = False
                alive[site] = True
    return np.flatnonzero(alive)
