"""The Lagrangian relaxation of p-median. A site is shut (level 0) or open (1).

With a multiplier λ_i in place of "client i is served", site j earns Σ_i max(0, λ_i − cost_ij), and

    optimum >= Σ_i λ_i − (what the k best sites earn).

So only the costs below a client's multiplier matter. Those up to its `reach` are listed.
"""

import math
import threading
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.spatial.lists import Lists
from ratiolab.kernels.subproblems.medians import Medians, gains, likeness, open_best
from ratiolab.kernels.subproblems.subgradient import SubgradientParameters, ascend
from ratiolab.problems.median import PMedian
from ratiolab.search.certificate import Certificate, Writer, of_sum
from ratiolab.search.lagrangian import Estimate, LagrangianRelaxation
from ratiolab.search.model import Step, as_matrix
from ratiolab.search.tree import Node, Tree
from ratiolab.solvers.covers import error_of
from ratiolab.solvers.exact.median.heuristics import Swaps
from ratiolab.solvers.median.costs import Paths

CORE = 3_000_000
"""Entries of the lists beyond which the multipliers start from some of the sites only."""

MOST_ENTRIES = 40_000_000
"""The longest lists that a tree works on. An entry takes 12 bytes."""

_FEW = 1_000  # pairs, which may as well all be listed
_LISTINGS = 4  # for which there must be time, since the lists grow with the multipliers
_CANDIDATES = 30  # of the branching rule
_CHEAP_SHARES, _CHEAP_GROWTH = (0.02, 0.08, 0.16, 0.28, 0.45, 0.7), 4  # and of the time, each step


def limits_loads(problem: PMedian) -> bool:
    """Whether a client may have to pass its nearest centre."""
    return problem.capacitated or problem.side_constraints.min_load > 0


