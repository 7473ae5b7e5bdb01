"""Instances for the Lagrangian search, and their models for OR-Tools' CP-SAT.

The models take plain lists of whole numbers and import nothing of ratiolab, because OR-Tools
brings a HiGHS of its own that cannot share a process with ours.
"""

import math
import time

import numpy as np


def in_square(clients, servers, seed, queue=False):
    """Uniform in a square of side 1,000. At an even load, either congestion is 300."""
    import ratiolab as rl

    points, share = (
        np.random.default_rng(seed).uniform(0, 1000, (clients + servers, 2)),
        clients / servers,
    )
    congestion = f"mm1:{2 * share},{300 * share}" if queue else f"linear:{300 / share}"
    return rl.MaxDelay.from_points(points[:clients], points[clients:], congestion)


def random_delays(rng, clients):
    """Whole distances, metric or not and some forbidden; any rising congestion; some capacities."""
    import ratiolab as rl

    servers = int(rng.integers(3, 6))
    distances = _whole_costs(rng, clients, servers)
    rises = rng.integers(0, 2 + 100 * servers // clients, (servers, clients))
    capacity = [None, *(int(rng.integers(2, 2 * clients)) for _ in range(servers - 1))]
    return rl.MaxDelay(distances, list(rises.cumsum(axis=1)), capacity=capacity)


def random_facilities(rng, clients):
    """Whole costs. A site is uncapacitated, or has two types of server of its own."""
    import ratiolab as rl

    sites, free = int(rng.integers(4, 9)), rng.choice([0, 0.3, 1])
    types = {}
    for site in range(sites):
        sizes = (
            [math.inf] if rng.random() < free else rng.integers(clients, 3 * clients, 2).tolist()
        )
        types[site] = [(size, int(rng.uniform(10, 20) * min(size, 2 * clients))) for size in sizes]
    return rl.FacilityLocation(
        _whole_costs(rng, clients, sites), rng.integers(0, 9, clients), types
    )


def _whole_costs(rng, clients, sites):
    costs = np.linalg.norm(
        rng.uniform(0, 70, (clients, 1, 2)) - rng.uniform(0, 70, (sites, 2)), axis=2
    )
    costs = np.rint(costs if rng.random() < 0.5 else rng.uniform(0, 70, costs.shape))
    costs[:, 1:][rng.random((clients, sites - 1)) < rng.choice([0, 0.2])] = np.inf
    return costs


def plain(problem, unit=1):
    """The model and its data, in whole numbers of `unit`."""

    def whole(figures):
        return [round(x / unit) if x < math.inf else None for x in np.ravel(figures).tolist()]

    if problem.name == "max-delay":
        return delay_model, (
            list(map(whole, problem.distances)),
            list(map(whole, problem.congestion)),
        )
    types = [
        list(zip(t.capacities(problem.total).tolist(), whole(t.costs), strict=True))
        for t in problem.types
    ]
    return facility_model, (list(map(whole, problem.costs)), problem.demand.tolist(), types)


def delay_model(m, distances, congestion):
    top = max(filter(None, (x for row in distances + congestion for x in row)), default=0)
    worst, x = m.new_int_var(0, 2 * top, ""), {}
    for i, row in enumerate(distances):
        x[i] = {j: m.new_bool_var("") for j, d in enumerate(row) if d is not None}
        m.add_exactly_one(x[i].values())
    for j, delays in enumerate(congestion):
        finite, mine = [d for d in delays if d is not None], [i for i in x if j in x[i]]
        load, delay = m.new_int_var(0, len(finite) - 1, ""), m.new_int_var(0, top, "")
        m.add(load == sum(x[i][j] for i in mine))
        m.add_element(load, finite, delay)
        for i in mine:
            m.add(worst >= distances[i][j] * x[i][j] + delay)
    m.minimize(worst)


def facility_model(m, costs, demand, types):
    terms, sent = [], [{} for _ in types]
    for i, row in enumerate(costs):
        for j, cost in enumerate(row):
            if cost is not None:
                sent[j][i] = m.new_int_var(0, demand[i], "")
                terms.append(cost * sent[j][i])
        m.add(sum(site[i] for site in sent if i in site) == demand[i])
    for site, kinds in zip(sent, types, strict=True):
        bought = [m.new_int_var(0, -(-sum(demand) // size), "") for size, _ in kinds]
        m.add(
            sum(site.values()) <= sum(n * size for n, (size, _) in zip(bought, kinds, strict=True))
        )
        terms += [n * price for n, (_, price) in zip(bought, kinds, strict=True)]
        for i, amount in site.items():
            m.add(amount <= demand[i] * sum(bought))
    m.minimize(sum(terms))


def cp_sat(model, data, limit):
    """The optimum, or None if it is not proved within the limit on two cores; and the seconds."""
    from ortools.sat.python import cp_model

    started, m, solver = time.perf_counter(), cp_model.CpModel(), cp_model.CpSolver()
    model(m, *data)
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, 2
    solver.parameters.linearization_level = 2
    proved = solver.solve(m) == cp_model.OPTIMAL
    return round(solver.objective_value) if proved else None, time.perf_counter() - started


def peer_process():
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
