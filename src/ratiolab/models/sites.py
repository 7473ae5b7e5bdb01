"""The model on sites: a Benders master problem, with no variable for a client.

It has `open[j]`, the problem's own constraints on that, and `service`, which stands for the
problem's objective when the open sites serve the clients as well as they can. No row says so:
`solve_model` adds those as it needs them (`solvers/exact/clients`).

Sets: `clients` and `sites`. Parameters: `demand[client]`, and `distance[client, site]` or
`cost[client, site]`, which are looked up when they are used.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import (
    Encoded,
    Formulation,
    Model,
    chosen,
    keys,
    parameter,
    whole,
)
from ratiolab.backends.notation import Row, Statement
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.flow.shipping import ship
from ratiolab.models import facilities
from ratiolab.models.side_constraints import add_rules
from ratiolab.problems.base import Problem, Solution, require
from ratiolab.problems.centers import BalancedCenters, WeightedCenters
from ratiolab.problems.covering import DominatingSet, MaximalCovering
from ratiolab.problems.median import PMedian
from ratiolab.problems.replicas import FacilityLocation, FacilitySolution
from ratiolab.problems.side_constraints import side_constraints

NAME = "sites"

_COVERED = (
    PMedian,
    BalancedCenters,
    WeightedCenters,
    DominatingSet,
    MaximalCovering,
    FacilityLocation,
)


def obstacle(problem: Problem[Any]) -> str:
    """Why the problem has no model on sites, or nothing."""
    if not isinstance(problem, _COVERED) or problem.name not in [x.name for x in _COVERED]:
        return f"only {', '.join(kind.name for kind in _COVERED)} have one"
    if side_constraints(problem).min_load:
        return "with min_load, one more open site can make the service worse"
    if isinstance(problem, FacilityLocation):
        return ""
    if problem.capacitated:
        return "with capacities and clients who are served whole, assigning is an integer program"
    return "choosing the outliers is an integer program" if problem.outliers else ""


def _require_one(problem: Problem[Any]) -> None:
    if reason := obstacle(problem):
        raise NotApplicableError(
            f"this {problem.name} has no model on sites: {reason}; use the full model"
        )


def on_sites(problem: Any) -> Model:
    """The model, or the reason why there is none.

    >>> import networkx as nx, ratiolab as rl
    >>> m = on_sites(rl.PMedian(nx.path_graph(3), k=1))
    >>> print(m.objective.expr, m.budget.expr, m.distance[0, 2], sep="; ")
    service; open[0] + open[1] + open[2]  <=  1; 2.0
    """
    _require_one(problem)
    buys = isinstance(problem, FacilityLocation)
    places = problem if buys else problem.places
    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=keys(places.clients))
    m.sites = pyo.Set(initialize=keys(places.sites))
    m.demand = parameter(m.clients, problem.demand if buys else problem.demands)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.service = pyo.Var(domain=pyo.NonNegativeReals)
    sense = pyo.maximize if problem.sense == "max" else pyo.minimize
    m.objective = pyo.Objective(expr=m.service, sense=sense)
    (_add_facilities if buys else _add_centers)(m, problem)
    add_rules(m, problem)
    return m


def _add_centers(m: Model, problem: Any) -> None:
    m.distance = _by_pair(m, lambda: problem.places.distances)
    for j in problem.fixed:
        m.open[m.sites.at(int(j) + 1)].fix(1)
    if isinstance(problem, WeightedCenters):
        m.weight = parameter(m.sites, problem.weights)
        spent = sum(m.weight[j] * m.open[j] for j in m.sites)
        m.budget = pyo.Constraint(expr=spent <= problem.budget)
    elif not isinstance(problem, DominatingSet):
        m.budget = pyo.Constraint(expr=sum(m.open.values()) <= min(problem.k, len(m.sites)))


def _add_facilities(m: Model, problem: Any) -> None:
    m.cost = _by_pair(m, lambda: problem.costs)
    facilities.add_servers(m, problem)
    facilities.add_server_rows(m, problem)


def _by_pair(m: Model, table: Callable[[], Floats]) -> Any:
    """A parameter that stores nothing, since there may be millions of pairs."""

    def entry(m: Model, i: Any, j: Any) -> float:
        return float(table()[m.clients.ord(i) - 1, m.sites.ord(j) - 1])

    return pyo.Param(m.clients, m.sites, default=entry, within=pyo.Reals)


def best_plan(problem: Any, opened: Ints, counts: tuple[Ints, ...] = ()) -> Solution:
    """The clients' best use of these sites, which in facility location have so many servers."""
    if not isinstance(problem, FacilityLocation):
        require(len(opened) or not problem.serves_all, "no site is open")
        plan: Solution = problem.solution(problem.places.sites[opened])
        return plan
    room = [problem.types[j].capacities(problem.total) @ counts[j] for j in opened]
    flow = np.zeros((len(opened), problem.size))
    if problem.total:
        require(len(opened), "no site is open")
        costs = np.ascontiguousarray(problem.costs.T[opened])
        demand = problem.demand.astype(np.float64)
        cost, flow, _ = ship(costs, demand, np.array(room, np.float64), np.inf)
        require(cost < np.inf, "the servers cannot carry the demand")
    clients, used = np.nonzero(flow.T)
    amounts = flow[used, clients].astype(np.int64)
    return FacilitySolution(problem, clients, opened[used], amounts, counts)


def _decode(problem: Any, m: Model) -> Solution:
    opened = np.flatnonzero([chosen(m.open[j]) for j in m.sites])
    if not isinstance(problem, FacilityLocation):
        return best_plan(problem, opened)
    counts = tuple(np.array([whole(m.buy[j, s]) for s in m.types_of[j]]) for j in m.sites)
    return best_plan(problem, opened, counts)


def _encode(problem: Any, solution: Any, m: Model) -> Encoded:
    opened = {"open": {m.sites.at(int(j) + 1): 1.0 for j in solution.opened}}
    if not isinstance(problem, FacilityLocation):
        return {**opened}
    return {**opened, "buy": facilities.encode_facilities(problem, solution, m)["buy"]}


def _statement(problem: Any) -> Statement:
    _require_one(problem)
    note = f"service is the {problem.objective_name} of the best plan for the open sites."
    plain = Statement("service", (), ("open[j] ∈ {0, 1}", "service ≥ 0"), note)
    if isinstance(problem, FacilityLocation):
        rows = [row for row in facilities.FACILITIES.rows if row.name in ("equipped", "housed")]
        return facilities.with_variants(plain.amended(*rows, variables=["buy[j, s] ∈ ℕ"]), problem)
    if isinstance(problem, WeightedCenters):
        return plain.amended(Row("budget", "Σ_j weight[j] · open[j] ≤ budget"))
    limited = not isinstance(problem, DominatingSet)
    return plain.amended(Row("budget", "Σ_j open[j] ≤ k")) if limited else plain


ON_SITES = Formulation(on_sites, _decode, encode=_encode, mathematics=_statement)
