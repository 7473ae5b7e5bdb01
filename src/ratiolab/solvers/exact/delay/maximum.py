"""The method `exact` for the largest delay: Lagrangian trees refute one threshold after another.

At a threshold T, a server's level is a quota of l clients, who must be within T − δ(l) of it.
Multipliers of which the servers can earn less than the sum show that not everyone is served.
"""

import math
from collections.abc import Callable

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.subproblems.subgradient import SubgradientParameters
from ratiolab.problems.delay import DelaySolution, MaxDelay
from ratiolab.search.certificate import (
    Certificate,
    Writer,
    of_bottleneck,
    quoted,
    scale_for,
    weight_of,
)
from ratiolab.search.lagrangian import Estimate, LagrangianRelaxation
from ratiolab.search.model import SiteModel, Step
from ratiolab.search.parallel import alongside
from ratiolab.search.threshold import Probe, ThresholdParameters, ThresholdSearch
from ratiolab.search.tree import Node, Tree
from ratiolab.solvers.delay.bflow import bflow
from ratiolab.solvers.exact.delay.annealing import Annealer
from ratiolab.solvers.exact.delay.certifying import delay_error, server_data
from ratiolab.solvers.exact.delay.rules import any_solution, limits_servers
from ratiolab.solvers.exact.delay.target import Servers, Target
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for
from ratiolab.solvers.exact.replicas.relaxation import misfits
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import constraints_of, obeys

AT_ROOT = SubgradientParameters(
    iterations=1000, step=1.0, patience=15, momentum=0.7, overshoot=1e-3, normalised=True
)
AT_NODES = AT_ROOT._replace(iterations=40, patience=5)

_REFUTED = 1e-9  # any bound above 0 would do
_CLEARLY_REFUTED = 1e-3  # for a certificate, so that short whole numbers show it
_FIRST_NODES = 30
_IDLE_ROUNDS = 5  # of annealing, after which the second thread helps with the tree


@guaranteed(EXACT)
def exact_max(problem: MaxDelay) -> Answer[DelaySolution]:
    """Narrow the range between BFlow's lower bound and its solution until it closes.

    Annealing on the servers' quotas lowers the upper end, and the trees raise the lower.
    """
    return search(problem)


def search(problem: MaxDelay, *, local_search: bool = True) -> Answer[DelaySolution]:
    """Without `local_search` the trees must find the optimum themselves, which tests them."""
    with clock.running(None):  # so that even the shortest time limit gives a solution
        start = bflow(problem)
    best = incumbent_for(problem)
    best.raise_bound(start.lower_bound)
    for solution in filter(None, (start.solution, known(problem).solution)):
        if obeys(problem, solution):
            best.offer(solution, problem.check(solution))
    if best.solution is None:
        with clock.grace(0.5):
            best.offer(solution := any_solution(problem), problem.check(solution))
    annealer = Annealer(Servers(problem, best))
    thresholds = _Thresholds(annealer)

    def second_thread() -> None:
        if annealing := local_search and not best.proved:
            annealer.round()
        if (probe := thresholds.latest) and (annealer.idle > _IDLE_ROUNDS or not annealing):
            probe.tree.work(seconds=0.3)
        clock.idle()

    with best.searching():
        if local_search and not best.proved:
            annealer.round()
        with alongside(second_thread):
            thresholds.bisect()
            thresholds.run()
    return answer_of(best, best.solution)


