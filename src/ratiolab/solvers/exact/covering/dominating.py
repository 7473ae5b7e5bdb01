"""The method `exact` for the dominating set and for set cover: a first plan, then `components`."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats
from ratiolab.errors import InfeasibleError
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet, SetCover, SetCoverSolution
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan, granularity
from ratiolab.search.parameters import TOLERANCE
from ratiolab.solvers.covering.copies import Backup
from ratiolab.solvers.covering.dominating_greedy import counting_bound, greedy_plan
from ratiolab.solvers.covering.set_cover import cover_of_sets, greedy_sets
from ratiolab.solvers.covers import cover_of, explained, plan_of, rounded_up, serve, solution_of
from ratiolab.solvers.exact.covering.components import ceiling_of, cheapest_plan
from ratiolab.solvers.exact.covering.cover_heuristics import (
    CoverSearch,
    cheap_cover,
    first_fit_plan,
)
from ratiolab.solvers.exact.covering.dominating_heuristics import CopiesSearch
from ratiolab.solvers.exact.covering.sampling import cover_in_time
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed

_GRACE = 0.5  # seconds, so that even a limit of 0 gives a solution
_GREEDY_SITES = 20_000  # beyond which local search is ahead of greedy in less time


@guaranteed(EXACT)
def exact_set_cover(problem: SetCover) -> Answer[SetCoverSolution]:
    """Presolve; then local search from above, and from below cores or branch and cut."""
    cover, best = cover_of_sets(problem), _incumbent(problem, problem.costs)
    search = CoverSearch(cover, best)
    search.offer_sites(cheap_cover(cover))
    best.raise_bound(counting_bound(cover))
    if (start := known(problem).solution) is not None:
        search.offer_sites(start.opened)
    if len(cover.cost) <= _GREEDY_SITES:
        with clock.grace(_GRACE), clock.attempting():
            search.offer_sites(greedy_sets(problem, cover))
    cheapest_plan(search, cover if best.proof else None)
    if best.solution is None and best.proved:
        raise InfeasibleError(f"no choice of sets covers every element ({problem.summary()})")
    plan = best.solution
    return answer_of(best, None if plan is None else SetCoverSolution(problem, plan.opened))


@guaranteed(EXACT)
def exact_dominating(problem: DominatingSet) -> Answer[CenterSolution]:
    """As for set cover. Where capacities bind, Hall cuts take the place of presolve and cores."""
    cover, sampled = cover_in_time(problem)
    best = _incumbent(problem, problem.weights)
    if sampled:
        return _on_a_sample(problem, cover, best, sampled)
    search = _start(problem, cover, best)
    if (start := known(problem).solution) is not None:
        search.offer(plan_of(problem, start))
    with clock.attempting():
        cheapest_plan(search, cover_of(problem, as_checked=True) if best.proof else None)
    if best.solution is None and best.proved:
        raise explained(problem, cover) if problem.copies == 1 else _too_small(problem)
    return answer_of(best, _solution(problem, search))


def _on_a_sample(
    problem: DominatingSet, cover: Cover, best: Incumbent[Plan], note: str
) -> Answer[CenterSolution]:
    """Local search alone, beside a bound that needs no pairs."""
    own = Incumbent[Plan](granularity=best.granularity)
    solution = known(problem).solution
    with suppress(InfeasibleError):  # of the sample
        search = _start(problem, cover, own)
        if own.solution is None and cover.plain:  # the first plans have broken a rule
            search.offer_sites(np.flatnonzero(np.diff(cover.by_site[0])))
        search.descend()
        solution = min(
            filter(None, [solution, _solution(problem, search)]), key=problem.check, default=None
        )
    count = math.ceil(problem.demands.sum() / (problem.capacities.max() or 1) * (1 - TOLERANCE))
    cheapest = np.sort(cover.cost)[: max(count, 1)].sum()
    best.raise_bound(rounded_up([cheapest, cover.cost @ cover.fixed], cover.cost))
    if solution is not None:
        best.offer(plan_of(problem, solution), problem.weights[solution.opened].sum())
    return answer_of(best, solution, note)


def _solution(problem: DominatingSet, search: CoverSearch) -> CenterSolution | None:
    if (plan := search.incumbent.solution) is not None and not len(plan.server):
        plan = serve(search.cover, plan.opened)
    return None if plan is None else solution_of(problem, plan)


def _incumbent(problem: Any, costs: Floats) -> Incumbent[Plan]:
    step = granularity(costs)
    ceiling = ceiling_of(costs, step)
    return incumbent_for(problem, granularity=step, tolerance=TOLERANCE, ceiling=ceiling)


def _start(problem: DominatingSet, cover: Cover, best: Incumbent[Plan]) -> CoverSearch:
    if problem.copies > 1:
        return _start_with_copies(problem, cover, best)
    search = CoverSearch(cover, best)
    if cover.plain:
        search.offer_sites(cheap_cover(cover))
    if cover.splittable and not (cover.plain and len(cover.cost) > _GREEDY_SITES):
        with clock.grace(_GRACE), clock.attempting():
            search.offer(greedy_plan(problem, cover))
    if best.solution is None:
        search.offer(first_fit_plan(cover))
    best.raise_bound(counting_bound(cover))
    return search


def _start_with_copies(problem: DominatingSet, cover: Cover, best: Incumbent[Plan]) -> CoverSearch:
    backup = Backup(problem, cover)
    search, solution = CoverSearch(backup.cover, best), None
    search.offer(everywhere := serve(backup.cover, np.flatnonzero(backup.cover.usable)))
    if everywhere is None and backup.cover.splittable:
        raise _too_small(problem)
    best.raise_bound(backup.bound)
    with clock.grace(_GRACE), clock.attempting():
        solution = backup.topped_up(np.array(backup.greedy(), dtype=np.int64))
    if solution is not None:
        with clock.within(min(clock.remaining() / 2, 5)):
            search.offer(plan_of(problem, CopiesSearch(backup, solution).run()))
    return search


def _too_small(problem: DominatingSet) -> InfeasibleError:
    return InfeasibleError(f"the sites in reach have no room for every copy ({problem.summary()})")
