"""The method `exact` for maximal covering. The cost is minus the demand that is covered.

Both relaxations bound the demand that is left out. The Lagrangian is quick, and enough for most
instances. Where it is not, the LP's exact duals and branching on groups of sites do better.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.flow.opening import NONE
from ratiolab.kernels.subproblems.subgradient import SubgradientParameters
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import MaximalCovering
from ratiolab.search.certificate import (
    Certificate,
    LinearWriter,
    Writer,
    of_sum,
    whole,
)
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.lagrangian import Estimate, LagrangianRelaxation
from ratiolab.search.mip import MAX_PAIRS
from ratiolab.search.model import Cover, Plan, SiteModel, Step, granularity
from ratiolab.search.optimise import BranchAndBound
from ratiolab.search.pairs import PairRelaxation
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import LEAST_PATIENCE, TOLERANCE, highs_patience
from ratiolab.search.presolve import for_coverage
from ratiolab.search.tree import Branching, Node, Tree
from ratiolab.solvers.covering.maximal_greedy import Service, in_reach, left_out_model, service_of
from ratiolab.solvers.covers import completed, cover_of, coverage_subproblem, where_they_fit
from ratiolab.solvers.exact.covering.maximal_heuristics import CoverageSearch, coverable
from ratiolab.solvers.exact.covering.sampling import cover_in_time
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.exact.staging import apart_last
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import choose_sites

AT_ROOT = SubgradientParameters(
    iterations=3000, step=1.0, patience=100, momentum=0.95, overshoot=1e-4
)
AT_NODES = AT_ROOT._replace(iterations=150, patience=20, momentum=0.8)

_LAGRANGIAN_NODES, _LAGRANGIAN_SECONDS = 200, 1.0  # after which the LP takes over
_MOST_FOR_SIMPLEX = 5_000_000  # pairs


@guaranteed(EXACT)
@apart_last
def exact_maximal(problem: MaximalCovering) -> Answer[CenterSolution]:
    """Greedy and local search from below, and branch and bound from above."""
    given, sampled = cover_in_time(problem)
    total, start = math.fsum(problem.demands), known(problem).solution
    best = incumbent_for(problem, granularity=granularity(problem.demands), tolerance=TOLERANCE)
    cover, stand_in, sites = given, *[np.arange(len(given.cost))] * 2
    if given.plain and best.proof is None:  # a certificate names the clients and sites as they are
        cover, stand_in, sites = for_coverage(given)
    own = Incumbent[Plan](unit=-1) if sampled else best
    with clock.grace(0.5):  # so that even a limit of 0 gives a good solution
        search = CoverageSearch(cover, own, Service(cover, np.flatnonzero(cover.fixed)).hurried())
        if start is not None and cover is given and not sampled:
            search.take(start)
        elif start is not None:
            search.offer_sites(np.unique(stand_in[start.opened]))
        if own.solution is None:  # greedy has broken a rule
            _start_within_rules(search, sampled)
    nobody_left_out: list[Step] = [{"step": "close", "scale": 1, "prices": []}]
    best.raise_bound(-total, lambda: _certificate(lambda _: nobody_left_out, 0, total, best))
    with own.searching():
        search.attempt()
        clock.check()
        if not sampled:
            _bound(cover if best.proof is None else cover_of(problem, as_checked=True), search)
    best.offer(search.best, own.cost)
    plan = replace(search.best, opened=sites[search.best.opened])
    return answer_of(best, service_of(problem, given, plan), sampled)


def _bound(checked: Cover, search: CoverageSearch) -> None:
    cover = search.cover
    too_many = cover.near.nnz > (_MOST_FOR_SIMPLEX if cover.plain else MAX_PAIRS)
    if cover.min_load is None:
        _by_multipliers(cover if checked.capacitated else checked, search, too_many and cover.plain)
    clock.check()
    if too_many:
        search.incumbent.note = f"no linear program is tried with {cover.near.nnz:,} pairs in reach"
    else:
        _by_linear_programs(checked, search)


def _start_within_rules(search: CoverageSearch, sampled: str) -> None:
    """Raises `InfeasibleError`, or `OutOfTime`."""
    cover, counts = search.cover, (0, int(search.cover.budget))
    reached = cover.demand @ cover.near
    opened = choose_sites(cover.sites, 1 + reached / (reached.max() or 1), counts)
    if opened is not None:
        search.offer_sites(opened)
    if search.incumbent.solution is None and not sampled:
        if (plan := left_out_model(cover).any_plan()) is None:
            raise InfeasibleError("no choice of sites meets the rules and the minimum load")
        _offer(search, plan)
    if search.incumbent.solution is None:
        raise clock.OutOfTime(sampled) if sampled else clock.OutOfTime


def _by_multipliers(cover: Cover, search: CoverageSearch, to_the_end: bool) -> None:
    """It keeps a log only for a cover that is as the proof checker has it."""
    relaxation = _Lagrangian(cover, search)
    tree = Tree(relaxation, relaxation.root(relaxation.start), log=cover is not search.cover)
    driver = BranchAndBound(
        tree, search.incumbent, relaxation.certificate, in_cost=relaxation.in_cost
    )
    with alongside(search.attempt):
        relaxation.bound_root(tree.root)
        driver.publish()
        if to_the_end:
            tree.work()
        elif cover.capacitated or not clock.expired():
            tree.work(
                LEAST_PATIENCE if cover.capacitated else _LAGRANGIAN_SECONDS, _LAGRANGIAN_NODES
            )
        driver.publish()


def _by_linear_programs(cover: Cover, search: CoverageSearch) -> None:
    """HiGHS is better than the tree where capacities bind."""
    relaxation, best = _Linear(cover, search), search.incumbent
    BranchAndBound(
        relaxation.tree(log=best.proof is not None),
        best,
        relaxation.certificate,
        local_search=search.attempt,
        highs=lambda: _by_highs(search),
        patience=0
        if cover.capacitated or cover.min_load is not None
        else highs_patience(cover.near.nnz),
        in_cost=relaxation.in_cost,
        shared_tree=False,
        local_seconds=0.5,
    ).run()


def _by_highs(search: CoverageSearch) -> None:
    cover, best, m = search.cover, search.best, len(search.cover.cost)
    start = Plan(best.opened, np.where(best.server == NONE, m, best.server))
    plan, outcome = left_out_model(cover).solve(start, gap=search.incumbent.gap)
    if plan is not None:
        _offer(search, plan)
    search.incumbent.take_bound(outcome)


def _offer(search: CoverageSearch, plan: Plan) -> None:
    """A plan in which those who are left out have the last site."""
    cover, m = search.cover, len(search.cover.cost)
    search.offer(Service(cover, opened := plan.opened[plan.opened < m]).plan)
    if not cover.splittable and completed(cover.leaving_out(math.inf), plan):
        search.offer(Plan(opened, np.where(plan.server == m, NONE, plan.server)))


def _certificate(steps: Any, left_out: float, total: float, best: Incumbent[Any]) -> Certificate:
    below = min(left_out - total, -1e-300) if total else 0.0
    found = of_sum(steps, below, best.granularity, 2e-16 * total)
    assert found.bound is not None and found.reached is not None
    return replace(found, bound=-found.bound, reached=-found.reached)


class _Lagrangian(LagrangianRelaxation, Writer):
    """It works on the clients that have a demand and a site."""

    at_root, at_nodes = AT_ROOT, AT_NODES

    def __init__(self, cover: Cover, search: CoverageSearch) -> None:
        Writer.__init__(self)
        self.cover, self.search, self.incumbent = cover, search, search.incumbent
        self.reduced, self._kept = reduced, _ = coverable(cover)
        room, k = np.where(reduced.crowded, reduced.capacity, np.inf), int(reduced.budget)
        self.subproblem = coverage_subproblem(reduced, reduced.demand, room, k, np.zeros(len(room)))
        self.pairs = reduced.near.nnz + 1
        self.start = np.r_[reduced.demand / 2, 0.0]
        self._in_reach = math.fsum(reduced.demand)
        self.rule_step = len(reduced.demand) / max(reduced.budget, 1) * self.subproblem.scale.mean()
        useful = (np.diff(reduced.by_site[0]) > 0) & (reduced.fixed.sum() < reduced.budget)
        proving = self.incumbent.proof is not None  # the checker's sites differ in more ways
        reach = np.split(reduced.by_site[1], reduced.by_site[0][1:-1])
        data: Any = () if proving else (reach, self.subproblem.room)
        high = reduced.fixed | useful | proving | cover.sites.named
        self.model = SiteModel(
            reduced.fixed.astype(np.int64), high.astype(np.int64), cover.constraints, data
        )

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff + self._in_reach

    def in_cost(self, bound: float) -> float:
        return bound - self._in_reach * (1 + 1e-15)

    def evaluate(self, levels: Ints) -> tuple[float, Floats]:
        """A client that is not reached has its demand as its multiplier."""
        reduced, opened = self.reduced, np.flatnonzero(levels)
        if len(opened) > reduced.budget:
            return math.inf, np.r_[0 * reduced.demand, 2 * self._in_reach]
        self.search.offer(plan := Service(self.search.cover, opened).plan)
        missed = reduced.demand * (reduced.near @ levels == 0)
        by_flow = reduced.demand @ (plan.server[self._kept] == NONE) if reduced.capacitated else 0
        return float(max(missed.sum(), by_flow * reduced.splittable)), np.r_[missed, 0.0]

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        cover = self.search.cover
        if cover.capacitated and not clock.expired():  # elsewhere annealing does better
            favoured = np.argsort(-estimate.mean - node.low - cover.fixed)[: int(cover.budget)]
            self.search.offer(Service(cover, favoured).plan)

    def write_duals(self, duals: Floats, margin: float) -> Step:
        multipliers, kept = self.cover.demand.copy(), len(self.reduced.demand)
        multipliers[self._kept] = duals[:kept]
        duals = np.r_[multipliers, duals[kept:]]
        return self.quoted_with_budget(duals, len(multipliers), self.model, margin)

    def certificate(self, tree: Tree, bound: float) -> Certificate:
        left_out = bound + math.fsum(self.cover.demand[~self._kept])
        return _certificate(
            lambda margin: self.steps(tree, bound, margin),
            left_out,
            math.fsum(self.cover.demand),
            self.incumbent,
        )


class _Linear(PairRelaxation):
    def __init__(self, cover: Cover, search: CoverageSearch) -> None:
        demand = in_reach(fitting := where_they_fit(cover))
        self.search, self.unit, self._total = search, float(demand.max()) or 1.0, math.fsum(demand)
        self._lost = cover.demand - demand
        super().__init__(left_out_model(fitting, self.unit))
        # The checker lets a site take a part of a client that is too large, unless it is told.
        self._packed = {"packed": True} if fitting.near.nnz < cover.near.nnz else {}

    @property
    def cutoff(self) -> float:
        return (self.search.incumbent.cutoff + self._total) / self.unit

    def in_cost(self, bound: float) -> float:
        return bound * self.unit - self._total * (1 + 1e-15)

    def branch(self, node: Node) -> Branching | None:
        """Each node's LP also gives a plan."""
        if node.solution is not None:
            cover = self.search.cover
            opened = node.solution.opened[: len(cover.cost)]
            favoured = np.argsort(-opened - cover.fixed)[: int(cover.budget)]
            self.search.offer_sites(favoured[opened[favoured] > 0.5])
        return super().branch(node)

    def leaf(self, node: Node) -> None:
        super().leaf(node)
        if self.plan is not None:
            _offer(self.search, self.plan)

    def certificate(self, tree: Tree, bound: float) -> Certificate:
        def steps(margin: float) -> list[Step]:
            writer = LinearWriter("scale", self.model.high, self.unit)
            margin /= 1 + np.count_nonzero(self._lost)  # their multipliers are rounded too
            return list(map(self._completed, writer.steps(tree, bound, margin / self.unit)))

        left_out, total = (
            bound * self.unit + math.fsum(self._lost),
            math.fsum(self.search.cover.demand),
        )
        return _certificate(steps, left_out, total, self.search.incumbent)

    def _completed(self, step: Step) -> Step:
        """A client without a site has its demand as its multiplier."""
        if "scale" in step:
            clients = np.flatnonzero(self._lost)
            prices = step["prices"] + whole(self._lost[clients], step["scale"])
            step = step | {"clients": step["clients"] + clients.tolist(), "prices": prices}
        return step | self._packed if "prices" in step else step
