"""The method `exact` for the mean delay. The cost is the total delay.

It is facility location in which a server's level is its load l, and costs l · δ(l).
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.shipping import ship_between
from ratiolab.kernels.subproblems.purchases import Purchases
from ratiolab.problems.delay import DelaySolution, MeanDelay
from ratiolab.problems.site_tables import as_table
from ratiolab.search.certificate import DRIFT, Certificate, of_sum
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.lagrangian import Estimate
from ratiolab.search.model import SiteModel
from ratiolab.search.optimise import BranchAndBound
from ratiolab.search.parameters import highs_patience
from ratiolab.search.tree import Node, Tree
from ratiolab.solvers.delay.bflow import bflow
from ratiolab.solvers.delay.line import mean_on_line
from ratiolab.solvers.delay.matching import cheapest_matching, matching
from ratiolab.solvers.exact.delay.certifying import delay_error, server_data
from ratiolab.solvers.exact.delay.rules import any_solution, least_load, limits_servers
from ratiolab.solvers.exact.incumbents import answer_of, incumbent_for, proof_request
from ratiolab.solvers.exact.replicas.relaxation import PurchaseRelaxation
from ratiolab.solvers.known import known
from ratiolab.solvers.method import EXACT, Answer, guaranteed
from ratiolab.solvers.rules import constraints_of, obeys


@guaranteed(EXACT)
def exact_mean(problem: MeanDelay) -> Answer[DelaySolution]:
    """`matching` if the congestion is convex, else `line-dp` on a line, else branch and bound.

    If the clock expires before there is any other solution, BFlow supplies one.
    """
    if limits_servers(problem):
        return _search(problem)
    with clock.attempting():
        if problem.nonconvexity is None or (problem.line and not problem.side_constraints):
            answer = matching(problem) if problem.nonconvexity is None else mean_on_line(problem)
            if proof_request(problem) is not None:
                with clock.attempting():
                    _search(problem, answer.solution)
            return answer
        return _search(problem)
    with clock.running(None):
        return Answer(bflow(problem).solution, float(problem.delays_alone().mean()))


def convex_envelope(problem: MeanDelay) -> Floats:
    """The slopes of each server's envelope: the isotonic regression of its marginal costs."""
    costs = problem.marginal_costs.copy()
    for server in np.flatnonzero(problem.room):
        own = costs[server, : problem.room[server]]
        own[:] = isotonic_regression(own).x
    costs.flags.writeable = False  # as in `matching`, so that the kernel compiles once
    return costs


def _search(problem: MeanDelay, optimum: DelaySolution | None = None) -> Answer[DelaySolution]:
    """The root's multipliers are the duals of the matching on the convex envelopes.

    With convex congestion they certify the optimum by themselves.
    """
    best = incumbent_for(problem, unit=1 / problem.size, tolerance=3 * DRIFT)
    if limits_servers(problem):
        with clock.grace(0.5):
            start = known(problem).solution or any_solution(problem)
        best.offer(start, problem.check(start) * problem.size)
    relaxation = _LoadRelaxation(problem, best)
    if optimum is not None:
        relaxation.offer(optimum.server)
        best.raise_bound(best.cost)
    if optimum is not None and problem.nonconvexity is None:
        marginal, server = problem.marginal_costs, optimum.server
    else:
        server = cheapest_matching(problem, marginal := convex_envelope(problem))
        relaxation.offer(server)
    root = relaxation.root(_duals(problem.distances, marginal, server))
    tree = Tree(relaxation, root, log=best.proof is not None)
    driver = BranchAndBound(
        tree,
        best,
        relaxation.certificate,
        highs=lambda: _by_highs(problem, best),
        patience=highs_patience(problem.distances.size),
    )
    with clock.grace(0.2):  # so that even the shortest limit has the envelope's bound
        relaxation.ascend(root, relaxation.at_root._replace(iterations=1))
    driver.publish()
    with best.searching():
        relaxation.bound_root(root)
        driver.run()
    return answer_of(best, best.solution)


