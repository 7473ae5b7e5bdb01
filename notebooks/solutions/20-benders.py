"""Worked solutions for lecture 20.

20.4. By exercise 20.1, for any fractional y the highest of a client's m cuts equals c_i(y). So the
master minimises Σ c_i(y) over fractional y, which is the full LP with x minimised first. By
Theorem 4 of lecture 19, that is also the best Lagrangian bound. The two decompositions reach one
bound by different ways, and neither strengthens it.

The dual in exercise 20.2 maximises Σ q_i u_i − Σ Q_j y_j w_j, subject to u_i − w_j ≤ d_ij and
w_j ≥ 0. Raising every u_i and w_j by the same amount keeps it feasible, and changes the objective
at the rate Σ q_i − Σ Q_j y_j. So the feasibility cut is Σ Q_j y_j ≥ Σ q_i. No other is needed,
since every site can serve every client.
"""

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog

import ratiolab as rl


def best_distance(row, y):
    """Take the sites from the nearest on, until their values add up to 1.

    The cut's slope in D is 1 less the values of the sites nearer than D, so it rises until there.
    """
    order = np.argsort(row)
    return row[order][np.cumsum(y[order]) >= 1 - 1e-9][0]


def transport_cut(d, demand, capacity, y):
    """The dual's objective, at the dual solution that is optimal for y.

    The shut sites must stay in the LP, with a capacity of 0. Their dual values say how much
    opening them might save, and the cut is not valid without that.
    """
    n, m = d.shape
    supplied, received = np.tile(np.eye(m), n), np.repeat(np.eye(n), m, axis=1)
    flow = linprog(d.ravel(), supplied, capacity * y, received, demand)
    return demand @ flow.eqlin.marginals, capacity * flow.ineqlin.marginals


def least_regret(problems):
    """The lecture's worst-case model, with each scenario's own optimum taken off its cost."""
    optima = [rl.solve(problem).objective for problem in problems]
    cases = range(len(problems))
    m = pyo.ConcreteModel()
    m.case = pyo.Block(cases, rule=lambda _, s: rl.model(problems[s], formulation="sites"))
    m.same = pyo.Constraint(
        cases[1:], m.case[0].sites, rule=lambda m, s, j: m.case[s].open[j] == m.case[0].open[j]
    )
    m.regret = pyo.Var()
    m.each = pyo.Constraint(cases, rule=lambda m, s: m.case[s].service - optima[s] <= m.regret)
    m.objective = pyo.Objective(expr=m.regret)
    return rl.solve_model(m).solution.centers
