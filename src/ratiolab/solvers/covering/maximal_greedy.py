"""Maximal covering within e/(e − 1): greedily, and by rounding the linear relaxation."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from weakref import WeakKeyDictionary

import numpy as np

from ratiolab import clock, trace
from ratiolab.backends.solving import FEASIBILITY, solve_program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.opening import NONE, open_site
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import MaximalCovering
from ratiolab.search.mip import MAX_PAIRS, ArrayModel
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import generator
from ratiolab.solvers.covering.lazy import best_sites
from ratiolab.solvers.covers import by_nearest, cover_of
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

RATIO = math.e / (math.e - 1)

_HURRIED = 3_000  # sites that are looked at in all


def no_packing(problem: MaximalCovering) -> str | None:
    """The demand served is submodular in the open sites, unless whole demands must be packed."""
    if problem.unit_demand or not problem.capacitated or cover_of(problem).splittable:
        return None
    return "demands that cannot be split strain a capacity"


class Service:
    """Who is served as sites open: the most possible, unless demands must be packed.

    Then a new site takes the largest unserved demands that fit, and nobody moves.
    """

    def __init__(self, cover: Cover, opened: Iterable[int] = ()) -> None:
        n, m = cover.near.shape
        self.cover, self.server, self.opened = cover, np.full(n, NONE), list[int]()
        self._flow = cover.capacitated and cover.splittable
        if self._flow:
            self._room, self._scratch = cover.capacity.astype(np.int64), np.zeros((5, m), np.int64)
        for site in opened:
            self.gain(site, keep=True)

    def gain(self, site: int, keep: bool = False) -> float:
        """How much more demand is served with this site, which opens if it is to be kept."""
        cover, (starts, clients) = self.cover, self.cover.by_site
        self.opened += [site] * keep
        if self._flow:
            state = self._room, self.server, self._scratch
            return open_site(site, keep, starts, clients, cover.own, *state)
        near = clients[starts[site] : starts[site + 1]]
        taken = near[self.server[near] == NONE]
        if cover.capacitated and cover.demand[taken].sum() > (room := cover.capacity[site]):
            waiting, fitting = taken[np.argsort(-cover.demand[taken], kind="stable")], []
            for client, demand in zip(waiting, cover.demand[waiting].tolist(), strict=True):
                if demand <= room:
                    room -= demand
                    fitting.append(client)
            taken = np.array(fitting, dtype=np.int64)
        if keep:
            self.server[taken] = site
        return float(cover.demand[taken].sum())

    def extend(self, problem: MaximalCovering | None = None) -> Plan:
        """Open the site that gains most, until k are open. With a problem, record the steps."""
        cover = self.cover
        hopes = np.minimum(cover.demand @ cover.near, cover.capacity)
        hopes[self.opened] = 0
        spare = max(int(cover.budget) - len(self.opened), 0)
        for site, gained in islice(best_sites(hopes, self.gain), spare):
            self.gain(site, keep=True)
            if problem is not None and trace.active():
                label = problem.places.sites[site]
                trace.record("open", center=label, gain=gained, price=1 / gained)
        return self.plan

    def hurried(self) -> Plan:
        """`extend`; and if the time ends first, each further site is the best of only a few."""
        self.extend()
        if clock.expired() and (spare := int(self.cover.budget) - len(self.opened)) > 0:
            others = np.setdiff1d(np.flatnonzero(np.diff(self.cover.by_site[0])), self.opened)
            drawn = generator().permutation(others)[: max(_HURRIED, spare)]
            for sites in np.array_split(drawn, spare)[: len(drawn)]:
                self.gain(max(sites.tolist(), key=self.gain), keep=True)
        return self.plan

    @property
    def plan(self) -> Plan:
        return Plan(np.array(self.opened, dtype=np.int64), self.server)


def service_of(problem: MaximalCovering, cover: Cover, plan: Plan) -> CenterSolution:
    """Where no capacity binds, each client goes to its nearest centre."""
    if cover.capacitated or cover.min_load is not None:
        return CenterSolution.of(problem.places, plan.server, plan.opened)
    return by_nearest(problem, cover, plan.opened)


def in_reach(cover: Cover) -> Floats:
    """The demands, with 0 for the clients that have no site."""
    return np.where(np.diff(cover.near.indptr) > 0, cover.demand, 0.0)


def simple_bound(cover: Cover) -> float:
    """No more is covered than is in reach, or than the k best sites could each serve alone."""
    alone = np.minimum(cover.demand @ cover.near, cover.capacity)
    free = np.sort(alone[~cover.fixed])[::-1][: int(cover.budget) - cover.fixed.sum()]
    return min(math.fsum(in_reach(cover)), math.fsum([*free, *alone[cover.fixed]]))


@guaranteed(Guarantee(RATIO, "Nemhauser, Wolsey and Fisher 1978", (no_packing,), "", "e/(e − 1)"))
def greedy(problem: MaximalCovering) -> Answer[CenterSolution]:
    """After the fixed sites, keep opening the site that serves the most more demand.

    With capacities and unit demands, that is measured by a maximum flow. Either way gains only
    shrink, so only the site that looks best is evaluated again. Ties go to the first.

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.MaximalCovering(nx.path_graph(7), k=2, radius=1), "greedy").solution.centers
    [1, 4]
    """
    cover = cover_of(problem)
    plan = Service(cover, problem.fixed).extend(problem)
    clock.check()
    return Answer(service_of(problem, cover, plan), upper_bound=simple_bound(cover))


_relaxed: WeakKeyDictionary[MaximalCovering, tuple[Cover, Floats, float]] = WeakKeyDictionary()
"""So that many draws share one linear program."""


@guaranteed(Guarantee(RATIO, "Srinivasan 2001", (no_packing,), formula="e/(e − 1)", expected=True))
def lp_rounding(problem: MaximalCovering, rng: np.random.Generator) -> Answer[CenterSolution]:
    """Solve the linear relaxation, and open each site with the probability that it has there.

    The draws are dependent, so that at most k sites open. They are negatively correlated, so a
    client that the relaxation covers by z is missed with a probability of at most exp(−z).
    With capacities and unit demands the demand served is submodular in the open sites, which gives
    the same bound (Calinescu, Chekuri, Pál and Vondrák, 2011).

    >>> import networkx as nx, ratiolab as rl
    >>> rl.solve(rl.MaximalCovering(nx.path_graph(6), k=2, radius=1), "lp-rounding").objective
    6.0
    """
    if problem not in _relaxed:
        _relaxed[problem] = _relaxation(cover_of(problem))
    cover, shares, bound = _relaxed[problem]
    plan = Service(cover, dependent_rounding(shares, problem.k, rng)).plan
    return Answer(service_of(problem, cover, plan), upper_bound=bound, tolerance=FEASIBILITY)


def left_out_model(cover: Cover, unit: float = 1.0) -> ArrayModel:
    """It minimises the demand left out, in this unit, less the total. That goes to a last site.

    A client without a site counts in neither, or a huge one would drown the others.
    """
    demand, whole = in_reach(cover), cover.leaving_out(2 * cover.demand.sum())
    clients, sites = whole.near.tocoo().coords
    model = ArrayModel(whole, demand[clients] / unit * (sites == len(cover.cost)))
    model.program = replace(model.program, offset=-math.fsum(demand) / unit)
    if cover.splittable:
        model.split()
    return model


def _relaxation(cover: Cover) -> tuple[Cover, Floats, float]:
    if cover.capacitated and cover.near.nnz > MAX_PAIRS:
        raise NotApplicableError(f"its linear program would have over {MAX_PAIRS:,} variables")
    outcome = solve_program(left_out_model(cover).program.relaxed(), quiet=True)
    if outcome.values is None or not outcome.optimal:
        raise outcome.unanswered("demand and capacity")
    return (
        cover,
        np.where(cover.fixed, 1, outcome.values[: len(cover.fixed)]),
        max(0.0, -outcome.bound),
    )


def dependent_rounding(shares: Floats, k: int, rng: np.random.Generator) -> Ints:
    """Round shares that add up to at most k. Two at a time trade until one of them is 0 or 1.

    >>> len(dependent_rounding(np.full(6, 0.5), 3, np.random.default_rng()))
    3
    """
    chosen, holder, held = np.flatnonzero(shares >= 1).tolist(), NONE, 0.0
    for site in np.flatnonzero((shares > 0) & (shares < 1)).tolist():
        both = held + shares[site]
        if both < 1:
            holder, held = site if rng.random() * both < shares[site] else holder, both
        else:
            site_wins = rng.random() * (2 - both) < 1 - held
            chosen.append(site if site_wins else holder)
            holder, held = holder if site_wins else site, both - 1
    if rng.random() < held:
        chosen.append(holder)
    return np.array(chosen[:k], dtype=np.int64)
