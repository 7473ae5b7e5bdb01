from itertools import combinations, permutations

import pyomo.environ as pyo


def _forbid(model, pairs):
    model.apart = pyo.Constraint(pairs, rule=lambda m, i, j: m.open[i] + m.open[j] <= 1)


def keep_apart__parts_a_site_from_itself(model, gap):
    _forbid(model, [arc for arc in model.arcs if model.distance[arc] < gap])


def keep_apart__forbids_the_gap_itself(model, gap):
    _forbid(model, [pair for pair in combinations(model.sites, 2) if model.distance[pair] <= gap])


def _compare(lp, nodes, spread, pairs, big):
    load = {j: sum(lp.var["assign"][i, j] for i in nodes) for j in nodes}
    for j, other in pairs(nodes, 2):
        lp += load[j] - load[other] <= spread + big * (1 - lp.var["open"][other])


def even_loads__counts_shut_sites(lp, nodes, spread):
    _compare(lp, nodes, spread, permutations, 0)


def even_loads__compares_one_way(lp, nodes, spread):
    _compare(lp, nodes, spread, combinations, len(nodes))


def even_loads__has_too_small_an_m(lp, nodes, spread):
    _compare(lp, nodes, spread, permutations, 2)


def even_loads__takes_ten_for_m(lp, nodes, spread):
    _compare(lp, nodes, spread, permutations, 10)


def ring_cut__does_not_round_up(model, ring):
    model.ring = pyo.Constraint(expr=sum(model.open[j] for j in ring) >= len(ring) / 2)


def ring_cut__is_an_equation(model, ring):
    model.ring = pyo.Constraint(expr=sum(model.open[j] for j in ring) == (len(ring) + 1) // 2)
