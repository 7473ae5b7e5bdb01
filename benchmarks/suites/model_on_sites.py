"""Your own constraints, in the model on sites.

The p-median of benchmarks/regions.py, with its budget and its regional quotas written in Pyomo.
As they are, they go to `exact`. With a *loan*, a whole number of instalments that raises the budget
at a price, they need Benders cuts. *Scenarios* minimises the worst of five demands, from five
blocks with 300 clients and the same 100 sites. The times include building the model, and each run
has 60 s. On 300 points, the method `mip` also gives the full model to HiGHS.
"""

import math
import time

import numpy as np
import pyomo.environ as pyo

import ratiolab as rl
from benchmarks.measure import measure
from benchmarks.regions import median, regions

SECONDS = 60
INSTALMENT, INTEREST = 20, 200


def with_regions(n, k, seed, loan=False):
    network, demand, (budget, most, least) = regions(n, k, seed)
    m = rl.model(rl.PMedian(network, k, demand=demand), formulation="sites")
    limit = budget.limit
    if loan:
        m.instalments = pyo.Var(domain=pyo.NonNegativeIntegers)
        m.objective.expr = m.service + INTEREST * m.instalments
        limit += INSTALMENT * m.instalments
    m.money = pyo.Constraint(expr=sum(int(budget.costs[j]) * m.open[j] for j in m.sites) <= limit)
    m.quotas = pyo.ConstraintList()
    for region, sites in most.sites.groupby(most.sites).groups.items():
        count = sum(m.open[j] for j in sites)
        m.quotas.add((int(region in least.sites.values), count, most.count))
    return m


def with_loan(n, k, seed):
    return with_regions(n, k, seed, loan=True)


def scenarios(n, k, seed):
    rng = np.random.default_rng(seed)
    network = rl.Network.from_points(rng.random((n, 2)) * 1000)
    m = pyo.ConcreteModel()
    m.worst, m.rows = pyo.Var(), pyo.ConstraintList()
    m.scenario = pyo.Block(range(5))
    for block in m.scenario.values():
        demand = np.ceil(rng.lognormal(3, 1, n))
        problem = rl.PMedian(network, k, demand=demand / demand.mean(), sites=range(100))
        block.transfer_attributes_from(rl.model(problem, formulation="sites"))
        m.rows.add(block.service <= m.worst)
        for j in block.sites if block is not m.scenario[0] else ():
            m.rows.add(block.open[j] == m.scenario[0].open[j])
    m.objective = pyo.Objective(expr=m.worst)
    return m


def solving(build, n, k, seed, gap):
    rl.solve_model(build(120, 10, seed), time_limit=1)  # compiles

    def work():
        result = rl.solve_model(build(n, k, seed), time_limit=SECONDS, gap=gap)
        return result.status, result.objective, result.lower_bound

    return work


CASES = [
    ("regions", with_regions, 300, 10, 5, None),
    ("regions", with_regions, 1000, 20, 5, None),
    ("regions", with_regions, 5000, 50, 5, 0.005),
    ("loan", with_loan, 300, 10, 2, None),
    ("loan", with_loan, 1000, 20, 1, None),
    ("scenarios", scenarios, 300, 10, 1, None),
]


def run():
    for name, build, n, k, seeds, gap in CASES:
        for seed in range(1, seeds + 1):
            found = measure(solving, build, n, k, seed, gap, repeats=1)
            status, objective, bound = found.value
            row = {"model": name, "points": n, "k": k, "seed": seed, "status": status}
            row |= {"gap, %": 100 * (1 - bound / objective), "seconds": found.seconds}
            row["MB"] = found.megabytes
            if (name, n, seed) == ("regions", 300, 1):
                started = time.perf_counter()
                full = rl.solve(median(n, k, seed), "mip", time_limit=2 * SECONDS)
                row["full model"] = time.perf_counter() - started
                assert full.status != "optimal" or math.isclose(
                    full.objective, objective, rel_tol=1e-6
                )
            yield row


def totals(rows):
    proved = sum(row["status"] == "optimal" for row in rows)
    return (
        f"Of {len(rows)} models, {proved} are proved, and the largest gap is "
        f"{max(row['gap, %'] for row in rows):.2f} %. On 300 points the full model takes "
        f"{rows[0]['full model'] / rows[0]['seconds']:,.0f} times as long."
    )
