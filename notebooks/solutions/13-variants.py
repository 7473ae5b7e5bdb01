"""Worked solutions for lecture 8."""

import networkx as nx
import pyomo.environ as pyo

import ratiolab as rl


def keep_apart(model, gap):
    """Of two sites that are too close, at most one may open."""
    close = [(i, j) for i, j in model.arcs if i < j and model.distance[i, j] < gap]
    model.apart = pyo.Constraint(close, rule=lambda m, i, j: m.open[i] + m.open[j] <= 1)


def rounded(problem):
    """A client's two sites are open by at least 1 together, so one is open by at least a half.

    Opening those covers everyone, and no value is more than doubled. The margin is for a solver
    that returns 0.4999999.
    """
    values = rl.solve(problem, "lp").relaxation.values
    return values.query("variable == 'open' and value >= 0.5 - 1e-6")["index"].tolist()


def large_gap():
    """Eight nodes, each joined to all others but its partner. No single node dominates them.

    Yet opening a seventh of each serves everyone, at 8 / 7. The gap is 2 ÷ (8 / 7) = 1.75.
    """
    return rl.DominatingSet(nx.complete_multipartite_graph(2, 2, 2, 2), radius=1)
