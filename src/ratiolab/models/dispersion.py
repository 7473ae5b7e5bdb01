"""p-dispersion as a Pyomo model, indexed by the user's labels."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ratiolab.backends.formulation import Encoded, Formulation, Model, chosen, keys, parameter
from ratiolab.backends.notation import Row, Statement
from ratiolab.errors import NotApplicableError
from ratiolab.models.side_constraints import add_rules
from ratiolab.problems.covering import Dispersion, DispersionSolution

FURTHEST_APART = Statement(
    "separation",
    (
        Row("budget", "Σ_j open[j] = k"),
        Row(
            "apart",
            "separation ≤ distance[i, j] + (M − distance[i, j]) · (2 − open[i] − open[j])",
            "pair (i, j)",
        ),
    ),
    ("open[j] ∈ {0, 1}", "separation ∈ [0, M]"),
    "M is a separation that no k sites exceed. The pairs are the sites closer than that.",
    sense="max",
)


def dispersion(problem: Dispersion) -> Model:
    """Kuby's model: a pair limits the separation only if both its sites are open.

    >>> import networkx as nx, ratiolab as rl
    >>> print(dispersion(rl.Dispersion(nx.path_graph(3), k=2)).apart[0, 1].expr)
    separation  <=  2 - open[0] - open[1] + 1.0
    """
    site, apart = keys(problem.places.sites), problem.separations
    # Each of k sites has k − 1 others at least the separation away.
    most = float(np.sort(np.sort(apart, axis=1)[:, 1 - problem.k])[-problem.k])
    most = min(most, 2 * float(apart[np.isfinite(apart)].max()) + 1)
    if most > 1e9 * max(_some_separation(problem), apart[apart > 0].min(initial=most)):
        raise NotApplicableError("its distances differ so much that the big M would swallow some")
    close = np.triu(apart < most, 1)
    m = pyo.ConcreteModel(problem.name)
    m.sites = pyo.Set(initialize=site)
    m.pairs = pyo.Set(initialize=[(site[i], site[j]) for i, j in np.argwhere(close)], dimen=2)
    m.distance = parameter(m.pairs, apart[close])
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.separation = pyo.Var(bounds=(0, most))
    for j in problem.fixed:
        m.open[site[j]].fix(1)
    m.budget = pyo.Constraint(expr=sum(m.open[j] for j in m.sites) == problem.k)

    def limited(m: Model, i: Hashable, j: Hashable) -> Any:
        shut = 2 - m.open[i] - m.open[j]
        return m.separation <= m.distance[i, j] + (most - m.distance[i, j]) * shut

    m.apart = pyo.Constraint(m.pairs, rule=limited)
    m.objective = pyo.Objective(expr=m.separation, sense=pyo.maximize)
    add_rules(m, problem)
    return m


def _some_separation(problem: Dispersion) -> float:
    """That of k sites, each the farthest from those before it."""
    apart, opened = problem.separations, problem.fixed.tolist() or [0]
    while len(opened) < problem.k:
        gaps = apart[opened].min(axis=0)
        gaps[opened] = -1
        opened.append(int(gaps.argmax()))
    return float(apart[np.ix_(opened, opened)][~np.eye(problem.k, dtype=bool)].min())


def _decode(problem: Dispersion, m: Model) -> DispersionSolution:
    return DispersionSolution(problem, np.flatnonzero([chosen(m.open[j]) for j in m.sites]))


def _encode(problem: Dispersion, solution: DispersionSolution, m: Model) -> Encoded:
    site = keys(problem.places.sites)
    return {"open": {site[j]: 1 for j in solution.opened}}


DISPERSION = Formulation(
    dispersion, _decode, lambda p: p.size**2 // 2, encode=_encode, mathematics=FURTHEST_APART
)
