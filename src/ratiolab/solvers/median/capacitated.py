"""The p-median problem with capacities on the price search; see `kernels.median_knapsacks`."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.median_annealing import Setting, anneal
from ratiolab.kernels.median_knapsacks import Knapsacks
from ratiolab.kernels.neighbours import Lists
from ratiolab.kernels.prices import Pace
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.centers.limits import allowed
from ratiolab.problems.labels import some
from ratiolab.problems.median import MedianSolution, PMedian
from ratiolab.problems.network import Network
from ratiolab.solvers.median.costs import Table
from ratiolab.solvers.median.local_search import descend
from ratiolab.solvers.median.priced import MOST_ENTRIES, PricedMedians
from ratiolab.solvers.prices import Node, Tree

_REGION = 10  # centres
_TRIES = 500_000  # of the annealing between looks at the clock


class PricedKnapsacks(PricedMedians):
    """The tree settles the sites first, and then splits the sites that a client may use."""

    effort = 1.0

    def __init__(self, costs: Table) -> None:
        super().__init__(costs)
        problem, n, m = self.problem, costs.n, costs.m
        self.table, self.demand, self.own = costs.table, problem.demands.copy(), problem.own.copy()
        self.capacity = np.minimum(allowed(problem.capacities, self.demand), 2 * self.demand.sum())
        if (self.demand % 1 == 0).all():
            self.capacity = np.floor(self.capacity)
        self.room = self.capacity - np.where(self.own >= 0, self.demand[self.own], 0)
        self.usable = np.flatnonzero(self.room >= 0)
        if len(small := np.setdiff1d(problem.fixed, self.usable)) or not len(self.usable):
            names = some(problem.places.sites[small] if len(small) else problem.places.sites)
            raise InfeasibleError(f"a centre must serve itself, but {names} cannot")
        self.low = np.r_[self.low, np.zeros(n, np.int64)]
        self.high = np.r_[self.room >= 0, np.full(n, m - 1)]
        self.kinds, self.k = np.arange(m + n), min(self.k, len(self.usable))
        self.opened = self.favoured(self.rng.random(m), self.k)
        count, mates = min(5 * n // (2 * self.k) + 5, n), []
        for row in self.table:  # the clients' order of distance, of which some hundred will do
            distances = row / np.where(costs.weights > 0, costs.weights, 1)
            mates.append(np.argpartition(distances, count - 1)[: count : 1 + count // 500].copy())
        loads, favourite = (self.demand, self.capacity, self.own), costs.nearest(self.usable)[0]
        self.setting = Setting(self.table, *loads, favourite, np.array(mates), len(problem.fixed))

    @property
    def pace(self) -> Pace:
        return Pace(200, 1.0, 15, 0.8, 0.0)  # ties close only if the steps shrink with the gap

    @property
    def solution(self) -> MedianSolution | None:
        if self.server is None:
            return None
        return self.problem.weighed(
            CenterSolution.of(self.problem.places, self.server, self.opened)
        )

    def _sites(self, lists: Lists) -> Any:
        plain, n, m = super()._sites(lists), self.costs.n, self.costs.m
        first = np.r_[plain.first[:-1], np.full(n, 2 * m), 3 * m]  # the clients share their zeros
        return Knapsacks._make([*plain._replace(first=first), self.demand, self.room, self.own])

    def favoured(self, shares: Floats | Ints, count: int) -> Ints:
        return super().favoured(np.where(self.room >= 0, shares[: self.costs.m], -1), count)

    def offer_assignment(self, opened: Ints, server: Ints) -> float:
        """Keep this solution if it is valid and the best yet. Returns its cost, or infinity."""
        housed, m = opened[self.own[opened] >= 0], self.costs.m
        room = np.full(m, -1.0)
        room[opened] = self.capacity[opened]
        fits = (np.bincount(server, self.demand, m) <= room)[server].all()
        if not fits or len(opened) > self.k or (server[self.own[housed]] != housed).any():
            return math.inf
        return self.keep(opened, server, float(self.table[server, np.arange(len(server))].sum()))

    def settle(self, levels: Ints) -> float:
        m = self.costs.m
        return self.offer_assignment(self.favoured(levels, levels[:m].sum()), levels[m:].copy())

    def start(self) -> None:
        """From good sites for the problem without capacities, or failing that from the largest."""
        opened = self.opened.copy()
        with clock.within(clock.remaining() / 3), suppress(clock.OutOfTime):
            descend(self.costs, opened, self.rng.permutation(self.usable))
        self.anneal(opened, self.packed(opened), 0.2, 1000)
        if self.server is None:
            opened = self.favoured(self.capacity, self.k)
            self.anneal(opened, self.packed(opened), 0.2, 1000)

    def start_from(self, solution: CenterSolution) -> None:
        super().start_from(solution)
        levels = np.bincount(solution.opened, minlength=self.costs.m)
        self.settle(np.r_[levels, solution.servers[np.argsort(solution.clients)]])

    def packed(self, opened: Ints) -> Ints:
        """The largest clients first, each to the nearest centre with room, or else the emptiest."""
        place, room = np.full(self.costs.n, -1), self.room[opened]
        housed = np.flatnonzero(self.own[opened] >= 0)
        place[self.own[opened[housed]]] = housed
        for i in np.argsort(-self.demand, kind="stable"):
            if place[i] < 0:
                costs = np.where(room >= self.demand[i], self.table[opened, i], np.inf)
                place[i] = costs.argmin() if costs.min() < np.inf else room.argmax()
                room[place[i]] -= self.demand[i]
        return place

    def anneal(self, opened: Ints, place: Ints, warmth: float, sweeps: int) -> None:
        """Cool from this share of a client's mean cost, and offer what turns up."""
        self.offer_assignment(opened, opened[place])
        _, first, second = np.minimum(self.costs.nearest(opened), self.cost)
        unit = float(first.mean() or second.mean() or self.cost)
        fines = np.full(len(opened), unit / self.demand.mean())
        heat, batch = unit * np.geomspace(warmth, 0.015, sweeps), 1 + _TRIES // len(place)
        # While fines fall, about one centre in ten is overloaded. So at the end they all rise.
        plan = np.c_[heat, np.where(np.arange(sweeps) < 0.8 * sweeps, 0.995, 1e4 ** (5 / sweeps))]
        for at in range(0, sweeps, batch):
            state, seed = (opened, place, fines), self.seed()
            sites, places = anneal(self.setting, *state, plan[at : at + batch], self.cost, seed)
            self.offer_assignment(sites, sites[places])
            if clock.expired():
                break

    def suggest(self, node: Node, mean: Floats, levels: Ints) -> None:
        self.settle(levels)
        super().suggest(node, mean, levels)

    def round_off(self, mean: Floats) -> None:
        opened = self.favoured(mean, self.k)
        self.anneal(opened, self.packed(opened), 0.15, 300)

    def explore(self, root: Node) -> None:
        """Anneal the best solution, or if it has many centres, solve some parts of it again."""
        if self.server is not None and self.k > 2 * _REGION and self.costs.n < 30 * self.k:
            with clock.within(2), suppress(clock.OutOfTime):
                while True:
                    self._solve_region()
            return
        with self._lock:
            opened, server = self.opened.copy(), self.server
        order = np.argsort(opened)
        place = self.packed(opened) if server is None else order[opened[order].searchsorted(server)]
        self.anneal(opened, place, self.rng.uniform(0.05, 0.5), 10_000)

    def _solve_region(self) -> None:
        """The centres nearest to a random client, and their clients, as a problem of its own."""
        clock.check()
        with self._lock:
            opened, server = self.opened, np.array(self.server)
        near = np.argsort(self.table[opened, self.rng.integers(self.costs.n)])[:_REGION]
        centers = opened[near]
        clients = np.flatnonzero(np.isin(server, centers))
        sites = np.setdiff1d(self.setting.favourite[clients], opened)
        sites = np.r_[centers, sites[np.isin(self.own[sites], np.r_[clients, -1])]]
        if len(clients) == 0:
            return
        names = np.where(self.own[sites] >= 0, self.own[sites], -1 - sites)
        costs = Network(clients, self.table[np.ix_(sites, clients)].T, sites=names)
        loads = {"capacity": self.capacity[sites], "demand": self.demand[clients]}
        fixed = names[self.low[sites] > 0]
        part = PricedKnapsacks(Table(PMedian(costs, _REGION, **loads, fixed=fixed, weighted=False)))
        held = part.favoured(1 * (np.arange(len(sites)) < _REGION), _REGION)
        part.offer_assignment(held, (server[clients, None] == centers).argmax(axis=1))
        if 0 < (before := part.cost) < part.costs.ceiling:
            prices = part.first_prices()
            part.enlist(MOST_ENTRIES)
            Tree(part, prices, part.low, part.high).work(nodes=30)
        if part.cost < before:
            server[clients], levels = sites[part.server], np.zeros(self.costs.m)
            levels[np.r_[np.delete(opened, near), sites[part.opened]]] = 1
            self.offer_assignment(self.favoured(levels, int(levels.sum())), server)

    def branch(self, node: Node, mean: Floats, variance: Floats) -> tuple[int, int]:
        m = self.costs.m
        if (free := node.low[:m] < node.high[:m]).any():
            return int(np.where(free, variance[:m] + 1e-3 * mean[:m], -1).argmax()), 0
        low, high, opened = node.low[m:], node.high[m:], np.flatnonzero(node.low[:m])
        mean, variance = mean[m:], variance[m:]
        first, last = opened.searchsorted(low), opened.searchsorted(high, "right") - 1
        undecided = (first < last) & ~np.isin(np.arange(len(low)), self.own[opened])
        if not undecided.any():  # all is decided, and the ranges only have to close in
            i = int((low < high).argmax())
            return m + i, (low[i] + high[i]) // 2
        # A client that wavers between two sites, one of them the nearest, is there by this share.
        share = variance / (variance + (mean - self.costs.nearest(opened)[0]) ** 2 + 1e-9)
        i = int(np.where(undecided, share * (1 - share) * self.demand, -1).argmax())
        return m + i, int(np.clip(int(mean[i]), opened[first[i]], opened[last[i]] - 1))
