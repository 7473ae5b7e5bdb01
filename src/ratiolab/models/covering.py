"""The probes of the exact radius search, as arrays: can centres within a budget cover everyone?

`near[client, site]` says which pairs are within the radius. A probe returns the sites to open, or
None once it has proved that there are none. It raises `OutOfTime` if the clock expires first.
"""

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.models.backend import solve_program
from ratiolab.models.program import Program
from ratiolab.problems.arrays import TOLERANCE, Bools, Floats, Ints, at_most


def cover(near: Bools, weights: Floats, budget: float) -> Ints | None:
    """Set covering: Σ_j near[i, j] · open[j] >= 1 for every client i.

    >>> cover(np.array([[1, 1, 0], [0, 1, 1]], dtype=bool), np.ones(3), budget=1)
    array([1])
    """
    return _within_budget(Program.unit_box(weights).with_rows(near, lower=1), weights, budget)


def capacitated_cover(near: Bools, weights: Floats, budget: float, capacity: int) -> Ints | None:
    """Covering with capacities, in which a centre serves itself:

    open[i] + Σ_j assign[i, j] = 1,  assign[i, j] <= open[j],  Σ_i assign[i, j] <= (L - 1) open[j]

    Once the centres are chosen the rest is a flow, so `assign` need not be integer.
    """
    n = len(near)
    clients, sites = np.nonzero(near & ~np.eye(n, dtype=bool))
    arcs = np.arange(len(clients))
    from_client = sparse.csr_array((np.ones(len(arcs)), (clients, arcs)), shape=(n, len(arcs)))
    to_site = sparse.csr_array((np.ones(len(arcs)), (sites, arcs)), shape=(n, len(arcs)))
    program = (
        Program.unit_box(np.r_[weights, np.zeros(len(arcs))], np.arange(n + len(arcs)) < n)
        .with_rows(sparse.hstack([sparse.eye_array(n), from_client]), lower=1, upper=1)
        .with_rows(sparse.hstack([-to_site.T, sparse.eye_array(len(arcs))]), upper=0)
        .with_rows(sparse.hstack([(1 - capacity) * sparse.eye_array(n), to_site]), upper=0)
    )
    return _within_budget(program, weights, budget)


def _within_budget(program: Program, weights: Floats, budget: float) -> Ints | None:
    """The first solution found whose cost is within the budget."""
    program = program.with_rows([program.cost], upper=budget * (1 + TOLERANCE))
    while True:
        outcome = solve_program(program, quiet=True, mip_max_improving_sols=1)
        if outcome.infeasible:
            return None
        if outcome.values is None:
            raise clock.OutOfTime
        opened = np.flatnonzero(outcome.values[: len(weights)])
        if at_most(weights[opened].sum(), budget):
            return opened
        # Over budget by less than the solver's tolerance: forbid this set and ask again.
        members = np.isin(np.arange(len(program.cost)), opened)
        program = program.with_rows([members], upper=len(opened) - 1)
