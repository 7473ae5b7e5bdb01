"""The method `exact` for the dominating set: branch and cut, local search, and HiGHS."""

import math

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import no_proof
from ratiolab.errors import InfeasibleError
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet
from ratiolab.search.certificate import Certificate, LinearWriter
from ratiolab.search.cover import MARGIN, CoverRelaxation
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.mip import MAX_PAIRS, ArrayModel
from ratiolab.search.model import Cover, Plan
from ratiolab.search.optimise import BranchAndBound
from ratiolab.search.pairs import PairRelaxation
from ratiolab.search.parameters import LEAST_PATIENCE
from ratiolab.search.tree import Node, Tree
from ratiolab.solvers.covering.copies import Backup
from ratiolab.solvers.covering.dominating_greedy import counting_bound, greedy_plan
from ratiolab.solvers.covers import completed, cover_of, explained, plan_of, serve, solution_of
from ratiolab.solvers.exact.covering.dominating_heuristics import CopiesSearch, DominatingSearch
from ratiolab.solvers.exact.covering.maximal import set_cover_bound
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed

_LARGE = 1_000  # clients, from which a Lagrangian bound comes before the LP's


@guaranteed(EXACT)
def exact_dominating(problem: DominatingSet) -> Answer[CenterSolution]:
    """Greedy and local search from above; set covering with Hall cuts from below."""
    best = incumbent_for(problem, granularity=1, ceiling=len(problem.places.sites) + 1)
    search = _start(problem, best) if problem.copies == 1 else _start_with_copies(problem, best)
    cover, note = search.cover, ""
    if (start := known(problem).solution) is not None:
        search.offer(plan_of(problem, start))
    if too_many := (cover.capacitated or cover.min_load is not None) and cover.near.nnz > MAX_PAIRS:
        note = f"HiGHS is not tried with over {MAX_PAIRS:,} pairs in reach"
    with best.searching():
        if problem.copies == 1:
            with clock.within(1):
                search.descend()
        if problem.size >= _LARGE and not best.proved:
            best.raise_bound(set_cover_bound(cover, best.cost))
        clock.check()
        proving = best.proof is not None
        bounded = cover_of(problem, as_checked=True) if proving else cover
        relaxation = (_Fewest if cover.min_load is None else _FewestByPairs)(bounded, search)
        BranchAndBound(
            relaxation.tree(log=proving),
            best,
            _certificate,
            local_search=search.attempt if problem.copies == 1 else None,
            highs=None if too_many else lambda: _by_highs(search),
            patience=LEAST_PATIENCE,
            shared_tree=False,
            local_seconds=1.0,
        ).run()
    if best.solution is None and best.proved:
        raise explained(problem, cover) if problem.copies == 1 else _too_small(problem)
    return answer_of(best, best.solution and solution_of(problem, best.solution), note)


def _start(problem: DominatingSet, best: Incumbent[Plan]) -> DominatingSearch:
    search = DominatingSearch(cover := cover_of(problem), best)
    with clock.grace(0.5):  # so that even a limit of 0 gives a solution
        search.offer(greedy_plan(problem, cover) if cover.splittable else None)
    best.raise_bound(counting_bound(cover))
    return search


def _start_with_copies(problem: DominatingSet, best: Incumbent[Plan]) -> DominatingSearch:
    backup = Backup(problem)
    search, solution = DominatingSearch(backup.cover, best), None
    search.offer(everywhere := serve(backup.cover, np.flatnonzero(backup.cover.usable)))
    if everywhere is None and backup.cover.splittable:
        raise _too_small(problem)
    best.raise_bound(backup.bound)
    with clock.grace(0.5), clock.attempting():
        solution = backup.topped_up(np.array(backup.greedy(), dtype=np.int64))
    if solution is not None:
        with clock.within(min(clock.remaining() / 2, 5)):
            search.offer(plan_of(problem, CopiesSearch(backup, solution).run()))
    return search


class _Fewest(CoverRelaxation):
    """The budget is one centre fewer than the incumbent has."""

    def __init__(self, cover: Cover, search: DominatingSearch) -> None:
        super().__init__(cover)
        self.search = search

    @property
    def budget(self) -> float:
        return math.ceil(self.search.incumbent.cutoff) - 1

    def leaf(self, node: Node) -> None:
        super().leaf(node)
        self.search.offer(completed(self.search.cover, self.plan))


class _FewestByPairs(PairRelaxation):
    """The same with minimum loads."""

    def __init__(self, cover: Cover, search: DominatingSearch) -> None:
        super().__init__(ArrayModel(cover))
        self.search = search

    @property
    def cutoff(self) -> float:
        return math.ceil(self.search.incumbent.cutoff) - 1 + MARGIN

    def leaf(self, node: Node) -> None:
        super().leaf(node)
        self.search.offer(completed(self.search.cover, self.plan))


def _certificate(tree: Tree, bound: float) -> Certificate:
    """A count above a whole number is at least the next."""
    count = math.floor(bound - MARGIN / 2) + 1
    bound = min(bound, count - 1 + MARGIN)
    writer = LinearWriter("scale", np.ones_like(tree.root.high))
    return Certificate(count, writer.steps(tree, bound, MARGIN / 2), count)


def _by_highs(search: DominatingSearch) -> None:
    cover, best, model = search.cover, search.incumbent, ArrayModel(search.cover)
    if cover.splittable:
        model.split()
    plan, outcome = model.solve(best.solution, gap=best.gap)
    search.offer(plan and (serve(cover, plan.opened) if cover.splittable else plan))
    best.take_bound(outcome)
    best.note = "" if outcome.doubtful is None else no_proof("capacity")


def _too_small(problem: DominatingSet) -> InfeasibleError:
    return InfeasibleError(f"the sites in reach have no room for every copy ({problem.summary()})")
