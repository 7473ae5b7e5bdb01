"""The cheapest plan of one `Cover`: branch and cut, core-guided search, local search and HiGHS."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import no_proof
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.subproblems.subgradient import SubgradientParameters
from ratiolab.search.certificate import Certificate, LinearWriter, of_sum
from ratiolab.search.cores import CoreGuided, suits_cores
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.lagrangian import LagrangianRelaxation
from ratiolab.search.mip import MAX_PAIRS, ArrayModel
from ratiolab.search.model import Cover, Plan
from ratiolab.search.optimise import BranchAndBound
from ratiolab.search.pairs import PairRelaxation
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import HEAD_START, LEAST_PATIENCE
from ratiolab.search.tree import Node, Tree
from ratiolab.solvers.covers import completed, coverage_subproblem, least_in_reach
from ratiolab.solvers.exact.covering.cover_heuristics import NO_SERVERS, CoverSearch

LIMIT = "cost"
"""The name of the constraint that the certificate refutes: the cost is at most its bound."""

_LARGE = 5_000  # pairs, from which a Lagrangian bound comes before the LP's
_FIRST_PATIENCE, _GROWTH = 0.5, 4  # seconds without a core, after which the tree has as long


class CheapestCover:
    """A search that can be continued.

    Args:
        checked: the cover as the proof checker has it, if a certificate is wanted.
        sizes: how many of the checker's sites each of those stands for.
    """

    def __init__(
        self, search: CoverSearch, checked: Cover | None = None, sizes: Ints | None = None
    ) -> None:
        self.search, self.cover, self.incumbent = search, search.cover, search.incumbent
        self._checked, self._sizes = checked, sizes
        self._cores: CoreGuided | None = None
        self._patience = _FIRST_PATIENCE

    def run(self) -> None:
        """Until the incumbent is closed, nothing is left to try, or the clock expires."""
        best = self.incumbent
        with best.searching():
            clock.check()
            if self._cores is None and suits_cores(self.cover) and not best.proved:
                self._cores = CoreGuided(self.cover)
            self._find_cores()
            if self.cover.near.nnz >= _LARGE and not best.proved:
                self._lagrangian.bound_it()
            if not best.proved:
                with clock.within(1):
                    self.search.descend()
            while self._cores_lead and not clock.expired():
                with clock.attempting(self._patience):
                    self._branch_and_bound()
                self._patience *= _GROWTH
                self._find_cores()
            clock.check()
            self._branch_and_bound()

    @property
    def _cores_lead(self) -> bool:
        cores, best = self._cores, self.incumbent
        if cores is None or cores.ended or best.proved:
            return False
        return bool((cores.bound + 0.5) * self.cover.cost[0] >= best.bound)

    def _find_cores(self) -> None:
        """Until there has been none for a while. A certificate needs time for the tree as well."""
        if (cores := self._cores) is None or cores.ended:
            return
        best, latest = self.incumbent, clock.now()
        seconds = None if best.proof is None else clock.remaining() / 2
        with clock.attempting(seconds), alongside(self._local_search, HEAD_START / 5):
            while not (cores.ended or best.proved) and clock.now() < latest + self._patience:
                clock.check()
                before = cores.bound
                cores.step()
                if cores.bound > before:
                    latest = clock.now()
                    best.raise_bound(cores.bound * self.cover.cost[0])
        if cores.opened is not None:
            self.search.offer_sites(cores.opened)

    def _local_search(self) -> None:
        if not self.search.attempt():
            clock.idle()

    @cached_property
    def _lagrangian(self) -> "_Lagrangian":
        return _Lagrangian(self.search)

    @cached_property
    def _tree(self) -> Tree:
        """A site that costs more than the incumbent must not drown the others."""
        cover = self._checked or self.cover
        cover = replace(cover, cost=np.minimum(cover.cost, 2 * self.incumbent.cost))
        relaxation = (
            _BySites(cover, self._sizes, self.search)
            if cover.min_load is None
            else _ByPairs(cover, self.search)
        )
        return relaxation.tree(log=self._checked is not None)

    def _branch_and_bound(self) -> None:
        cover, relaxation = self.cover, self._tree.relaxation
        assert isinstance(relaxation, _BySites | _ByPairs)
        if too_many := cover.near.nnz > MAX_PAIRS and (
            cover.capacitated or cover.min_load is not None
        ):
            self.incumbent.note = f"HiGHS is not tried with over {MAX_PAIRS:,} pairs in reach"
        BranchAndBound(
            self._tree,
            self.incumbent,
            lambda tree, bound: self._certificate(tree, bound, relaxation.unit),
            local_search=self.search.attempt,
            highs=None if too_many else self._by_highs,
            patience=LEAST_PATIENCE,
            in_cost=lambda bound: bound * relaxation.unit * (1 - 1e-15),
            shared_tree=False,
            local_seconds=1.0,
        ).run()

    def _certificate(self, tree: Tree, bound: float, unit: float) -> Certificate:
        writer = LinearWriter(
            LIMIT, np.ones_like(tree.root.high) if self._sizes is None else self._sizes, unit
        )
        return of_sum(
            lambda margin: writer.steps(tree, bound, margin / unit),
            max(bound * unit, 1e-300),
            self.incumbent.granularity,
        )

    def _by_highs(self) -> None:
        """Without the sites that the multipliers rule out."""
        cover, best = self.cover, self.incumbent
        model, start = ArrayModel(cover), best.solution
        if cover.splittable:
            model.split()
        if self.search.multipliers is not None and start is not None:
            useful = self._lagrangian.bound_it().high > 0
            useful[start.opened] = True
            model.program.upper[: len(useful)] *= useful
        plan, outcome = model.solve(start, gap=best.gap)
        _offer(
            self.search, plan and (replace(plan, server=NO_SERVERS) if cover.splittable else plan)
        )
        best.take_bound(outcome)
        best.note = "" if outcome.doubtful is None else no_proof("capacity")


def _offer(search: CoverSearch, plan: Plan | None) -> None:
    """A plan that may lack its servers, or be for the checker's cover."""
    cover = search.cover
    if plan is not None and cover.plain:
        search.offer_sites(plan.opened)
    elif plan is not None:
        search.offer(completed(cover, plan))


