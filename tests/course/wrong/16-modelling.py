import pulp
import pyomo.environ as pyo


def _clinics(towns, sites, near, spending, domain=pyo.Binary, linked=lambda z, ys: z <= sum(ys)):
    m = pyo.ConcreteModel()
    m.open = pyo.Var(sites.index, domain=domain)
    m.covered = pyo.Var(towns.index, domain=pyo.Binary)
    people = sum(towns.people[i] * m.covered[i] for i in towns.index)
    m.people = pyo.Objective(expr=people, sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=spending(sum(sites.cost[j] * m.open[j] for j in sites.index)))
    m.reached = pyo.Constraint(
        towns.index,
        rule=lambda m, i: linked(m.covered[i], [m.open[j] for j in sites.index[near.loc[i]]]),
    )
    return m


def clinic_model__tight_stops_short_of_the_radius(towns, sites, distance, radius, budget):
    return _clinics(towns, sites, distance < radius, lambda cost: cost <= budget)


def clinic_model__tight_spends_everything(towns, sites, distance, radius, budget):
    return _clinics(towns, sites, distance <= radius, lambda cost: cost == budget)


def clinic_model__tight_covers_only_once(towns, sites, distance, radius, budget):
    near = distance <= radius
    return _clinics(towns, sites, near, lambda x: x <= budget, linked=lambda z, ys: z == sum(ys))


def clinic_model__loose_opens_fractions(towns, sites, distance, radius, budget):
    near, linked = distance <= radius, lambda z, ys: z <= len(towns) * sum(ys)
    return _clinics(towns, sites, near, lambda x: x <= budget, pyo.UnitInterval, linked)


def _schools(towns, sites, distance, limits, cat="Binary", weighted=True):
    lp = pulp.LpProblem("schools", pulp.LpMinimize)
    pairs = [(i, j) for i in towns.index for j in sites.index]
    x = {(i, j): lp.add_variable(f"assign_{i}_{j}", 0, 1, cat) for i, j in pairs}
    lp += pulp.lpSum(towns.pupils[i] ** weighted * distance.at[i, j] * x[i, j] for i, j in pairs)
    for i in towns.index:
        lp += pulp.lpSum(x[i, j] for j in sites.index) == 1
    for j, least, most in sites.itertuples():
        load = pulp.lpSum(towns.pupils[i] * x[i, j] for i in towns.index)
        for limit in limits(load, least, most, lp.add_variable(f"used_{j}", cat="Binary")):
            lp += limit
    return lp


def _both_switched(load, least, most, used):
    return load >= least * used, load <= most * used


def school_model__tight_fills_every_school(*tables):
    return _schools(*tables, lambda load, least, most, used: (load >= least, load <= most))


def school_model__loose_switches_one_limit(*tables):
    return _schools(*tables, lambda load, least, most, used: (load >= least * used, load <= most))


def school_model__loose_splits_towns(*tables):
    return _schools(*tables, _both_switched, cat="Continuous")


def school_model__counts_towns_for_pupils(*tables):
    return _schools(*tables, _both_switched, weighted=False)


def _stock(weeks, holding, big_m, stocks=pyo.NonNegativeReals, deliveries=pyo.Binary):
    m = pyo.ConcreteModel()
    m.order = pyo.Var(weeks.index, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(weeks.index, domain=stocks)
    m.delivery = pyo.Var(weeks.index, domain=deliveries)
    m.cost = pyo.Objective(
        expr=sum(weeks.fee[t] * m.delivery[t] + holding * m.stock[t] for t in weeks.index)
    )
    m.rules = pyo.ConstraintList()
    for t in weeks.index:
        m.rules.add(m.stock[t] == (m.stock[t - 1] if t > 1 else 0) + m.order[t] - weeks.demand[t])
        m.rules.add(m.order[t] <= big_m * m.delivery[t])
    return m


def stock_model__tight_takes_the_largest_demand_for_m(weeks, holding):
    return _stock(weeks, holding, weeks.demand.max())


def stock_model__tight_takes_a_thousand_for_m(weeks, holding):
    return _stock(weeks, holding, 1000)


def stock_model__loose_delivers_late(weeks, holding):
    return _stock(weeks, holding, weeks.demand.sum(), stocks=pyo.Reals)


def stock_model__loose_pays_part_of_a_fee(weeks, holding):
    return _stock(weeks, holding, weeks.demand.sum(), deliveries=pyo.UnitInterval)
