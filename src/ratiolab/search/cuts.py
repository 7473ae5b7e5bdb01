"""Cutting planes over the open sites, each in a form that the proof checker can derive.

cover:      a client has an open site in reach, or as many as it needs
Hall:       Σ_j (the most of S's demand that site j could serve) · open[j] >= S's demand, for a
            set S of clients; all of them together are the condition for a flow
zero-half:  add up constraints, halve the sum, and round it up (Caprara and Fischetti, 1996)
clique:     at most one is open of some sites that are all too close to each other
"""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints, as_lists
from ratiolab.kernels.local_search.dispersion import clique_of
from ratiolab.kernels.sets.odd_sets import odd_sets
from ratiolab.search.certificate import quoted
from ratiolab.search.model import Constraint, Cover, as_matrix
from ratiolab.search.parameters import INTEGRALITY

_SURELY = 1e-13  # a violation that is not rounding, where the sites are whole
_DIVISORS = 6  # that are tried on a Hall cut
_TIGHT = 0.3  # the most slack in a constraint that goes into a zero-half cut
_MOST_LOSS = 0.96  # from 1 on, the rounded sum is not violated
_TABU_STEPS, _TABU_STARTS, _MOST_ZERO_HALF = 40, 600, 100
_ALIKE = 0.8  # the cosine above which a second cut adds little


def cover_cut(cover: Cover, client: int) -> Constraint:
    """The client has its copies, or is a centre itself."""
    starts, sites = cover.by_client
    near = sites[starts[client] : starts[client + 1]].astype(np.int64)
    coefficients = np.where(cover.own[near] == client, cover.copies, 1.0)
    return Constraint(near, coefficients, cover.copies, client=client)