class _BySites(CoverRelaxation):
    """The budget is the incumbent's cutoff."""

    def __init__(self, cover: Cover, sizes: Ints | None, search: CoverSearch) -> None:
        super().__init__(cover, sizes)
        self.search = search

    @property
    def budget(self) -> float:
        return self.search.incumbent.cutoff

    @property
    def cutoff(self) -> float:
        return self.budget / self.unit

    def leaf(self, node: Node) -> None:
        super().leaf(node)
        _offer(self.search, self.plan)


class _ByPairs(PairRelaxation):
    """The same with minimum loads."""

    def __init__(self, cover: Cover, search: CoverSearch) -> None:
        self.search, self.unit = search, float(cover.cost.max()) or 1.0
        super().__init__(
            ArrayModel(replace(cover, cost=cover.cost / self.unit, budget=len(cover.cost)))
        )

    @property
    def cutoff(self) -> float:
        return self.search.incumbent.cutoff / self.unit

    def leaf(self, node: Node) -> None:
        super().leaf(node)
        _offer(self.search, self.plan)


class _Lagrangian(LagrangianRelaxation):
    """Nearly the bound of the LP for reaching everyone, long before that is solved."""

    at_root = SubgradientParameters(
        iterations=1500, step=0.1, patience=20, momentum=0.8, overshoot=0
    )

    def __init__(self, search: CoverSearch) -> None:
        cover, self.search, self.incumbent = search.cover, search, search.incumbent
        # A client may also be left out, for the cost of its cheapest site.
        penalty, room = least_in_reach(cover, cover.cost), np.full(len(cover.cost), np.inf)
        penalty = np.minimum(penalty, self.incumbent.cost)
        self.subproblem = coverage_subproblem(cover, penalty, room, len(room), cover.cost)
        self.model, self.pairs = cover.sites, cover.near.nnz
        shares = least_in_reach(cover, cover.cost / cover.near.sum(axis=0).clip(1))
        self._root = self.root(np.r_[np.minimum(shares, penalty), 0.0])

    def evaluate(self, levels: Ints) -> tuple[float, Ints]:
        cover = self.search.cover
        return float(cover.cost @ levels) if (cover.near @ levels).all() else math.inf, levels

    def bound_it(self) -> Node:
        """Improve the root's multipliers, for the incumbent's bound and for local search."""
        root = self._root
        if math.isfinite(self.cutoff):
            self.bound_root(root)
            self.incumbent.raise_bound(min(root.bound, self.cutoff))
            self.search.multipliers = root.warm_start[: len(self.search.cover.demand)]
        return root
