"""A centre or covering problem as a `Cover`, and the way back to a solution or an error."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ratiolab.basics.arrays import TOLERANCE, Floats, Ints, as_lists
from ratiolab.basics.figures import figure, in_full
from ratiolab.basics.labels import counted, some
from ratiolab.errors import InfeasibleError
from ratiolab.kernels.flow.matching import NONE, augment
from ratiolab.kernels.spatial.neighbours import pairs_within
from ratiolab.kernels.subproblems.coverage import Coverage
from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.problems.covering import DominatingSet, MaximalCovering
from ratiolab.problems.limits import allowed
from ratiolab.search.certificate import distance_error
from ratiolab.search.cuts import crowded_sets
from ratiolab.search.model import Cover, Plan, granularity
from ratiolab.solvers.rules import constraints_of, min_load_of


def cover_within(
    problem: CenterProblem, within: Any, cost: Floats, budget: float, *, as_checked: bool = False
) -> Cover:
    """From the pairs `within` the radius, dense or sparse.

    A solution of it passes the checker, and it lacks the pairs where nothing fits. `as_checked` is
    the other way round, for a certificate: it has all that the proof checker allows.
    """
    demand, total = problem.demands.copy(), (1 + as_checked) * problem.demands.sum()

    def most(limits: Any, amounts: Floats) -> Any:
        forgiven = allowed(limits, amounts, checking=as_checked)
        forgiven = np.where(as_checked & (forgiven != limits), forgiven * (1 + 1e-12), forgiven)
        return np.floor(forgiven) if (amounts % 1 == 0).all() else forgiven

    budget = float(most(min(budget, 2 * cost.sum()), cost))
    cover = replace(
        Cover.of_pairs(within, demand, most(np.minimum(problem.capacities, total), demand), budget),
        own=problem.own.copy(),
        cost=np.minimum(cost, 2 * budget or 1.0),  # beyond the budget, without drowning the others
        fixed=np.isin(np.arange(len(cost)), problem.fixed),
        copies=getattr(problem, "copies", 1),
        constraints=constraints_of(problem),
    )
    if least := min_load_of(problem, demand, as_checked=as_checked):
        cover = replace(cover, min_load=np.full(len(cost), least))
    if problem.outliers:
        cover = cover.leaving_out(float(most(min(problem.outliers, total), demand)))
    return cover if as_checked else where_they_fit(cover)


def where_they_fit(cover: Cover) -> Cover:
    """Without the pairs whose client is too large for the site."""
    if cover.capacity.min() >= 2 * cover.demand.max():
        return cover
    near, (clients, sites) = cover.near.copy(), cover.near.tocoo().coords
    others = np.where(clients == cover.own[sites], 0, cover.demand[clients])
    near.data *= others + cover.own_demand[sites] <= cover.capacity[sites]
    near.eliminate_zeros()
    return replace(cover, near=near)


def cover_of(
    problem: DominatingSet | MaximalCovering, sites: Ints | None = None, *, as_checked: bool = False
) -> Cover:
    """The budget is k sites, or else allows all of them at their weights. See `pairs_within`."""
    radius, count = problem.radius, len(problem.places.sites)
    if as_checked:
        radius = radius * (1 + TOLERANCE) + error_of(problem, radius)
    within = pairs_within(problem.places, radius, sites)
    if isinstance(problem, DominatingSet):
        if len(stranded := np.flatnonzero(np.diff(within.indptr) == 0)):
            raise problem.out_of_reach(stranded)
        cost, budget = problem.weights, 2 * problem.weights.sum() if problem.weighted else count
    else:
        cost, budget = np.ones(count), min(problem.k, count)
    return cover_within(problem, within, cost, budget, as_checked=as_checked)


def error_of(problem: CenterProblem, distance: float = 0) -> float:
    """The `distance_error` of its places."""
    network = problem.places.network
    return distance_error(None if network is None else network.points, distance)


def serve(cover: Cover, opened: Ints) -> Plan | None:
    """Everyone's servers among these sites, if any are found. Only a packing can be missed."""
    housed, copies = opened[cover.own[opened] >= 0], cover.copies
    others = np.setdiff1d(np.arange(len(cover.demand)), cover.own[housed])
    starts, columns = as_lists(cover.near[others][:, opened])
    room = (cover.capacity - cover.own_demand)[opened]
    match = np.full((len(others), copies), NONE)
    if cover.splittable:
        seats = room if cover.capacitated else np.full(len(opened), len(others))
        augment(starts, columns, seats.astype(np.int64), match.ravel(), copies)
    else:  # the largest demands first, each where there is most room
        for row in np.argsort(-cover.demand[others]):
            options, demand = columns[starts[row] : starts[row + 1]], cover.demand[others[row]]
            options = options[np.argsort(-room[options])[:copies]]
            if len(options) < copies or room[options[-1]] < demand:
                return None
            match[row] = options
            room[options] -= demand
    if (match == NONE).any() or not cover.usable[opened].all():
        return None
    clients = np.r_[cover.own[housed], others.repeat(copies)]
    order, servers = np.argsort(clients, kind="stable"), np.r_[housed, opened[match.ravel()]]
    return Plan(opened, servers[order], clients[order] if copies > 1 else None)


