"""Local search for a cheaper plan of a `Cover`."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints, as_lists
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.local_search.set_cover import search_cover
from ratiolab.kernels.spatial.nearby import first_fit
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import SLICE, STEP_SECONDS, generator, seed_from
from ratiolab.solvers.covers import serve
from ratiolab.solvers.exact.walk import Walk

NO_SERVERS = np.empty(0, np.int64)

_WORK_FOR_A_PAIR = 2_000  # in one run, up to a slice
_WINDOW, _WINDOW_WORK, _WINDOWS = 1_500, 600, 4  # its sites, work for a pair, and how many in a row
_BORDER = 1.0  # the most clients that a window shares with other sites, for each of its own
_STALLED = 3  # runs without a better plan, after which windows take turns
_SITES_FOR_A_CLIENT = (2, 3, 5)  # of least reduced cost, that a run is confined to
_RUNS_CONFINED = 2
_MEAN_WEIGHT = 100  # at the start, in proportion to the multipliers
_LEAST_DESCENT = 1e-9  # as a share of the cost


def cheap_cover(cover: Cover) -> Ints:
    """The fixed sites, and for each other client its site of least cost for each client reached."""
    near = cover.near[cover.near @ cover.fixed == 0]
    order = np.argsort(cover.cost / np.bincount(near.indices, minlength=near.shape[1]).clip(1))
    ranks = np.minimum.reduceat(np.argsort(order)[near.indices], near.indptr[:-1])
    return np.union1d(order[ranks], np.flatnonzero(cover.fixed))


def first_fit_plan(cover: Cover) -> Plan | None:
    """Each client who is not yet served opens a site, which takes any others that fit."""
    (starts, sites), (firsts, clients) = cover.by_client, cover.by_site
    server, is_open = np.full(len(cover.demand), NONE), np.zeros(len(cover.cost), bool)
    rate = cover.cost / np.minimum(cover.demand @ cover.near, cover.capacity).clip(1e-280)

    def fill(site: int, first: list[int]) -> None:
        near, own = clients[firsts[site] : firsts[site + 1]], cover.own[site]
        first = list(dict.fromkeys([own] * int(own >= 0) + first))
        waiting = np.r_[first, np.setdiff1d(near[server[near] == NONE], first)].astype(np.int64)
        server[waiting[first_fit(cover.demand[waiting], float(cover.capacity[site]))]] = site
        is_open[site] = True

    for site in np.flatnonzero(cover.fixed).tolist():
        fill(site, [])
    for client in np.argsort(np.diff(starts), kind="stable").tolist():
        if server[client] == NONE:
            near = sites[starts[client] : starts[client + 1]]
            load = cover.own_demand[near] + cover.demand[client] * (cover.own[near] != client)
            if not len(near := near[~is_open[near] & (load <= cover.capacity[near])]):
                return None
            fill(near[rate[near].argmin()], [client])
    return Plan(np.flatnonzero(is_open), server) if cover.usable[is_open].all() else None


class CoverSearch:
    """For a plan that costs less than the incumbent's. That of a set cover needs no servers.

    Attributes:
        multipliers: of the Lagrangian bound, once there are any.
    """

    def __init__(self, cover: Cover, incumbent: Incumbent[Plan]) -> None:
        self.cover, self.incumbent = cover, incumbent
        self.multipliers: Floats | None = None
        self._rng = generator()
        self._walk: Walk | None = None
        self._standing = np.zeros(len(cover.cost), bool), np.ones(len(cover.demand), np.int64)
        self._cost, self._failures, self._local = np.inf, 0, len(cover.cost) > 2 * _WINDOW

    def offer(self, plan: Plan | None) -> bool:
        """Without the centres that serve nobody, unless a rule needs them. True if it is valid."""
        if plan is None:
            return False
        in_use = np.union1d(plan.server, np.flatnonzero(self.cover.fixed))
        for trial in [replace(plan, opened=in_use)] * bool(len(plan.server)) + [plan]:
            if self.cover.admits(trial):
                self.incumbent.offer(trial, self.cover.cost[trial.opened].sum())
                return True
        return False

    def offer_sites(self, opened: Ints) -> bool:
        """For a set cover. True if they cover everyone and meet the rules."""
        covers = (self.cover.near @ np.bincount(opened, minlength=len(self.cover.cost))).all()
        return bool(covers) and self.offer(Plan(opened, NO_SERVERS))

    def attempt(self, work: int = SLICE) -> bool:
        """One run. True if it finds a better plan."""
        cover, before = self.cover, self.incumbent.cost
        if cover.copies > 1 or cover.min_load is not None or not cover.near.nnz:
            return False
        if cover.constraints or not cover.plain:
            self._with_servers(work)
        elif self._local and self._failures >= _STALLED and self._failures % 4:
            for _ in range(_WINDOWS):
                self._in_a_window()
        elif self.multipliers is not None and self._failures % 4 and np.ptp(cover.cost):
            self._by_reduced_costs(self.multipliers, work)
        else:
            self._everywhere(work)
        improved = self.incumbent.cost < before
        self._failures = self._failures + 1 if not improved or self._failures >= _STALLED else 0
        return improved

    def descend(self, effort: int = 1) -> None:
        """Go on until the lower bound is met, or for a while nothing improves."""
        work = min(_WORK_FOR_A_PAIR * self.cover.near.nnz + 1, SLICE)
        failures, patience = 0, effort * (1 + self.cover.near.nnz // 100_000)
        while failures < patience and not (self.incumbent.proved or clock.expired()):
            failures = 0 if self.attempt(work) else failures + 1

    @property
    def _descent(self) -> float:
        """By how much the next plan is to be cheaper, with room for the rounding of a sum."""
        return max(0.99 * self.incumbent.granularity, _LEAST_DESCENT * self.incumbent.cost)

    @property
    def _is_open(self) -> Bools:
        best = self.incumbent.solution
        opened = cheap_cover(self.cover) if best is None else best.opened
        return np.bincount(opened, minlength=len(self.cover.cost)) > 0

    def _run(
        self,
        near: sparse.csr_array,
        sites: Ints,
        budget: float,
        state: tuple[Bools, Ints],
        work: int,
    ) -> bool:
        """Row weighting on these pairs, whose columns are these sites."""
        cover, seed = self.cover, seed_from(self._rng)
        if near is cover.near:
            by_site, by_client = cover.by_site, cover.by_client
        else:
            by_site, by_client = as_lists(near.tocsc()), as_lists(near)
        limits = cover.cost[sites], float(budget), cover.fixed[sites]
        clock.spend((work + near.nnz) * STEP_SECONDS)
        return search_cover(by_site, by_client, *limits, *state, work, seed, self._descent, None)

    def _everywhere(self, work: int) -> None:
        """It goes on where it stood, unless a better plan has come from elsewhere."""
        best, (is_open, _) = self.incumbent, self._standing
        if best.solution is None:
            self.offer_sites(cheap_cover(self.cover))
        if best.cost < self._cost:
            is_open[:], self._cost = self._is_open, best.cost
        sites, budget = np.arange(len(is_open)), best.cost - self._descent
        if self._run(self.cover.near, sites, budget, self._standing, work):
            self.offer_sites(np.flatnonzero(is_open))
            self._cost = best.cost

    @cached_property
    def _graph(self) -> sparse.csr_array:
        """Of the sites, and after them the clients."""
        near = self.cover.near
        return sparse.csr_array(sparse.block_array([[None, near.T], [near, None]]))

    def _in_a_window(self) -> None:
        """Search afresh among nearby sites, and keep what is no worse.

        In a large cover the uncovered clients gather where it is hardest, and visit little else.
        """
        cover, is_open, m = self.cover, self._is_open, len(self.cover.cost)
        order = csgraph.breadth_first_order(self._graph, self._rng.integers(m), True, False)
        sites = np.sort(order[order < m][:_WINDOW]).astype(np.int64)
        inside, is_open[sites] = is_open[sites], False
        rows = cover.near[cover.near @ is_open == 0]
        near, cost = rows[:, sites], float(cover.cost[sites] @ inside)
        if rows.nnz - near.nnz > _BORDER * near.nnz:  # as in a random graph
            self._local = False
        state, work = (
            (inside, np.ones(near.shape[0], np.int64)),
            min(_WINDOW_WORK * near.nnz, SLICE),
        )
        better = self._run(near, sites, cost - self._descent, state, work)
        if better or self._run(near, sites, cost + self._descent / 2, state, work // 8):
            is_open[sites] = inside
            plan = Plan(np.flatnonzero(is_open), NO_SERVERS)
            self.incumbent.offer(plan, cover.cost[plan.opened].sum(), or_equal=True)

    def _by_reduced_costs(self, multipliers: Floats, work: int) -> None:
        """On the few sites that the multipliers favour (Caprara, Fischetti and Toth, 1999)."""
        cover, count = self.cover, self._rng.choice(_SITES_FOR_A_CLIENT)
        near, n, is_open = cover.near, len(multipliers), self._is_open
        order = np.argsort(cover.cost - multipliers * self._rng.normal(1, 0.02, n) @ near)
        ranks = sparse.csr_array(
            (near.data, np.argsort(order)[near.indices], near.indptr), near.shape
        )
        ranks.sort_indices()
        firsts = np.minimum(ranks.indptr[:-1, None] + np.arange(count), ranks.indptr[1:, None] - 1)
        sites = np.unique(
            np.r_[order[ranks.indices[firsts.ravel()]], order[: count * n], np.flatnonzero(is_open)]
        )
        weights = 1 + _MEAN_WEIGHT * multipliers / (multipliers.mean() or 1)
        state = is_open[sites], weights.astype(np.int64)
        budget = self.incumbent.cost - self._descent
        if self._run(near[:, sites], sites, budget, state, _RUNS_CONFINED * work):
            self.offer_sites(sites[state[0]])

    def _with_servers(self, work: int) -> None:
        """For capacities or rules, with a budget below the incumbent's cost."""
        best, cover = self.incumbent.solution, self.cover
        if best is not None:
            cover = cover.with_budget(self.incumbent.cost - self._descent)
        if cover.budget < cover.cost @ cover.fixed:
            return
        if self._walk is None or self._walk.cover.budget != cover.budget:
            if best is not None and (best := self._without_one(best)) is None:
                return
            self._walk = Walk(cover, best, self._rng)
        if (plan := self._walk.run(work)) is not None and not self.offer(plan):
            self._walk = None

    def _without_one(self, plan: Plan) -> Plan | None:
        """Without the site that serves least for its cost, of those that the rules let go."""
        cover = self.cover
        server = plan.server if len(plan.server) else (serve(cover, plan.opened) or plan).server
        load = np.bincount(server, cover.demand, len(cover.cost))[plan.opened]
        movable = np.flatnonzero(~cover.fixed[plan.opened] & (cover.cost[plan.opened] > 0))
        order = movable[np.argsort(load[movable] / cover.cost[plan.opened[movable]], kind="stable")]
        opened = next(filter(cover.sites.allows, (np.delete(plan.opened, x) for x in order)), None)
        return None if opened is None else Plan(opened, server)
