"""Set cover as a Pyomo model, indexed by the user's labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, chosen, keys, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.models.side_constraints import add_rules
from ratiolab.problems.covering import SetCover, SetCoverSolution

COVERING = Statement(
    "Σ_j cost[j] · open[j]",
    (Row("covered", "Σ_{j ∈ N[i]} open[j] ≥ 1", "element i"),),
    ("open[j] ∈ {0, 1}",),
    "N[i] holds the sets that have element i.",
)


def set_cover(problem: SetCover) -> Model:
    """A variable for each set, and a constraint for each element.

    >>> import ratiolab as rl
    >>> print(set_cover(rl.SetCover({"a": [1, 2], "b": [2]})).covered[2].expr)
    1  <=  open[a] + open[b]
    """
    element, label, rows = keys(problem.elements), keys(problem.labels), problem.matrix.tolil().rows
    m = pyo.ConcreteModel(problem.name)
    m.elements = pyo.Set(initialize=element)
    m.sets = pyo.Set(initialize=label)
    sets_of = {i: [label[j] for j in row] for i, row in zip(element, rows, strict=True)}
    m.sets_of = pyo.Set(m.elements, initialize=sets_of)
    m.cost = parameter(m.sets, problem.costs)
    m.open = pyo.Var(m.sets, domain=pyo.Binary)
    for j in problem.fixed:
        m.open[label[j]].fix(1)

    @m.Constraint(m.elements)
    def covered(m: Model, i: Hashable) -> Any:
        return pyo.quicksum(m.open[j] for j in m.sets_of[i]) >= 1

    m.objective = pyo.Objective(expr=pyo.quicksum(m.cost[j] * m.open[j] for j in m.sets))
    add_rules(m, problem)
    return m


def _decode(problem: SetCover, m: Model) -> SetCoverSolution:
    return SetCoverSolution(problem, np.flatnonzero([chosen(m.open[j]) for j in m.sets]))


def _encode(problem: SetCover, solution: SetCoverSolution, m: Model) -> Encoded:
    label = keys(problem.labels)
    return {"open": {label[j]: 1 for j in solution.opened}}


def _size(problem: SetCover) -> int:
    """A membership is only a term, which takes a tenth of a variable's memory."""
    return len(problem.labels) + int(problem.matrix.nnz) // 10


SET_COVER = Formulation(set_cover, _decode, _size, encode=_encode, mathematics=COVERING)