def completed(cover: Cover, plan: Plan | None) -> Plan | None:
    """A leaf's plan with its servers, if it holds for this cover too."""
    if plan is None or cover.cost[plan.opened].sum() > cover.budget:
        return None
    if not len(plan.server):
        return serve(cover, plan.opened)
    loads = np.bincount(plan.server, cover.demand[plan.pairs[0]], len(cover.cost))
    holds = (loads <= cover.capacity).all() and cover.near[plan.pairs].all()
    return plan if holds else None


def solution_of(problem: CenterProblem, plan: Plan) -> CenterSolution:
    """Without the last site and its clients, if that stands for being left out."""
    real, (clients, servers) = len(problem.places.sites), plan.pairs
    served, opened = (servers >= 0) & (servers < real), np.sort(plan.opened[plan.opened < real])
    return CenterSolution(problem.places, opened, clients[served], servers[served])


def plan_of(problem: CenterProblem, solution: CenterSolution) -> Plan:
    """The other way round."""
    if getattr(problem, "copies", 1) > 1:
        return Plan(solution.opened, solution.servers, solution.clients)
    server = np.full(problem.size, len(problem.places.sites))
    server[solution.clients] = solution.servers
    return Plan(solution.opened, server)


def by_nearest(
    problem: DominatingSet | MaximalCovering, cover: Cover, opened: Ints, copies: int = 1
) -> CenterSolution:
    """Each client takes its nearest centres in reach, for a cover whose capacities do not bind."""
    clients, columns = cover.near[:, opened].tocoo().coords
    clients, sites = clients.astype(np.int64), opened[columns]
    kept = (cover.own[sites] == clients) | ~np.isin(clients, cover.own[opened])
    clients, sites = clients[kept], sites[kept]
    distances = problem.places.between(clients, sites) if len(clients) else np.empty(0)
    order = np.lexsort((distances, clients))
    order = order[np.arange(len(order)) - np.searchsorted(clients[order], clients[order]) < copies]
    pairs = clients[order], sites[order], distances[order]
    return CenterSolution(problem.places, np.sort(opened), *pairs)


def explained(problem: CenterProblem, cover: Cover) -> InfeasibleError:
    """Why a cover that was proved to have no plan has none, in the user's labels."""
    clients, sites = problem.places.clients, problem.places.sites
    if len(cramped := np.flatnonzero(cover.fixed & ~cover.usable)):
        return InfeasibleError(f"{some(sites[cramped])} must be open but cannot serve itself")
    if problem.outliers:
        return InfeasibleError(f"every choice of centres leaves out too much ({problem.summary()})")
    if (stranded := cover.near.sum(axis=1) == 0).any():
        return InfeasibleError(f"no site in reach can serve {some(clients[stranded])}")
    # With every site open but none made to serve itself, what is left short can never be served.
    relaxed = replace(cover, own=np.full(len(cover.own), NONE))
    for crowd in crowded_sets(relaxed, cover.usable.astype(float)):
        places = np.unique(cover.near[crowd].indices)
        demand, room = cover.demand[crowd].sum(), cover.capacity[places].sum()
        if demand > room:
            return InfeasibleError(
                f"{counted(len(crowd), 'client')} ({some(clients[crowd])}) with a demand of "
                f"{in_full(demand)} can reach only {counted(len(places), 'site')} "
                f"({some(sites[places])}) with a capacity of {in_full(room)}, "
                f"which is {figure(demand - room)} short"
            )
    apart = packing(cover)
    if sum(cover.cost[cover.near[[client]].indices].min() for client in apart) > cover.budget:
        return InfeasibleError(
            f"no site can serve two of {some(clients[apart])}, and a centre for each is more than "
            f"the instance allows ({problem.summary()})"
        )
    return InfeasibleError(f"no choice of centres can serve every client ({problem.summary()})")


def packing(cover: Cover) -> list[int]:
    """Clients of which no two share a site, so that each needs a centre of its own."""
    starts, sites = cover.by_client
    taken, apart = np.zeros(len(cover.cost), dtype=bool), []
    for client in np.argsort(np.diff(starts), kind="stable").tolist():
        if not taken[near := sites[starts[client] : starts[client + 1]]].any():
            taken[near] = True
            apart.append(client)
    return apart


def least_in_reach(cover: Cover, by_site: Floats) -> Floats:
    """For each client, the least of these figures among its sites; infinite without any."""
    near = cover.near
    least = np.minimum.reduceat(np.append(by_site[near.indices], np.inf), near.indptr[:-1])
    return np.where(np.diff(near.indptr) > 0, least, np.inf)


def rounded_up(bounds: Iterable[Any], costs: Floats) -> float:
    """The best bound on a sum of these costs, without what rounding may have added to it."""
    bound, step = float(max(bounds)) * (1 - 1e-12), granularity(costs)
    return math.ceil(bound / step - 1e-6) * step if bound < 1e9 * step else bound


def coverage_subproblem(
    cover: Cover, penalty: Floats, room: Floats, k: int, site_cost: Floats
) -> Coverage:
    """For a Lagrangian bound on at most k sites, with a penalty for each client who is left out."""
    starts, clients = cover.by_site
    return Coverage(
        required=np.r_[np.ones(len(penalty)), -k],
        scale=np.r_[penalty / penalty.max(initial=1e-300), 0.0],
        first=2 * np.arange(len(starts)),
        starts=starts,
        clients=clients.view(np.uint32),
        demand=penalty,
        room=room,
        site_cost=site_cost,
    )
