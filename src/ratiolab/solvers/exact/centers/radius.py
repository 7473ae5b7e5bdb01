"""The method `exact` for the radius problems: local search from above, and thresholds refuted."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from ratiolab import clock
from ratiolab.basics.figures import figure
from ratiolab.errors import InfeasibleError, NotApplicableError
from ratiolab.problems.centers import (
    BalancedCenters,
    CenterAssignment,
    CenterSolution,
    RadiusProblem,
    WeightedCenters,
)
from ratiolab.search.certificate import Certificate, of_bottleneck
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Cover, Plan
from ratiolab.search.pairs import AnyPlan
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import (
    LEAST_PATIENCE,
    SLICE,
    generator,
    highs_patience,
    settings,
    using,
)
from ratiolab.search.threshold import Probe, ThresholdParameters, ThresholdSearch
from ratiolab.solvers.centers.assign import assign
from ratiolab.solvers.centers.bottleneck import matrix_seconds, require_time_for_matrix
from ratiolab.solvers.centers.greedy_disks import greedy_disks
from ratiolab.solvers.centers.select_centers import select_centers_10
from ratiolab.solvers.covers import completed, error_of, explained
from ratiolab.solvers.exact.centers.descent import Descent
from ratiolab.solvers.exact.centers.large import large_scale, searchable
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for, proof_request, requesting
from ratiolab.solvers.exact.median.instead import least_total
from ratiolab.solvers.exact.p_center import p_center, without_capacities
from ratiolab.solvers.exact.staging import apart_last, is_too_large, on_some_sites
from ratiolab.solvers.exact.walk import Walk
from ratiolab.solvers.known import knowing, known
from ratiolab.solvers.method import EXACT, Answer, guaranteed

P = TypeVar("P", bound=RadiusProblem)
A = Answer[CenterSolution]

THRESHOLDS = ThresholdParameters(first_effort=2.0, first_stride=0.01, bisections=12)

_MANY_CLIENTS = 1_000  # with more, `large_scale` is the better start
_POWER, _FAR = 6, 10.0  # of a distance in radii, and where that is cut off
_START_GAP = 0.05
_CHOICE = 3  # cheap sites for each that the budget pays for
_DENSEST = 0.85  # the quantile from which clients are packed first, where few sites are crowded


def _within_max_distance(search: Callable[[P], A]) -> Callable[[P], A]:
    """`max_distance` only caps the radius, so the search does without it."""

    @wraps(search)
    def capped(problem: P) -> A:
        if (farthest := problem.side_constraints.farthest) == math.inf:
            return search(problem)
        free = problem.rebuild(problem.arguments() | {"max_distance": None})
        with requesting(free, proof_request(problem)), knowing(free, known(problem)):
            answer = search(free)
            if answer.solution and answer.lower_bound <= farthest < answer.solution.radius:
                with knowing(free, answer), using(replace(settings(), gap=0.0)), clock.attempting():
                    answer = search(free)  # the gap has left it open on which side the optimum is
        found = answer.solution and problem.adopted(answer.solution)
        if found is not None and found.radius <= farthest:
            return replace(answer, solution=found)
        if answer.optimal or answer.lower_bound > farthest:
            least = figure(answer.lower_bound, problem.places.unit)
            raise InfeasibleError(f"the radius is at least {least}, which is beyond max_distance")
        return replace(answer, solution=None)

    return capped


@guaranteed(EXACT)
@_within_max_distance
@apart_last
def exact_balanced(problem: BalancedCenters) -> Answer[CenterSolution]:
    """The optimal radius for k centres; see `p_center`, or with capacities `RadiusSearch`.

    Where that would need more distances than fit, or than there is time for, it is `large_scale`'s
    answer with its lower bound.
    """
    if not (problem.capacitated or problem.outliers or problem.side_constraints.min_load):
        return p_center(problem)
    if problem.side_constraints.rules or problem.side_constraints.min_load:
        require_time_for_matrix(problem)
        start = Answer(None) if problem.outliers else _start_within_rules(problem)
        return RadiusSearch(problem, start).solve()
    slow = clock.limited() and matrix_seconds(problem) > max(clock.remaining() / 2, 0.5)
    if searchable(problem) and (slow or not problem.places.dense):
        return large_scale(problem)
    if searchable(problem) and problem.size > _MANY_CLIENTS:
        with clock.within(clock.remaining() / 2):
            start = large_scale(problem, until_stalled=True)
        if clock.limited() and matrix_seconds(problem) > clock.remaining() + 0.5:
            return start
        return RadiusSearch(problem, start).solve()
    if known(problem).solution is not None and not problem.outliers:
        return _with_room_to_spare(problem)
    approximation = greedy_disks if problem.outliers else select_centers_10
    return RadiusSearch(problem, _start(approximation, problem)).solve()


@guaranteed(EXACT)
@_within_max_distance
def exact_weighted(problem: WeightedCenters) -> Answer[CenterSolution]:
    """The optimal radius within a budget; see `RadiusSearch`."""
    # Here, because it brings scipy.optimize, which the other problems need not wait for.
    from ratiolab.solvers.centers.weighted_centers import weighted_centers

    if is_too_large(problem, 2 * matrix_seconds(problem)) and not problem.rules:
        return _on_cheap_sites(problem)
    require_time_for_matrix(problem, times=2)  # its start takes about as long again
    return RadiusSearch(problem, _start(weighted_centers, problem)).solve()


def _on_cheap_sites(problem: WeightedCenters) -> A:
    """As balanced centres, among sites so cheap that any k of them keep the budget."""
    weights, fixed = problem.weights, problem.fixed
    order = np.setdiff1d(np.arange(len(weights)), fixed)
    order = generator().permutation(order)
    order = order[np.argsort(weights[order], kind="stable")]
    left = problem.budget - weights[fixed].sum()
    most = int(np.searchsorted(weights[order].cumsum(), left, "right"))

    def among(count: int) -> A:
        cheap = order[:count]
        k = len(fixed) + int(np.searchsorted(weights[cheap[::-1]].cumsum(), left, "right"))

        def answer(arguments: dict[str, Any]) -> A:
            shared = {name: x for name, x in arguments.items() if name not in ("weights", "budget")}
            return exact_balanced(BalancedCenters(k=max(k, 1), **shared))

        return on_some_sites(problem, np.union1d(fixed, cheap), answer) if k else Answer(None)

    first = among(_CHOICE * most)
    return first if first.solution is not None else among(most)


@guaranteed(EXACT)
@_within_max_distance
def exact_assignment(problem: CenterAssignment) -> Answer[CenterSolution]:
    """Assign, run to its end under any time limit. Demands make it a packing problem instead."""
    if (problem.capacitated and not problem.unit_demand) or problem.side_constraints:
        return RadiusSearch(problem, Answer(None)).solve()
    with clock.running(None):
        answer = assign(problem)
    if proof_request(problem) is not None and answer.solution is not None and problem.places.dense:
        RadiusSearch(problem, replace(answer, lower_bound=answer.solution.radius)).solve()
    return answer


def _with_room_to_spare(problem: BalancedCenters) -> Answer[CenterSolution]:
    """A known solution made do with fewer centres or less capacity, so capacities may well not
    bind now. The optimum without them is a bound, and is tried first, from its own centres."""
    relaxed, start = without_capacities(problem), Answer(known(problem).solution)
    with clock.within(min(clock.remaining() / 5, THRESHOLDS.first_effort)), knowing(relaxed, start):
        free = p_center(relaxed)
    search = RadiusSearch(problem, Answer(None, free.lower_bound))
    if free.solution is not None and search.descent.low < search.descent.high:
        search.descent.attempt(search.descent.low, SLICE, free.solution.opened)
    return search.solve()


def _start_within_rules(problem: BalancedCenters) -> Answer[CenterSolution]:
    """A bound from p-center without loads, and a plan from p-median on a power of the distances.

    Both searches keep the rules in their own heuristics, and the second the loads too.
    """
    bound, found, seconds = 0.0, None, min(clock.remaining() / 5, THRESHOLDS.first_effort)
    with clock.attempting(seconds):
        bound = p_center(without_capacities(problem)).lower_bound
    near = (problem.places.distances / (bound or problem.places.radii[-1] or 1)).clip(max=_FAR)
    table = np.where(problem.places.distances < math.inf, near**_POWER, math.inf)
    with clock.attempting(seconds), using(replace(settings(), gap=_START_GAP)):
        found = least_total(problem, table, problem.k, weighted=False).solution
    return Answer(found, bound)


def _start(method: Callable[[P], Answer[CenterSolution]], problem: P) -> Answer[CenterSolution]:
    """An approximation, with a little extra time so that even a limit of 0 gives a solution."""
    require_time_for_matrix(problem)
    with clock.grace(0.5), suppress(NotApplicableError, clock.OutOfTime):
        return method(problem)
    return Answer(None)


class RadiusSearch(ThresholdSearch):
    """Each threshold is a `Cover`, which branch and cut decides while local search goes on."""

    def __init__(self, problem: RadiusProblem, start: Answer[CenterSolution]) -> None:
        super().__init__(incumbent_for(problem), THRESHOLDS)
        self.problem, self.descent = problem, Descent(problem, self.incumbent)
        self.coverable = 0.0 if problem.outliers else math.inf
        """From this radius on, the sites within the budget reach everyone."""
        for answer in start, known(problem):
            self.descent.take(answer.solution)
            self.incumbent.raise_bound(self.following(answer.lower_bound * (1 - answer.tolerance)))

    def following(self, radius: float) -> float:
        """The least radius that a solution can have, from this one on."""
        radii = self.descent.radii
        return float(radii[at]) if (at := np.searchsorted(radii, radius)) < len(radii) else math.inf

    def solve(self) -> Answer[CenterSolution]:
        """Search until the optimum is proved or the clock expires."""
        best, one_copy = self.incumbent, getattr(self.problem, "copies", 1) == 1
        with best.searching():
            if one_copy:
                self.descent.descend()
            with alongside(self._second_thread if one_copy else clock.idle):
                self.run()
        if best.solution is None and best.bound == math.inf:
            raise explained(self.problem, self.descent.cover(self.descent.radii[-1]))
        return answer_of(best, best.solution)

    def probe(self, threshold: float) -> Probe:
        return _RadiusProbe(self, threshold)

    def _second_thread(self) -> None:
        if self.assist():
            return
        if self.descent.low < (high := self.descent.high):
            self.descent.attempt(high - 1, SLICE)
        else:
            clock.idle()


class _RadiusProbe(Probe):
    """Covering without capacities is far easier, so it is refuted in their place where it can be.

    HiGHS is better than the tree at packing unsplittable demands, and at outliers.
    """

    def __init__(self, search: RadiusSearch, radius: float) -> None:
        self.search, self.radius, proving = search, radius, search.incumbent.proof is not None
        self.cover = cover = search.descent.cover(radius)
        tried = search.descent.cover(radius, as_checked=True) if proving else cover
        loaded = cover.capacitated or cover.min_load is not None
        self.relaxed = loaded and radius < search.coverable and not _coverable(cover)
        tried = _unlimited(tried) if self.relaxed else tried
        self.relaxation = CoverRelaxation(tried) if tried.min_load is None else AnyPlan(tried)
        following = search.following(math.nextafter(radius, math.inf))
        super().__init__(self.relaxation.tree(log=proving), following)

    def certificate(self) -> Certificate:
        radius = min(self.next_bound, self.search.incumbent.cost)
        steps = self.relaxation.refutation(self.tree)
        return of_bottleneck(steps, radius, error_of(self.search.problem, radius))

    def use_leaf(self) -> bool:
        if self.relaxed:
            self.search.coverable = self.radius
            return True
        return self._offered(completed(self.cover, self.relaxation.plan))

    @property
    def stalled(self) -> bool:
        if self.search.problem.outliers or self.search.problem.side_constraints:
            return self.seconds > LEAST_PATIENCE
        if self.relaxed or self.cover.splittable:
            return False
        packing = isinstance(self.relaxation, CoverRelaxation) and self.relaxation.packing
        return packing or self.seconds > highs_patience(self.cover.near.nnz)

    def ask_highs(self) -> bool | None:
        """Where few sites are crowded, the densest clients' demands alone are often too much."""
        cover = replace(self.cover, constraints=(*self.cover.constraints, *self.relaxation.cuts))
        if cover.min_load is None and not cover.splittable and cover.crowded.mean() < 0.5:
            density = cover.near @ (cover.demand @ cover.near) / cover.near.sum(axis=1).clip(1)
            densest = cover.demand * (density >= np.quantile(density, _DENSEST))
            if ArrayModel(replace(cover, demand=densest)).any_plan() is None:
                return False
        if (plan := ArrayModel(cover).any_plan()) is None:
            return False
        return self._offered(plan) or None

    def _offered(self, plan: Plan | None) -> bool:
        if plan is not None:
            self.search.descent.offer(plan)
        return plan is not None and self.search.incumbent.cost <= self.radius


def _unlimited(cover: Cover) -> Cover:
    return replace(cover, capacity=np.full(len(cover.cost), cover.demand.sum() + 1), min_load=None)


def _coverable(cover: Cover) -> bool:
    """Whether local search soon finds sites that reach everyone."""
    walk = Walk(replace(_unlimited(cover), copies=1), None, generator())
    return walk.run(min(SLICE, 2000 * cover.near.nnz)) is not None