class _Thresholds(ThresholdSearch):
    """A tree grows steeply with its threshold, so they climb as a limit on nodes allows."""

    def __init__(self, annealer: Annealer) -> None:
        self.annealer, self.servers = annealer, annealer.servers
        best, pairs = self.servers.incumbent, self.servers.order.size
        bisections = min(pairs // 200, 8)
        super().__init__(best, ThresholdParameters(_FIRST_NODES, 1.5, False, bisections=bisections))
        self.multipliers = np.ones(self.servers.problem.size)
        self.data = server_data(self.servers.problem, exactly=best.proof is not None)

    def run(self) -> None:
        self.step = (self.top - self.incumbent.bound) / (1 + self.servers.order.size / 4000)
        if self.incumbent.proof is not None:  # the certified bound may be far lower
            self.step += self.incumbent.bound - self.incumbent.working_bound
        self.step = max(self.step, 0)
        super().run()

    def wants_bisection(self) -> bool:
        return False

    def probe(self, threshold: float) -> Probe:
        probe = _QuotaProbe(Target(self.servers, threshold), self.data, self.multipliers)
        self.multipliers = probe.tree.root.warm_start
        if (favoured := probe.relaxation.favoured) is not None:
            self.annealer.hint = favoured
        return probe


class QuotaRelaxation(LagrangianRelaxation, Writer):
    """Its bound is the number of clients who cannot be served, with the multipliers' mean at 1."""

    at_root, at_nodes = AT_ROOT, AT_NODES

    def __init__(self, target: Target, data: tuple[Floats, ...]) -> None:
        Writer.__init__(self)
        self.target, self.incumbent, self.subproblem = (
            target,
            target.servers.incumbent,
            target.sites,
        )
        rules = constraints_of(target.servers.problem)
        self.model = SiteModel(0 * target.top, target.top, rules, data)
        self.rule_step = len(target.sites.required) / len(target.top)
        self.margin = _REFUTED if self.incumbent.proof is None else _CLEARLY_REFUTED
        self.favoured: Ints | None = None
        """The quotas that the latest multipliers favour."""

    @property
    def cutoff(self) -> float:
        """Once the threshold is met, no node matters."""
        return self.margin if self.target.delay < self.incumbent.cost else -math.inf

    @property
    def magnitude(self) -> float:
        return len(self.subproblem.required)

    def evaluate(self, levels: Ints) -> tuple[float, Ints]:
        if limits_servers(self.target.servers.problem):
            met = self.target.serve(levels, np.flatnonzero(levels))
        else:
            met = self.target.attempt(levels.copy())
        return 0.0 if met else math.inf, levels

    def branching_rule(self, node: Node, estimate: Estimate) -> tuple[int, int]:
        return self.open_first(node, estimate) or super().branching_rule(node, estimate)

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        levels = np.rint(estimate.mean).astype(np.int64)
        self.favoured = self.target.quotas(estimate.levels if self.model.constraints else levels)

    def write_duals(self, duals: Floats | Ints, margin: float) -> Step:
        """A leaf's duals are its levels, from which a minimum cut is found."""
        sites = self.subproblem
        if duals.dtype == np.float64:
            multipliers, n, rules = duals.astype(float), len(sites.required), self.model.rules
            scale = scale_for(n * len(sites.first) + weight_of(rules), margin)
            rows = self.quoted_rows(rules, multipliers[n:], scale)
            return quoted(multipliers[:n], scale) | ({"rows": rows} if rows else {})
        at = sites.first[:-1] + duals
        near = np.argsort(sites.order, axis=1) < sites.reach[at, None]
        return quoted(
            misfits(near, sites.required, 1.0 * sites.quota[at], self.target.servers.least)
        )

    def level(self, site: int, level: int) -> int:
        """The checker's levels are loads."""
        return int(self.subproblem.quota[self.subproblem.first[site] + level])


class _QuotaProbe(Probe):
    """Its effort is counted in nodes."""

    def __init__(self, target: Target, data: tuple[Floats, ...], multipliers: Floats) -> None:
        self.relaxation = relaxation = QuotaRelaxation(target, data)
        logged = relaxation.incumbent.proof is not None
        super().__init__(
            Tree(relaxation, relaxation.root(multipliers), log=logged), target.following
        )
        relaxation.bound_root(self.tree.root)

    def work(self, effort: float, until: Callable[[], bool]) -> None:
        self.tree.work(nodes=effort, until=until)
        self.used = self.tree.nodes

    def certificate(self) -> Certificate:
        relaxation = self.relaxation
        delay = min(self.next_bound, relaxation.incumbent.cost)
        steps = relaxation.steps(self.tree, relaxation.margin, relaxation.margin)
        return of_bottleneck(steps, delay, delay_error(relaxation.target.servers.problem, delay))