class MedianRelaxation(LagrangianRelaxation, Writer):
    """After the clients' multipliers comes that of "at most k open", and then the rules'."""

    at_root = SubgradientParameters(
        iterations=4000, step=1.0, patience=60, momentum=0.9, overshoot=3e-3
    )
    at_nodes = at_root._replace(iterations=150, patience=15, overshoot=1e-5)
    entry_work = 0.2
    """What an entry of the lists counts for among the `pairs`."""

    def __init__(self, heuristics: Swaps) -> None:
        Writer.__init__(self)
        self.heuristics, self.incumbent = heuristics, heuristics.incumbent
        self.costs, self.problem = heuristics.costs, heuristics.problem
        self.k = min(self.problem.k, int(heuristics.sites.high.sum()))
        self.model = heuristics.sites
        self.rule_step = self.costs.n / self.k
        self._lock = threading.Lock()
        self._roomy = True
        self._calls = 0
        self._began, self._rounding_seconds = clock.now(), 0.0

    def tree(self) -> Tree | None:
        """With all sites listed; None if the lists would be too long."""
        multipliers = self.first_multipliers()
        if isinstance(self.costs, Paths):
            if not (self._worth_listing() and self.list_costs(MOST_ENTRIES)):
                return None
        elif (loaded := limits_loads(self.problem)) or not self.list_costs(CORE):
            if not loaded:
                self._ascend_on_cores(multipliers)
            if not self.list_costs(MOST_ENTRIES):
                return None
        return Tree(self, self.root(multipliers), log=self.incumbent.proof is not None)

    def bound_cheaply(self, seconds: float) -> None:
        """By multipliers that are cut down to ever larger values, while listing them is quick."""
        multipliers, n, order = self.first_multipliers(), self.costs.n, np.arange(self.costs.m)
        nearest = np.minimum(self.costs.nearest(order)[1], multipliers[:n])
        with clock.attempting(seconds):
            for share in _CHEAP_SHARES:
                lowered = np.r_[nearest + share * (multipliers[:n] - nearest), multipliers[n:]]
                began = clock.now()
                self._bound_for_all(lowered, order)
                if _CHEAP_GROWTH * (clock.now() - began) > clock.remaining():
                    return

    def _worth_listing(self) -> bool:
        """Whether there is room and time for all the sites, to judge by a sample."""
        began, order = clock.now(), self.heuristics.rng.permutation(self.costs.m)
        lists, listed = self.costs.listed(self.reach, order, CORE // 3)
        times = self.costs.m / len(listed)
        quick = _LISTINGS * times * (clock.now() - began) <= clock.remaining()
        return bool(quick and times * lists.end.max() <= MOST_ENTRIES)

    def branching_rule(self, node: Node, estimate: Estimate) -> tuple[int, int]:
        """Branch on a site that wavers and is unlike the others in use, so none can stand in."""
        free, variance = np.flatnonzero(node.low < node.high), estimate.variance
        sites = free[np.argsort(-variance[free])[:_CANDIDATES]]
        in_use = np.flatnonzero(estimate.mean > 0.02)
        alike = likeness(self.subproblem.lists, node.warm_start, sites, in_use)
        return int(sites[(variance[sites] * (1.001 - alike)).argmax()]), 0

    def evaluate(self, levels: Ints) -> tuple[float, Floats]:
        """Each client's multiplier is its cost. A constraint that is broken gets a large one."""
        opened, large = self.heuristics.favoured(levels, int(levels.sum())), 2 * self.incumbent.cost
        if len(opened) > self.k:
            return math.inf, np.r_[np.zeros(self.costs.n), large]
        if len(opened) == 0:
            return math.inf, np.r_[np.full(self.costs.n, large), 0]
        duals = np.r_[np.minimum(self.costs.nearest(opened)[1], large), 0]
        return self.heuristics.offer(opened), duals

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        """Rounding gets a quarter of the time. The lists grow here too, as the multipliers do."""
        with self._lock:
            if self._roomy and self._extend(node.warm_start):
                self._roomy = self.list_costs(MOST_ENTRIES)
            self._calls += 1
        now = clock.now()
        affordable = self._rounding_seconds < 0.3 + (now - self._began) / 4
        if affordable and (self._calls < 20 or self._calls % 10 == 0):
            self.heuristics.round_off(estimate.mean[: self.costs.m])
            self._rounding_seconds += clock.now() - now

    def search_locally(self, root: Node) -> None:
        """Anneal among the sites that earn most at the root's multipliers."""
        rng, earned = self.heuristics.rng, gains(self.subproblem.lists, root.warm_start, root.high)
        earned = np.where(root.high > 0, earned + self._rewards(root.warm_start), -np.inf)
        count = min(int(rng.uniform(2, 6) * self.k) + 200, int(root.high.sum()))
        candidates = rng.permutation(np.argsort(-earned)[:count])
        sweeps = int(np.clip(2e7 / (count * 5 * self.pairs / len(earned) + 50 * count + 1), 5, 300))
        temperature = max(root.warm_start[self.costs.n], self._least_gain) * 10 ** rng.uniform(
            -2, -1
        )
        self.heuristics.anneal_among(candidates, sweeps, temperature)

    def write_duals(self, duals: Floats, margin: float) -> Step:
        return self.quoted_with_budget(duals, self.costs.n, self.heuristics.sites, margin)

    def certificate(self, tree: Tree, bound: float) -> Certificate:
        step, error = self.incumbent.granularity, error_of(self.problem)
        error = 0 if step else float(error * self.problem.client_weights.sum())
        return of_sum(lambda margin: self.steps(tree, bound, margin), bound, step, error)

    def first_multipliers(self) -> Floats:
        """Halfway from each client's centre to its next. It also sets the reach for them."""
        cost = self.incumbent.cost
        _, first, second = np.minimum(self.costs.nearest(self.heuristics.opened), cost)
        second = np.minimum(second, first + cost / self.k)
        multipliers = (first + second) / 2
        self.scale = 0.3 + multipliers / (multipliers.mean() or 1)
        self.reach = np.maximum(1.1 * second, 0.1 * multipliers.mean())
        most = self.costs.penalties(cost)
        multipliers = np.minimum(multipliers, most)  # a client without a penalty is in no list
        self.reach = most if len(most) * self.costs.m <= _FEW else np.minimum(self.reach, most)
        return np.append(multipliers, np.zeros(1 + len(self.model.constraints)))

    def list_costs(self, room: int) -> bool:
        """For all sites up to the present reach, if that fits in so many entries."""
        lists, listed = self.costs.listed(self.reach, np.arange(self.costs.m), room)
        if fits := len(listed) == self.costs.m:
            self.subproblem = self.subproblem_of(lists)
            self.pairs = int(self.entry_work * lists.end.max()) + self.costs.n
        return fits

    def subproblem_of(self, lists: Lists) -> Any:
        required, scale = np.r_[np.ones(self.costs.n), -self.k], np.r_[self.scale, 0.0]
        first = 2 * np.arange(self.costs.m + 1)
        return Medians(required, scale, first, lists, self.reach, self.incumbent.cost)

    @property
    def _least_gain(self) -> float:
        """What a site is worth where the rules are what limits their number, and not k."""
        return 0.1 * self.incumbent.cost / self.k if self.model.constraints else 0.0

    def _rewards(self, multipliers: Floats) -> Floats:
        """What each site earns from the rules."""
        matrix = as_matrix(self.model.constraints, self.costs.m)[0]
        return np.asarray(multipliers[self.costs.n + 1 :] @ matrix)

    def _extend(self, multipliers: Floats) -> bool:
        """Lengthen the reach if it holds a multiplier back, and then also where it soon might."""
        multipliers = multipliers[: self.costs.n]
        held = multipliers > 0.95 * self.reach
        if not (held & (self.reach < 2 * self.incumbent.cost)).any():
            return False
        self.reach = np.maximum(self.reach, np.where(held, 1.6, 1.15) * multipliers)
        return True

    def _ascend_on_cores(self, multipliers: Floats) -> None:
        """Improve the multipliers against a core of the sites, and see what they prove for all.

        The sites in use lead the next core, and then by turns the best-earning and any.
        """
        (n, m), best, rng = (self.costs.n, self.costs.m), self.incumbent, self.heuristics.rng
        parameters, order = self.at_root._replace(iterations=70, patience=10), rng.permutation(m)
        parameters = parameters._replace(overshoot=parameters.overshoot * best.cost)
        while parameters.step > 0.002 and not best.proved:
            self._extend(multipliers)
            opened = self.heuristics.opened
            leading = np.r_[opened, order[~np.isin(order, opened)]]
            lists, core = self.costs.listed(self.reach, leading, CORE + 8 * n)
            subproblem, high = self.subproblem_of(lists), np.bincount(core, minlength=m)
            for _ in range(2):
                clock.check()
                ranges = self.model.low.copy(), high | self.model.low
                found = ascend(subproblem, self.rows, multipliers, *ranges, best.cutoff, parameters)
                parameters = parameters._replace(step=min(found[4], 0.85 * parameters.step))
            earned, mean = self._bound_for_all(multipliers, order), found[1]
            clock.check()
            self.heuristics.round_off(mean)
            rank = np.minimum(np.argsort(np.argsort(-earned)), rng.permutation(m))
            order = np.lexsort((rank, mean == 0))
        self.reach = np.minimum(self.reach, 1.15 * multipliers[:n] + 0.1 * self.reach)

    def _bound_for_all(self, multipliers: Floats, order: Ints) -> Floats:
        """Give the incumbent the bound of these multipliers. Returns what each site earns."""
        (n, m), low, high = (self.costs.n, self.costs.m), self.model.low, self.model.high
        earned, profit, level = self._rewards(multipliers), np.zeros(2 * m), np.empty(m, np.int64)
        rounding = abs(earned).max() * self.k + abs(multipliers[n + 1 :] * self.rows.least).sum()
        for lists, _ in self.costs.in_blocks(multipliers[:n], order, CORE):
            earned += gains(lists, multipliers, high)
        dual = open_best(earned, self.k, self.incumbent.cost, low, high, profit, level)
        total = math.fsum([*multipliers[:n], *(multipliers[n + 1 :] * self.rows.least)])
        most = self.k * dual + math.fsum(profit[1::2] * level)
        duals = np.r_[multipliers[:n], dual, multipliers[n + 1 :]]
        root = Tree(self, Node(low, high), log=True)
        root.root.tighten(total - most - 1e-14 * (total + most + 10 * rounding), duals)
        bound = min(root.root.bound, self.cutoff)
        self.incumbent.raise_bound(bound, lambda: self.certificate(root, bound))
        return earned