class _LoadRelaxation(PurchaseRelaxation):
    def __init__(self, problem: MeanDelay, incumbent: Incumbent[DelaySolution]) -> None:
        self.problem, ones = problem, np.ones(problem.size)
        finite = np.isfinite(problem.congestion)
        count = finite.sum(axis=1)
        first, loads = np.r_[0, count.cumsum()], np.nonzero(finite)[1].astype(np.float64)
        charges, costs = loads * problem.congestion[finite], problem.distances.T.copy()
        subproblem = Purchases(
            ones, ones, first, costs, first[:-1].copy(), loads, charges, least_load(problem)
        )
        data = server_data(problem, exactly=incumbent.proof is not None)
        super().__init__(
            subproblem, SiteModel(0 * count, count - 1, constraints_of(problem), data), incumbent
        )

    def offer(self, server: Ints) -> None:
        if obeys(self.problem, solution := self.problem.assigned(server)):
            self.incumbent.offer(solution, self.problem.check(solution) * self.problem.size)

    def offer_flow(self, sites: Ints, flow: Floats) -> None:
        self.offer(sites[flow.argmax(axis=0)])

    def primal_heuristic(self, node: Node, estimate: Estimate) -> None:
        """The loads that the multipliers favour, rounded up, as capacities."""
        subproblem, room = self.subproblem, np.ceil(estimate.mean).clip(max=self.model.high)
        if limits_servers(self.problem):  # those of one choice of servers, with some to spare
            room = np.where(estimate.levels > 0, estimate.levels + 1.0, 0).clip(max=self.model.high)
        if room.sum() >= self.problem.size and self.model.unmet(room, room) is None:
            opened, cost = np.flatnonzero(room), self.incumbent.cost
            loads = subproblem.required, subproblem.min_load, room[opened]
            cost, flow, _ = ship_between(subproblem.costs[opened], *loads, cost, clock.expired)
            if cost < math.inf:
                self.offer_flow(opened, flow)

    def branching_rule(self, node: Node, estimate: Estimate) -> tuple[int, int]:
        return self.open_first(node, estimate) or super().branching_rule(node, estimate)

    def certificate(self, tree: Tree, bound: float) -> Certificate:
        n = self.problem.size
        error = delay_error(self.problem, bound / n) * n
        total = of_sum(lambda margin: self.steps(tree, bound, margin), bound, 0, error)
        return Certificate(max((total.bound or 0) / n, 0), total.steps)


def _duals(distances: Floats, marginal: Floats, server: Ints) -> Floats:
    """From each server's least potential that pays for its last client and tempts nobody away."""
    (n, k), loads = distances.shape, np.bincount(server, minlength=distances.shape[1])
    own, detour = distances[np.arange(n), server], np.full((k, k), np.inf)
    np.minimum.at(detour, server, distances - own[:, None])
    potentials = np.where(loads > 0, marginal[np.arange(k), loads - 1], 0.0)
    for _ in range(k):  # Bellman and Ford
        raised = np.maximum(potentials, (potentials[:, None] - detour).max(axis=0))
        if (raised == potentials).all():
            break
        potentials = raised
    return np.asarray(own + potentials[server])


def _by_highs(problem: MeanDelay, best: Incumbent[DelaySolution]) -> None:
    """The declared model, on a copy that suits a solver's tolerances.

    The copy lacks whatever costs more than the whole of the incumbent, and has its mean near 1,000.
    """
    from ratiolab.models.delay import MEAN_DELAY  # the convex case need not wait for Pyomo
    from ratiolab.solvers.mip import mip

    n, total = problem.size, 1.001 * best.cost
    unit = math.ldexp(1, math.frexp(best.cost / n)[1] - 10)
    distances = np.where(problem.distances <= total, problem.distances, np.inf)
    delays = problem.congestion[:, 1:]
    delays = np.where(delays * np.arange(1, n + 1) <= total, delays, np.inf)
    given = problem.side_constraints
    limits: dict[str, Any] = {"k": given.k, "rules": given.in_pairs(), "min_load": given.min_load}
    try:
        found = mip(
            MeanDelay(
                as_table(problem.clients, problem.servers, distances / unit, "", None),
                delays / unit,
                **limits,
            ),
            MEAN_DELAY,
        )
    except NotApplicableError as error:
        best.note = f"the congestion is not convex, and {error}"
        return
    if isinstance(found.solution, DelaySolution):
        solution = problem.assigned(found.solution.server)
        best.offer(solution, problem.check(solution) * n)
    best.solver_tolerance = found.tolerance
    best.raise_bound(found.lower_bound * unit * n)
