"""The part of a model that gives each client one of a fixed set of servers.

Sets: `clients`, `servers`, `arcs` (the allowed pairs), and `levels`, the pairs (server, load).
"""

from collections import Counter
from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Model, chosen, keys
from ratiolab.backends.notation import Row
from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import some
from ratiolab.problems.assignment import LoadSolution
from ratiolab.problems.balancing import BalancingProblem
from ratiolab.problems.base import require
from ratiolab.problems.delay import DelayProblem

ASSIGNMENT = (
    Row("served", "Σ_j assign[i, j] = 1", "client i"),
    Row("workload", "workload[j] = Σ_i assign[i, j]", "server j"),
)


def assignment(problem: BalancingProblem | DelayProblem, clients: Ints, servers: Ints) -> Model:
    """The binary `assign[i, j]` for the pairs given, with the rows of `ASSIGNMENT`."""
    client, server = keys(problem.clients), keys(problem.servers)
    arcs = [(client[i], server[j]) for i, j in zip(clients, servers, strict=True)]
    servers_of: dict[Any, list[Any]] = {i: [] for i in client}
    clients_of: dict[Any, list[Any]] = {j: [] for j in server}
    for i, j in arcs:
        servers_of[i].append(j)
        clients_of[j].append(i)

    m = pyo.ConcreteModel(problem.name)
    m.clients = pyo.Set(initialize=client)
    m.servers = pyo.Set(initialize=server)
    m.arcs = pyo.Set(initialize=arcs, dimen=2)
    m.servers_of = pyo.Set(m.clients, initialize=servers_of)
    m.clients_of = pyo.Set(m.servers, initialize=clients_of)
    m.assign = pyo.Var(m.arcs, domain=pyo.Binary)

    @m.Expression(m.servers)
    def workload(m: Model, j: Hashable) -> Any:
        return sum(m.assign[i, j] for i in m.clients_of[j])

    @m.Constraint(m.clients)
    def served(m: Model, i: Hashable) -> Any:
        return sum(m.assign[i, j] for j in m.servers_of[i]) == 1

    return m


COUNTED = Row("counted", "workload[j] = Σ_l step[j, l]", "server j")
IN_ORDER = Row("in_order", "step[j, l] ≤ step[j, l − 1]", "server j, load l > 1")


def add_steps(m: Model, most: Ints, *, convex: bool) -> None:
    """Add `step[j, l]`, which is 1 if server j has at least l clients, for l up to `most[j]`.

    Steps whose prices rise fill in order by themselves. So for a `convex` cost they are
    continuous, and `in_order` is left empty.
    """
    top = dict(zip(m.servers, most.tolist(), strict=True))
    m.levels_of = pyo.Set(m.servers, initialize={j: range(1, top[j] + 1) for j in top})
    m.levels = pyo.Set(initialize=[(j, n) for j in m.servers for n in m.levels_of[j]], dimen=2)
    m.step = pyo.Var(m.levels, domain=pyo.UnitInterval if convex else pyo.Binary)

    @m.Constraint(m.servers)
    def counted(m: Model, j: Hashable) -> Any:
        if not m.clients_of[j]:
            return pyo.Constraint.Skip
        return m.workload[j] == sum(m.step[j, level] for level in m.levels_of[j])

    @m.Constraint(m.levels)
    def in_order(m: Model, j: Hashable, level: int) -> Any:
        if convex or level == 1:
            return pyo.Constraint.Skip
        return m.step[j, level] <= m.step[j, level - 1]


def decode(problem: BalancingProblem | DelayProblem, m: Model) -> LoadSolution:
    """The solution that the model's variables hold."""
    position = {key: index for index, key in enumerate(keys(problem.servers))}
    pairs = [arc for arc, x in m.assign.items() if chosen(x)]
    count = Counter(i for i, _ in pairs)
    astray = [i for i in keys(problem.clients) if count[i] != 1]
    require(not astray, f"served by no server or by several: {some(astray)}")
    server = {i: position[j] for i, j in pairs}
    return problem.assigned(np.array([server[i] for i in keys(problem.clients)], dtype=np.int64))


def encode(problem: BalancingProblem | DelayProblem, solution: LoadSolution, m: Model) -> Encoded:
    """The variables that hold this assignment."""
    server, pairs = keys(problem.servers), zip(keys(problem.clients), solution.server, strict=True)
    return {"assign": {(i, server[j]): 1 for i, j in pairs}}
