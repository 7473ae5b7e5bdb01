"""What reduced-cost fixing has left of a p-median problem, solved by HiGHS."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Plan, as_written
from ratiolab.search.tree import Node
from ratiolab.solvers.covers import cover_within
from ratiolab.solvers.exact.median.capacitated_heuristics import Annealing
from ratiolab.solvers.exact.median.heuristics import Swaps

MOST_PAIRS = 60_000


def solve_by_pairs(heuristics: Swaps, root: Node) -> None:
    """With capacities: a variable for each pair that could be in a better solution."""
    assert isinstance(heuristics, Annealing)
    best, m = heuristics.incumbent, heuristics.costs.m
    useful = (root.high[:m] > 0) | np.isin(np.arange(m), heuristics.opened)
    within = (best.cost >= heuristics.table.T) & useful
    if within.sum() > MOST_PAIRS:
        return
    cover = cover_within(heuristics.problem, within, np.ones(m), heuristics.k)
    clients, sites = cover.near.tocoo().coords
    model = ArrayModel(cover, heuristics.table[sites, clients], every_pair=True)
    model.program.upper[:m] *= useful
    plan, outcome = model.solve(best.solution and Plan(*best.solution), gap=best.gap)
    if plan is not None:
        heuristics.offer_levels(np.r_[np.bincount(plan.opened, minlength=m), plan.server])
    best.take_bound(outcome)


def solve_by_radii(heuristics: Swaps, root: Node) -> None:
    """Without: no client costs more than its reach, which is at first little above its multiplier.

    That is a relaxation, so the reach grows until it makes no difference to the choice.
    """
    costs, best, low, sites = (
        heuristics.costs,
        heuristics.incumbent,
        root.low,
        np.flatnonzero(root.high),
    )
    reach = np.minimum(1.1 * root.warm_start[: costs.n], best.cost)
    while best.solution is not None and not best.proved:
        reach = np.maximum(reach, costs.nearest(heuristics.opened)[1])
        lists, listed = costs.listed(reach, sites, 4 * MOST_PAIRS)
        site = np.repeat(np.arange(len(listed)), (lists.end - lists.begin)[listed])
        client, cost = lists.client[: len(site)].astype(np.int64), lists.cost[: len(site)]
        near = cost < reach[client]
        if len(listed) < len(sites) or near.sum() > MOST_PAIRS:
            break
        pairs, is_open = (client[near], site[near], cost[near]), np.isin(sites, heuristics.opened)
        program, start = by_radii(*pairs, reach, low[sites], heuristics.k, is_open)
        rules = [rule.among(sites, sites[:0]) for rule in heuristics.sites.constraints]
        program = program.with_rows(*as_written(rules, len(program.cost)))
        outcome, paid = solve_program(program, start=start, quiet=True, gap=best.gap), reach
        if outcome.values is not None:
            chosen = sites[outcome.values[: len(sites)] > 0.5]
            heuristics.offer(opened := heuristics.exactly(chosen))
            paid = np.minimum(costs.nearest(opened)[1], best.cost)
        exact = (paid <= reach).all()
        best.take_bound(replace(outcome, optimal=outcome.optimal and bool(exact)))
        if exact or not outcome.optimal:
            break
        reach = np.maximum(1.1 * reach, paid)


def by_radii(
    client: Ints, site: Ints, cost: Floats, reach: Floats, low: Ints, k: int, is_open: Bools
) -> tuple[Program, Floats]:
    """Elloumi's formulation, and its values for the sites that are open.

    After the sites comes a variable for each client and each of its distinct costs, which is 1 if
    no site that cheap is open. It is at least the one before, less the sites of just that cost.
    """
    order, m = np.lexsort((cost, client)), len(low)
    client, site, cost = client[order], site[order], cost[order]
    new = (np.diff(client, prepend=-1) != 0) | (np.diff(cost, prepend=-1) != 0)
    row, client, cost, count = new.cumsum() - 1, client[new], cost[new], int(new.sum())
    first, last = np.diff(client, prepend=-1) != 0, np.diff(client, append=-1) != 0
    steps, least = np.where(last, reach[client], np.roll(cost, -1)) - cost, reach.copy()
    least[client[first]] = cost[first]
    own, later = np.arange(count), np.flatnonzero(~first)
    entries = np.r_[row, own, later], np.r_[site, m + own, m + later - 1]
    signs = np.r_[np.ones(len(row) + count), -np.ones(len(later))]
    rows, is_site = sparse.csr_array((signs, entries), (count, m + count)), np.arange(m + count) < m
    program = Program.unit_box(np.r_[np.zeros(m), steps], is_site)
    program = replace(program, lower=np.r_[low, np.zeros(count)], offset=math.fsum(least))
    paid = reach.copy()
    np.minimum.at(paid, client[row][is_open[site]], cost[row][is_open[site]])
    program = program.with_rows(rows, lower=1.0 * first).with_rows([is_site], 1, k)
    return program, 1.0 * np.r_[is_open, cost < paid[client]]
