"""Algorithm Dominating_Set (Figure 11)."""

import math

import numpy as np

from ratiolab import clock, trace
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.opening import NONE, open_site
from ratiolab.problems.centers import CenterSolution
from ratiolab.problems.covering import DominatingSet
from ratiolab.problems.limits import allowed
from ratiolab.search.model import Cover, Plan
from ratiolab.solvers.centers.assign import PAPER
from ratiolab.solvers.covering.copies import Backup
from ratiolab.solvers.covering.lazy import best_sites, harmonic
from ratiolab.solvers.covers import (
    by_nearest,
    cover_of,
    explained,
    least_in_reach,
    packing,
    rounded_up,
)
from ratiolab.solvers.method import Answer, Guarantee, guaranteed

_PACKED = 20_000  # the most clients for which a packing is worth its time


def paper_bound(problem: DominatingSet) -> int:
    """⌈ln n⌉, but at least 1: the paper's figure is 0 for one node."""
    return max(1, math.ceil(math.log(problem.size)))


def _bound(problem: DominatingSet) -> float:
    """Wolsey's L is the most that one site gains. A capacity limits that if it counts clients."""
    room = allowed(problem.capacities, problem.demands).max() if problem.unit_demand else math.inf
    most = int(min(room, problem.size)) + (problem.copies - 1) * problem.self_serving
    beyond_paper = problem.copies > 1 or problem.weighted
    return harmonic(most) if beyond_paper else min(paper_bound(problem), harmonic(most))


@guaranteed(Guarantee(_bound, f"{PAPER}, Theorem 5.8; Wolsey 1982", formula="min(⌈ln n⌉, H(L))"))
def greedy(problem: DominatingSet) -> Answer[CenterSolution]:
    """Keep opening the site that lets a maximum flow serve the most more clients.

    The number served is submodular, so a site's last gain is an upper bound on its next. Only the
    site that looks best is evaluated again, on top of the current flow. That makes the same
    choices as evaluating all of them, with ties going to the first. It needs no metric.

    Submodularity also gives Wolsey's bound, H(L) = 1 + 1/2 + … + 1/L for the largest capacity L.
    Where that is below the paper's ⌈ln n⌉, the result's note has the paper's figure.

    With copies it counts the missing copies, and declines capacities that bind. The paper's bound
    is not for that case. Wolsey's is, with L larger by the copies that a centre spares itself.
    With weights it opens the site that serves the most for its weight, and Wolsey's bound is left.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.DominatingSet(nx.star_graph(5), radius=1, capacity=4)
    >>> rl.solve(problem, "greedy").solution.centers
    [0, 1, 2]
    """
    if problem.copies > 1:
        return _with_copies(problem)
    cover = cover_of(problem)
    plan = greedy_plan(problem, cover)
    solution, paper = (
        CenterSolution.of(problem.places, plan.server, plan.opened),
        paper_bound(problem),
    )
    note = f"the bound is H(L); the paper's ⌈ln n⌉ is {paper}" if _bound(problem) < paper else ""
    note = "with weights, the bound is Wolsey's H(L) alone" if problem.weighted else note
    return Answer(solution, counting_bound(cover), note=note)


def _with_copies(problem: DominatingSet) -> Answer[CenterSolution]:
    backup = Backup(problem)
    if backup.cover.capacitated:
        raise NotApplicableError("it does not take copies together with capacities that bind")
    solution = by_nearest(problem, backup.cover, np.array(backup.greedy()), problem.copies)
    return Answer(solution, backup.bound, note="with copies, the bound is Wolsey's H(L) alone")


def greedy_plan(problem: DominatingSet, cover: Cover) -> Plan:
    """The algorithm itself, on a cover that has been built already."""
    if not cover.splittable:
        raise NotApplicableError("its flow would split the demands between centres")
    if not cover.usable[cover.fixed].all():
        raise explained(problem, cover)
    n, m = cover.near.shape
    room = cover.capacity.astype(np.int64) if cover.capacitated else np.full(m, n + 1)
    server, scratch = np.full(n, NONE), np.zeros((5, m), dtype=np.int64)

    def gain(site: int, keep: bool = False) -> int:
        return open_site(site, keep, *cover.by_site, cover.own, room, server, scratch)

    opened = np.flatnonzero(cover.fixed).tolist()
    excess = n - sum(gain(site, keep=True) for site in opened)  # X(C)
    hopes = np.minimum(np.diff(cover.by_site[0]), room) * (cover.usable & ~cover.fixed)
    sites = best_sites(hopes, gain, cover.cost)
    while excess > 0:
        if (best := next(sites, None)) is None:
            clock.check()
            raise explained(problem, cover)
        site, gained = best
        excess -= gain(site, keep=True)
        opened.append(site)
        if trace.active():
            label, price = problem.places.sites[site], cover.cost[site] / gained
            trace.record("open", center=label, gain=gained, price=price, excess=excess)
    return Plan(np.sort(opened), server)


def counting_bound(cover: Cover) -> float:
    """The better of a packing, and of each client's least share in a centre that could serve it."""
    most = np.minimum(cover.demand @ cover.near, cover.capacity)
    rates = np.divide(cover.cost, most, out=np.full(len(most), np.inf), where=most > 0)
    shares = cover.demand @ np.nan_to_num(least_in_reach(cover, rates), posinf=0)
    apart = packing(cover) if len(cover.demand) <= _PACKED else []
    packed = math.fsum(least_in_reach(cover, cover.cost)[apart])
    return rounded_up([packed, shares, cover.cost @ cover.fixed], cover.cost)
