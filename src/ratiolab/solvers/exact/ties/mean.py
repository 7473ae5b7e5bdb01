"""`then="mean"`: the p-median problem, restricted to the objective that a search has reached."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.basics.figures import figure
from ratiolab.kernels.spatial.space import members
from ratiolab.problems.centers import CenterProblem, CenterSolution, RadiusProblem
from ratiolab.problems.covering import DominatingSet
from ratiolab.problems.limits import allowed
from ratiolab.search.mip import ArrayModel
from ratiolab.solvers.covers import cover_within, plan_of, solution_of
from ratiolab.solvers.exact.median.instead import least_total
from ratiolab.solvers.exact.ties import verdict
from ratiolab.solvers.exact.ties.centers import radius_of, shortest
from ratiolab.solvers.method import Answer
from ratiolab.solvers.rules import obeys

_CANDIDATES = 40  # sites to which a centre may move in one step
_MOST_FOR_HIGHS = 300_000  # pairs


def least_mean(problem: CenterProblem, solution: CenterSolution) -> Answer[CenterSolution]:
    """The centres and the assignment of least mean distance, with an objective that is no worse.

    With outliers it first serves as much demand as the radius allows, so that it gains nothing by
    leaving clients out. The note says whether the mean is proved least.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.DominatingSet(nx.path_graph("abc"), radius=2, demand=[1, 1, 6])
    >>> answer = least_mean(problem, problem.solution(["a"]))
    >>> answer.solution.centers, answer.note
    (['c'], 'mean distance 0.375, proved least for this number of centres')
    """
    found = _Search(problem, solution)
    with suppress(clock.OutOfTime):
        found.run()
    (_, before), (served, mean) = found.figures(solution), found.figures(found.best)
    bound = found.bound / served if served else 0.0
    kept = problem.objective_name + " and the most demand served" * bool(problem.outliers)
    note = verdict(mean, before, bound, kept, problem.places.unit)
    return Answer(found.best, note=note)


class _Search:
    """Holds the best solution, and a `bound` on the total of any that serves as much."""

    def __init__(self, problem: CenterProblem, solution: CenterSolution) -> None:
        self.problem, self.places, self.best, self.bound = problem, problem.places, solution, 0.0
        self.radius, self.copies = radius_of(problem, solution), getattr(problem, "copies", 1)
        self.weights = np.ones(len(self.places.sites))
        self.budget: float = getattr(problem, "k", len(solution.opened))
        if isinstance(problem, RadiusProblem):
            self.weights, self.budget = problem.weights, problem.budget
        elif isinstance(problem, DominatingSet):
            self.weights, self.budget = problem.weights, math.fsum(problem.weights[solution.opened])
        self.partial = bool(problem.outliers) or not problem.serves_all

    def figures(self, solution: CenterSolution) -> tuple[float, float]:
        """The demand served, once for each copy, and its mean distance."""
        demands = self.problem.demands[solution.clients]
        served = math.fsum(demands)
        return served, float(demands / (served or 1) @ solution.distances)

    def offer(self, solution: CenterSolution | None) -> bool:
        """Keep it, with its shortest assignment, if it is better."""
        if solution is None or not obeys(self.problem, solution):
            return False
        with clock.grace(0.1):
            solution = shortest(self.problem, solution, 0).solution or solution
        (served, mean), (had, before) = self.figures(solution), self.figures(self.best)
        if self.partial and served != had:
            better = served > had
        else:
            better = served * mean < had * before * (1 - 1e-12)
        self.best = solution if better else self.best
        return better

    def run(self) -> None:
        problem = self.problem
        clock.check()
        if len(problem.fixed) == len(self.weights) and not self.partial:
            answer = shortest(problem, self.best, math.inf)
            self.best, self.bound = answer.solution or self.best, answer.lower_bound
            return
        plain = not self.partial and self.copies == 1 and (self.weights == 1).all()
        while self.copies == 1 and self.offer(self._recentred()):
            clock.report(f"mean distance {figure(self.figures(self.best)[1], digits=6)}")
        clock.check()
        if self.places.dense and self.figures(self.best)[1] + problem.outliers > 0:
            with clock.within(0.95 * clock.remaining()):
                self._as_median() if plain else self._by_highs()

    def _recentred(self) -> CenterSolution | None:
        """Each centre moves, with all its clients, to the nearby site that suits them best."""
        problem, now = self.problem, self.best
        opened, servers = now.opened.copy(), now.servers.copy()
        budget = allowed(self.budget, self.weights)
        for index, rows in enumerate(members(now.servers, now.opened)):
            site, clients = opened[index], now.clients[rows]
            if clock.expired() or site in problem.fixed or not len(rows):
                continue
            demands, sites = problem.demands[clients], np.setdiff1d(self._around(rows), opened)
            spare = budget - self.weights[opened].sum() + self.weights[site]
            fits = (problem.capacities[sites] >= demands.sum()) & (self.weights[sites] <= spare)
            sites = sites[fits & np.isin(problem.own[sites], np.r_[clients, -1])]
            if len(sites):
                far = self.places.between(np.tile(clients, len(sites)), sites.repeat(len(clients)))
                far = far.reshape(len(sites), -1)
                totals = np.minimum(far, self.radius) @ demands
                totals[(far > self.radius).any(axis=1)] = np.inf
                if totals.min() < now.distances[rows] @ demands:
                    opened[index] = servers[rows] = sites[totals.argmin()]
        moved = CenterSolution(self.places, np.sort(opened), now.clients, servers)
        return None if np.array_equal(opened, now.opened) else moved

    def _around(self, rows: Ints) -> Ints:
        """Sites among one centre's clients: the nearest to it, and ever fewer further out."""
        if self.places.network is None:
            return np.arange(len(self.weights))
        inwards = self.best.clients[rows[np.argsort(self.best.distances[rows])]]
        inwards = inwards[np.isin(inwards, self.places.home)]
        ranks, rest = np.arange(_CANDIDATES), max(len(inwards) / 3 - _CANDIDATES, 0)
        ranks += (rest * (ranks / _CANDIDATES) ** 3).astype(np.int64)
        ranks = ranks[ranks < len(inwards)]
        return self.places.home.searchsorted(inwards[ranks])

    def _as_median(self) -> None:
        """The p-median's own search, on a table in which what is beyond the radius is infinite."""
        table = np.where(self._near(), self.places.distances, np.inf)
        answer = least_total(self.problem, table, int(self.budget), self.best)
        self.offer(answer.solution)
        self.bound = answer.lower_bound

    def _near(self) -> Bools:
        near = self.places.distances <= self.radius
        near[self.best.clients, self.best.servers] = True  # whatever rounding has done
        return near

    def _by_highs(self) -> None:
        """A budget, copies and clients left out are beyond that search."""
        problem, real = self.problem, len(self.weights)
        cover = cover_within(problem, self._near(), self.weights, self.budget)
        if cover.near.nnz > _MOST_FOR_HIGHS:
            return
        if not problem.serves_all and not problem.outliers:
            cover = cover.leaving_out(math.inf)
        clients, sites = cover.near.tocoo().coords
        demands, served = problem.demands[clients], sites < real
        if problem.outliers:
            with clock.within(clock.remaining() / 2):
                self._solve(ArrayModel(cover, demands * ~served))
        least = self.figures(self.best)[0]
        if self.partial:
            left_out = allowed(math.fsum(problem.demands[self.best.unserved]), problem.demands)
            cover = replace(cover, capacity=np.r_[cover.capacity[:real], left_out])
        distances = self.places.distances[clients, np.where(served, sites, 0)]
        costs = demands * np.where(served, distances, 0)
        bound = self._solve(ArrayModel(cover, costs, every_pair=True))
        self.bound = 0.0 if self.partial and self.figures(self.best)[0] != least else bound

    def _solve(self, model: ArrayModel) -> float:
        """Offer the model's best solution, and return its bound."""
        plan, outcome = model.solve(plan_of(self.problem, self.best))
        self.offer(None if plan is None else solution_of(self.problem, plan))
        return outcome.bound - outcome.slack