def cover_cuts(cover: Cover, opened: Floats) -> list[Constraint]:
    """For the clients that are covered worst."""
    lack = cover.copies - cover.near @ opened
    housed = cover.own >= 0
    lack[cover.own[housed]] -= (cover.copies - 1) * opened[housed]
    clients = np.flatnonzero(lack > INTEGRALITY)
    worst = clients[np.lexsort((np.diff(cover.by_client[0])[clients], -lack[clients].round(2)))]
    return [cover_cut(cover, client) for client in worst[: 30 + len(lack) // 10].tolist()]


def hall_cuts(cover: Cover, opened: Floats, *, rounding: bool = True) -> list[Constraint]:
    """Those that a minimum cut finds to be violated. Without `rounding`, by however little."""
    cuts = [hall_cut(cover, crowd, opened, rounding) for crowd in crowded_sets(cover, opened)]
    return [x for x in cuts if x.violation(opened) > (INTEGRALITY if rounding else _SURELY)]


def hall_cut(cover: Cover, clients: Ints, opened: Floats, rounding: bool = True) -> Constraint:
    """For these clients, with the mixed-integer rounding that is violated most.

    That says, for one, that 2.1 full centres' worth of demand takes 3 centres.
    """
    demand, weights = cover.demand, np.zeros(len(cover.demand))
    exact = (demand % 1 == 0).all() and demand.sum() < 2**40
    rate = 1 if exact else 2.0 ** math.floor(math.log2(2**24 / demand[clients].max(initial=1e-280)))
    weights[clients] = np.floor(demand[clients] * rate * (1 if exact else 1 - 1e-12))
    itself = np.where(cover.own < 0, 0, weights[cover.own])
    room = np.ceil(np.minimum(cover.capacity - cover.own_demand, demand.sum()) * rate) + (not exact)
    served = (
        cover.copies * itself + np.minimum(weights @ cover.near - itself, room)
    ) * cover.usable
    sites, least = np.flatnonzero(served), cover.copies * weights.sum()
    served, source = served[sites], quoted(weights)

    def rounded(divisor: float) -> Constraint:
        if not (rest := least % divisor):
            return Constraint(sites, served / divisor, least / divisor, source=source, unit=divisor)
        terms = served // divisor + np.minimum(served % divisor, rest) / rest
        step = source | {"divisor": int(divisor)}
        return Constraint(sites, terms, least // divisor + 1, source=step, unit=rest)

    top = served.max(initial=1)
    plain = Constraint(sites, served / top, least / top, source=source, unit=top)
    divisors = np.unique(np.r_[top, served[opened[sites] > INTEGRALITY]])[-_DIVISORS:]
    cuts = [plain, *map(rounded, divisors if rounding else ())]
    return max(cuts, key=lambda cut: cut.violation(opened) / cut.coefficients.max(initial=1))


def crowded_sets(cover: Cover, opened: Floats) -> list[Ints]:
    """The clients on the short side of a minimum cut, split into groups that share no full site."""
    n, m = cover.near.shape
    support = np.flatnonzero(opened > 1e-9)
    clients, columns = cover.near[:, support].tocoo().coords
    guests = clients != cover.own[support[columns]]
    clients, sites = clients[guests], support[columns[guests]]
    need, housed = cover.copies * cover.demand, cover.own >= 0
    need[cover.own[housed]] *= 1 - opened[housed]

    source, sink = n + m, n + m + 1
    tails = np.r_[np.full(n, source), clients, n + support].astype(np.int32)
    heads = np.r_[np.arange(n), n + sites, np.full(len(support), sink)].astype(np.int32)
    room = ((cover.capacity - cover.own_demand) * opened)[support]
    # SciPy's flows are 32-bit. Arcs get a little extra, so that rounding cuts a site, not an arc.
    scale = 2.0 ** np.floor(np.log2(2**29 / max(cover.copies * cover.demand.sum(), 1e-280)))
    limits = np.r_[need * scale, cover.demand[clients] * opened[sites] * scale + 1, room * scale]
    graph = sparse.csr_array((limits.clip(0).astype(np.int32), (tails, heads)), (sink + 1,) * 2)
    residual = graph - csgraph.maximum_flow(graph, source, sink).flow > 0
    short = np.sort(csgraph.breadth_first_order(residual, source, return_predecessors=False)[1:])
    group = csgraph.connected_components(graph[short][:, short], directed=False)[1][short < n]
    crowd = short[short < n].astype(np.int64)
    sets = [crowd[group == index] for index in np.unique(group)]
    # The largest short side too: everyone except those who could move towards spare room.
    relaxed = csgraph.breadth_first_order(residual.T, sink, return_predecessors=False)
    rest = np.setdiff1d(np.arange(n), relaxed)
    return [*sets, rest] if len(rest) > len(crowd) > 0 else sets


def zero_half_cuts(rows: list[Constraint], opened: Floats) -> list[Constraint]:
    """The most violated ones from these constraints, whose figures must be whole.

    Half of each of three sites covers three clients, if each site reaches two. The three cover
    cuts add up to 2 (x + y + z) >= 3, so x + y + z >= 2. That does the work of a branching.
    """
    matrix, least = as_matrix(rows, len(opened))
    slack = (matrix @ opened - least).clip(0)
    tight, support = np.flatnonzero(slack < _TIGHT), np.flatnonzero(opened > INTEGRALITY)
    matrix, least, slack = matrix[tight], least[tight], slack[tight]
    odd = matrix[:, support]
    odd.data %= 2
    odd.eliminate_zeros()
    seeds = np.random.default_rng(odd.nnz).permutation(np.flatnonzero(slack < INTEGRALITY))
    lists = as_lists(odd), as_lists(odd.tocsc())
    sets, loss = odd_sets(
        *lists, least % 2 == 1, slack, opened[support], seeds[:_TABU_STARTS], _TABU_STEPS
    )
    sets = sparse.csr_array(sets[loss < _MOST_LOSS], dtype=np.float64)
    cuts, sides = sets @ matrix, np.ceil(sets @ least / 2)
    cuts.data = np.ceil(cuts.data / 2)
    cuts.sort_indices()
    chosen = []
    for at in _deepest(cuts, sides - cuts @ opened):
        own = slice(*cuts.indptr[at : at + 2])
        parts = tuple(rows[x] for x in tight[sets.indices[slice(*sets.indptr[at : at + 2])]])
        sites = cuts.indices[own].astype(np.int64)
        chosen.append(Constraint(sites, cuts.data[own], sides[at], parts=parts))
    return chosen


def _deepest(cuts: sparse.csr_array, violation: Floats) -> list[int]:
    """By their distance from the point, without any that is nearly parallel to a deeper one."""
    lengths = np.sqrt(cuts.power(2).sum(axis=1))
    left, chosen = np.ones(len(violation), dtype=bool), list[int]()
    for at in np.argsort(-violation / lengths, kind="stable").tolist():
        if left[at] and len(chosen) < _MOST_ZERO_HALF:
            chosen.append(at)
            own, cut = slice(*cuts.indptr[at : at + 2]), np.zeros(cuts.shape[1])
            cut[cuts.indices[own]] = cuts.data[own]
            left &= cuts @ cut < _ALIKE * lengths * lengths[at]
    return chosen


def clique_cuts(apart: Floats, least: float) -> list[Constraint]:
    """For groups of sites within `least` of each other, so that every such pair is in one."""
    clash = apart <= least
    waiting, cuts = clash.copy(), []
    for site, row in enumerate(waiting):
        while row.any():
            clock.check()
            other = int(np.where(row, apart[site], -1).argmax())
            both = np.flatnonzero(clash[site] & clash[other])
            middle_first = np.argsort(np.hypot(apart[site, both], apart[other, both]))
            clique = np.sort(clique_of(clash, both[middle_first]))
            waiting[np.ix_(clique, clique)] = False
            source = {"step": "clique", "sites": clique.tolist()}
            cuts.append(Constraint(clique, -np.ones(len(clique)), -1, source=source))
    return cuts
