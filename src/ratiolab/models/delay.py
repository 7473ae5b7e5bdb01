"""The delay problems as Pyomo models; the rows that they share are in `models.assignment`.

A server has a `step` only for the loads at which its congestion δ is finite, so `counted` is also
its capacity.
"""

from collections.abc import Hashable
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Formulation, Model, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.errors import NotApplicableError
from ratiolab.models.assignment import (
    ASSIGNMENT,
    COUNTED,
    IN_ORDER,
    add_steps,
    assignment,
    decode,
    encode,
)
from ratiolab.models.side_constraints import add_min_load, add_rules
from ratiolab.problems.delay import DelayProblem, MaxDelay, MeanDelay

WIDEST_RANGE = 1e8
"""How far a figure may exceed the delays that matter before they drown in tolerances."""

LARGEST_DELAY = Statement(
    "max_delay",
    (
        *ASSIGNMENT,
        COUNTED,
        IN_ORDER,
        Row("congested", "congestion[j] = Σ_l rise[j, l] · step[j, l]", "server j"),
        Row(
            "within_max", "distance[i, j] · assign[i, j] + congestion[j] ≤ max_delay", "arc (i, j)"
        ),
    ),
    ("assign[i, j] ∈ {0, 1}", "step[j, l] ∈ {0, 1}", "congestion[j] ≥ 0", "max_delay ≥ 0"),
    "Step l says that the load is at least l. Its rise is δ(l) − δ(l − 1), for congestion δ.",
)


def max_delay(problem: MaxDelay) -> Model:
    """Minimise the largest delay.

    `within_max` needs no big M: a server's congestion is 0, or else part of some client's delay.
    """
    m = _service(problem, convex=False)
    rises = [
        np.diff(row[: top + 1]) for row, top in zip(problem.congestion, problem.room, strict=True)
    ]
    m.rise = parameter(m.levels, np.concatenate(rises))
    m.congestion = pyo.Var(m.servers, domain=pyo.NonNegativeReals)
    m.max_delay = pyo.Var(domain=pyo.NonNegativeReals)
    m.objective = pyo.Objective(expr=m.max_delay)

    @m.Constraint(m.servers)
    def congested(m: Model, j: Hashable) -> Any:
        return m.congestion[j] == sum(m.rise[j, n] * m.step[j, n] for n in m.levels_of[j])

    @m.Constraint(m.arcs)
    def within_max(m: Model, i: Hashable, j: Hashable) -> Any:
        return m.distance[i, j] * m.assign[i, j] + m.congestion[j] <= m.max_delay

    return m


TOTAL_DELAY = Statement(
    "Σ_i Σ_j distance[i, j] · assign[i, j] + Σ_j Σ_l price[j, l] · step[j, l]",
    (*ASSIGNMENT, COUNTED, IN_ORDER),
    ("assign[i, j] ∈ {0, 1}", "step[j, l] ∈ {0, 1}"),
    "This is the total delay. The price of step l is l·δ(l) − (l − 1)·δ(l − 1), for congestion δ. "
    "If no price falls with l, the steps are continuous and in_order is empty.",
)


def mean_delay(problem: MeanDelay) -> Model:
    """Minimise the total delay, which is the mean times the number of clients.

    >>> import ratiolab as rl
    >>> print(mean_delay(rl.MeanDelay([[5], [7]], "linear:2")).objective.expr)
    5.0*assign[0,0] + 7.0*assign[1,0] + 2.0*step[0,1] + 6.0*step[0,2]
    """
    m = _service(problem, convex=problem.nonconvexity is None)
    prices = [row[:top] for row, top in zip(problem.marginal_costs, problem.room, strict=True)]
    m.price = parameter(m.levels, np.concatenate(prices))
    travel = [m.distance[arc] * m.assign[arc] for arc in m.arcs]
    waiting = [m.price[level] * m.step[level] for level in m.levels]
    m.objective = pyo.Objective(expr=sum(travel + waiting))
    return m


def _service(problem: DelayProblem, *, convex: bool) -> Model:
    allowed = np.isfinite(problem.distances)
    _check_range(problem)
    m = assignment(problem, *np.nonzero(allowed))
    m.distance = parameter(m.arcs, problem.distances[allowed])
    add_steps(m, problem.room, convex=convex)
    if _chooses_servers(problem):
        _add_open(m, problem)
    return m


def _chooses_servers(problem: DelayProblem) -> bool:
    given = problem.side_constraints
    return bool(given.k or given.rules or given.min_load)


OPEN = (
    Row("only_open", "assign[i, j] ≤ open[j]", "arc (i, j)"),
    Row("in_use", "open[j] ≤ workload[j]", "server j"),
)


def _add_open(m: Model, problem: DelayProblem) -> None:
    """A server is open if it has a client."""
    m.open = pyo.Var(m.servers, domain=pyo.Binary)
    m.only_open = pyo.Constraint(m.arcs, rule=lambda m, i, j: m.assign[i, j] <= m.open[j])
    m.in_use = pyo.Constraint(m.servers, rule=lambda m, j: m.open[j] <= m.workload[j])
    if (k := problem.side_constraints.k) is not None:
        m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.servers) <= min(k, len(m.servers)))
    add_rules(m, problem)
    add_min_load(m, problem, np.ones(1), m.workload.__getitem__)


def _stated(statement: Statement, problem: DelayProblem) -> Statement:
    if not _chooses_servers(problem):
        return statement
    budget = [Row("budget", "Σ_j open[j] ≤ k")] * (problem.side_constraints.k is not None)
    return statement.amended(*OPEN, *budget, variables=["open[j] ∈ {0, 1}"])


def _check_range(problem: DelayProblem) -> None:
    """Decline figures so far apart that a solver could take a wrong answer for optimal."""
    reached = np.arange(problem.size + 1) <= problem.room[:, None]
    figures = np.r_[problem.distances[np.isfinite(problem.distances)], problem.congestion[reached]]
    # Some server takes at least its share of the clients.
    crowded = problem.congestion[:, -(-problem.size // len(problem.servers))].min()
    least = max(problem.delays_alone().mean(), crowded, figures[figures > 0].min(initial=np.inf))
    if figures.max() > WIDEST_RANGE * least:
        raise NotApplicableError(
            f"the model would hold figures from {least:.3g} to {figures.max():.3g}, too far apart "
            "for a solver's tolerances; write inf for what is not allowed, or give a capacity"
        )


def _variables(problem: DelayProblem) -> int:
    return int(np.isfinite(problem.distances).sum() + problem.room.sum())


MAX_DELAY = Formulation(
    max_delay, decode, _variables, encode=encode, mathematics=partial(_stated, LARGEST_DELAY)
)
MEAN_DELAY = Formulation(
    mean_delay,
    decode,
    _variables,
    lambda problem, total: total / problem.size,
    encode,
    mathematics=partial(_stated, TOTAL_DELAY),
)
