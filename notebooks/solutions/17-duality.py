"""Worked solutions for lecture 17.

17.5. The plan (30, 20) runs both kinds of job and leaves disks over. So complementary slackness
asks for y3 = 0, 4 y1 + 2 y2 = c1 and 2 y1 + 4 y2 = c2. These give y1 = (2 c1 − c2) / 6 and
y2 = (2 c2 − c1) / 6. The plan is optimal exactly if both are at least 0: c2 / 2 ≤ c1 ≤ 2 c2. Alone,
c1 may be from 25 to 100, and c2 from 20 to 80. The pair c1 = 30, c2 = 70 lies in both ranges, but
has c1 < c2 / 2. There the plan (20, 25) earns 2350, and (30, 20) only 2300.
"""

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import linprog


def shortage_dual(towns, sites, distance, limit):
    """A dual constraint for each primal variable: read its column.

    x[i, j] occurs in the demand of i, the capacity of j and its own limit. s[i] occurs only in the
    demand of i. So no town's load is worth more than its penalty.
    """
    m = pyo.ConcreteModel()
    m.u = pyo.Var(towns.index, domain=pyo.Reals)
    m.v = pyo.Var(sites.index, domain=pyo.NonNegativeReals)
    m.w = pyo.Var(towns.index, sites.index, domain=pyo.NonNegativeReals)
    m.bound = pyo.Objective(
        expr=sum(towns.demand[i] * m.u[i] for i in towns.index)
        - sum(sites.capacity[j] * m.v[j] for j in sites.index)
        - limit * sum(m.w.values()),
        sense=pyo.maximize,
    )

    @m.Constraint(towns.index, sites.index)
    def route(m, i, j):
        return m.u[i] - m.v[j] - m.w[i, j] <= distance.at[i, j]

    @m.Constraint(towns.index)
    def shortage(m, i):
        return m.u[i] <= towns.penalty[i]

    return m


def dual_certificate(A, b, c, x):
    """Complementary slackness leaves one candidate, since the vertex is not degenerate.

    It is 0 where a constraint has slack, and makes the dual constraint of each positive x[j] tight.
    By Theorem 3, x is optimal exactly if this candidate is dual feasible.
    """
    tight, used = b - A @ x < 1e-7, x > 1e-7
    y = np.zeros(len(b))
    y[tight] = np.linalg.solve(A[tight][:, used].T, c[used])
    return y if (y > -1e-7).all() and (y @ A > c - 1e-7).all() else None


def profit_range(A, b, c, x, j):
    """The reduced costs are linear in c, and x is optimal while none of them is positive.

    So find how fast each moves with c[j], and make a ratio test. This needs no separate case for
    x[j] = 0: then only the reduced cost of x[j] itself moves, and the range has no lower end.
    """
    columns = np.c_[A, np.eye(len(b))]
    basic = np.r_[x, b - A @ x] > 1e-7
    tableau = np.linalg.solve(columns[:, basic], columns)

    def reduced(profits):
        padded = np.r_[profits, np.zeros(len(b))]
        return padded - padded[basic] @ tableau

    now, rate = reduced(c), reduced(np.eye(len(c))[j])
    falling, rising = rate < -1e-9, rate > 1e-9
    low = max(-now[falling] / rate[falling], default=-np.inf)
    high = min(-now[rising] / rate[rising], default=np.inf)
    return c[j] + low, c[j] + high


def one_sided_prices(A, b, c, i):
    """The largest and the least y[i] among the optimal dual solutions.

    Those are the dual feasible y with b · y at most the optimum, so each takes one more LP.
    """
    optimum = -linprog(-c, A, b).fun
    rows, sides = np.r_[-A.T, [b]], np.r_[-c, optimum + 1e-9]
    unit = np.eye(len(b))[i]
    return linprog(-unit, rows, sides).x[i], linprog(unit, rows, sides).x[i]
