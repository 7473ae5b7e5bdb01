"""Worked solutions for lecture 16.

16.4. "If Fir opens, then Birch or Elm opens" is y[Fir] ≤ y[Birch] + y[Elm]. "If Fir and Maple both
open, then Oak does not" is y[Fir] + y[Maple] + y[Oak] ≤ 2, which fails only when all three are 1.
For the third rule, add a binary z[i, j] for each pair, with x[i, j] ≤ d[i] · z[i, j] and
Σ_j z[i, j] ≤ 2. No town gets more than its demand from one depot, so d[i] is a safe big M, and so
is the smaller min(d[i], K).
"""

import pulp
import pyomo.environ as pyo


def clinic_model(towns, sites, distance, radius, budget):
    """A town may count as covered only if a clinic in reach is open.

    Nothing forces covered[i] up to 1, and nothing needs to: the objective does that.
    """
    m = pyo.ConcreteModel()
    m.open = pyo.Var(sites.index, domain=pyo.Binary)
    m.covered = pyo.Var(towns.index, domain=pyo.Binary)
    people = sum(towns.people[i] * m.covered[i] for i in towns.index)
    m.people = pyo.Objective(expr=people, sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=sum(sites.cost[j] * m.open[j] for j in sites.index) <= budget)

    @m.Constraint(towns.index)
    def reached(m, i):
        return m.covered[i] <= sum(m.open[j] for j in sites.index if distance.at[i, j] <= radius)

    return m


def school_model(towns, sites, distance):
    """A binary for each school switches both of its limits: at 0 they are both 0."""
    lp = pulp.LpProblem("schools", pulp.LpMinimize)
    pairs = [(i, j) for i in towns.index for j in sites.index]
    assign = {(i, j): lp.add_variable(f"assign_{i}_{j}", cat="Binary") for i, j in pairs}
    lp += pulp.lpSum(towns.pupils[i] * distance.at[i, j] * assign[i, j] for i, j in pairs)
    for i in towns.index:
        lp += pulp.lpSum(assign[i, j] for j in sites.index) == 1, f"one_school_{i}"
    for j in sites.index:
        used = lp.add_variable(f"used_{j}", cat="Binary")
        pupils = pulp.lpSum(towns.pupils[i] * assign[i, j] for i in towns.index)
        lp += pupils >= sites.least[j] * used, f"least_{j}"
        lp += pupils <= sites.most[j] * used, f"most_{j}"
    return lp


def stock_model(weeks, holding):
    """This is lot sizing. A stock that cannot be negative makes every delivery come in time.

    It never pays to order more than all the demand that is still to come, so that is the big M.
    """
    m = pyo.ConcreteModel()
    m.order = pyo.Var(weeks.index, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(weeks.index, domain=pyo.NonNegativeReals)
    m.delivery = pyo.Var(weeks.index, domain=pyo.Binary)
    m.cost = pyo.Objective(
        expr=sum(weeks.fee[t] * m.delivery[t] + holding * m.stock[t] for t in weeks.index)
    )

    @m.Constraint(weeks.index)
    def balance(m, t):
        before = m.stock[t - 1] if t > 1 else 0
        return m.stock[t] == before + m.order[t] - weeks.demand[t]

    @m.Constraint(weeks.index)
    def only_if_delivered(m, t):
        return m.order[t] <= weeks.demand.loc[t:].sum() * m.delivery[t]

    return m
