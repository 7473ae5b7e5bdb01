"""A `Cover` as a mixed-integer program for HiGHS, built as arrays.

    minimise    Σ_j cost_j open_j, or Σ_ij cost_ij assign_ij
    subject to  Σ_j assign_ij + copies · open[i's own site] = copies     for each client i
                assign_ij <= open_j
                Σ_i demand_i assign_ij <= room_j open_j                   for each crowded site j
                Σ_i demand_i assign_ij >= min_load_j open_j               for each site j
                Σ_j cost_j open_j <= budget,  and the cover's linear constraints

A pair that costs nothing and cannot overload its site needs no variable: `open_j` stands for it,
and its client may then be served more than once.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ratiolab.backends.program import Outcome, Program
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.search.model import Cover, Plan, as_written

MAX_PAIRS = 1_000_000
"""The most pairs with a variable for which a program is worth building."""

FIRST_SOLUTION: dict[str, Any] = {"mip_max_improving_sols": 1}


class ArrayModel:
    """The columns are the sites, and then the pairs that need one.

    The rows are the clients', the budget's and then the others, each with a lower side.

    Args:
        costs: of the pairs, in the order of `cover.near`, in place of the sites' costs.
        every_pair: give each a variable, for rows that the caller adds.
    """

    def __init__(
        self, cover: Cover, costs: Floats | None = None, *, every_pair: bool = False
    ) -> None:
        self.cover = cover
        n, m = cover.near.shape
        self.clients = np.arange(n).repeat(np.diff(cover.near.indptr))
        self.sites = cover.near.indices.astype(np.int64)
        self._own = self.clients == cover.own[self.sites]
        every_pair |= cover.min_load is not None
        tight = cover.crowded[self.sites] & (cover.demand[self.clients] > 0)
        self._explicit: Bools = ~self._own & (
            every_pair | tight | (costs is not None and costs != 0)
        )
        self._column = np.where(self._explicit, m + self._explicit.cumsum() - 1, self.sites)
        count = int(self._explicit.sum())
        cost = np.r_[cover.cost, np.zeros(count)]
        if costs is not None:
            cost = np.r_[np.zeros(m), costs[self._explicit]]
        box = Program.unit_box(cost)
        box.lower[:m], box.upper[:m] = cover.fixed, cover.usable
        self.program = self._with_capacities(self._with_clients(box))

    def _matrix(self, rows: Ints, columns: Ints, entries: Floats, count: int) -> sparse.csr_array:
        width = len(self.cover.cost) + int(self._explicit.sum())
        return sparse.csr_array((entries, (rows, columns)), (count, width))

    @property
    def loads(self) -> sparse.csr_array:
        """Sites × columns: the demand that each pair with a variable brings."""
        kept, m = self._explicit, len(self.cover.cost)
        demand = self.cover.demand[self.clients[kept]]
        return self._matrix(self.sites[kept], self._column[kept], demand, m)

    def _with_clients(self, program: Program) -> Program:
        """Each client is served, and the budget is kept."""
        cover, n = self.cover, len(self.cover.demand)
        entries = np.where(self._own, cover.copies, 1.0)
        served = self._matrix(self.clients, self._column, entries, n)
        repeats = np.bincount(self.clients, ~self._explicit & ~self._own, n) > 0
        budget = math.floor(cover.budget) if (cover.cost % 1 == 0).all() else cover.budget
        spending = np.r_[cover.cost, np.zeros(len(program.cost) - len(cover.cost))]
        program = program.with_rows(served, cover.copies, np.where(repeats, np.inf, cover.copies))
        return program.with_rows([-spending], lower=-budget)

    def _with_capacities(self, program: Program) -> Program:
        """Only open sites serve, each within its limits; and the linear constraints hold."""
        cover, width = self.cover, len(program.cost)
        columns = sparse.eye_array(width, format="csr")
        linked = self._explicit & ~cover.fixed[self.sites]
        room = sparse.diags_array(cover.capacity - cover.own_demand) @ columns[: len(cover.cost)]
        if cover.min_load is not None:
            need = (
                sparse.diags_array(cover.min_load - cover.own_demand) @ columns[: len(cover.cost)]
            )
            program = program.with_rows(self.loads - need, lower=0)
        return (
            program.with_rows(columns[self.sites[linked]] - columns[self._column[linked]], lower=0)
            .with_rows((room - self.loads)[np.flatnonzero(cover.crowded & cover.usable)], lower=0)
            .with_rows(*as_written(cover.constraints, width))
        )

    def split(self) -> None:
        """Let the pairs be fractional, where a flow will make them whole again."""
        whole = np.arange(len(self.program.cost)) < len(self.cover.cost)
        self.program = replace(self.program, integer=whole)

    def pair_columns(self, client: int, sites: Ints) -> Ints:
        """The variables of the client's pairs with these sites."""
        own = slice(*self.cover.near.indptr[client : client + 2])
        return np.asarray(self._column[own][self._explicit[own] & np.isin(self.sites[own], sites)])

    def shares(self, values: Floats) -> Floats:
        """For each pair, the value of its variable, or 0 if it has none."""
        return np.asarray(values[self._column] * self._explicit)

    def values(self, plan: Plan) -> Floats:
        """A plan in the program's variables."""
        m, (clients, sites) = len(self.cover.cost), plan.pairs
        used = np.isin(self.clients * m + self.sites, clients * m + sites)
        opened = np.isin(np.arange(m), plan.opened) | self.cover.fixed
        return np.asarray(np.r_[opened, used[self._explicit]], np.float64)

    def plan(self, values: Floats) -> Plan:
        """From whole values. A client takes its own site, or else the first that serve it."""
        cover, n = self.cover, len(self.cover.demand)
        used = values[self._column] > 0.5
        used &= self._own | ~np.isin(self.clients, self.clients[used & self._own])
        pairs = np.flatnonzero(used)
        pairs = pairs[np.lexsort((self._explicit[pairs], self.clients[pairs]))]
        clients = self.clients[pairs]
        kept = np.arange(len(pairs)) - np.searchsorted(clients, clients) < cover.copies
        opened = np.flatnonzero(values[: len(cover.cost)] > 0.5)
        in_order = cover.copies == 1 and kept.sum() == n
        return Plan(opened, self.sites[pairs[kept]], None if in_order else clients[kept])

    def any_plan(self) -> Plan | None:
        """None if there is none. Raises `OutOfTime`, with a note if the figures defeat HiGHS."""
        plan, outcome = self.solve(**FIRST_SOLUTION)
        if plan is None and not outcome.infeasible:
            raise outcome.unanswered("budget and capacity")
        return plan

    def solve(self, start: Plan | None = None, **options: Any) -> tuple[Plan | None, Outcome]:
        """The best plan that HiGHS finds, and what it proved. The options are `solve_program`'s."""
        program, begin = self.program, None if start is None else self.values(start)
        while True:
            outcome = solve_program(program, start=begin, quiet=True, **options)
            if outcome.values is None:
                return None, outcome
            plan = self.plan(outcome.values)
            if (culprits := self._overstepped(plan, outcome.values)) is None:
                return plan, outcome
            program = program.with_rows([culprits], upper=culprits.sum() - 1)

    def _overstepped(self, plan: Plan, values: Floats) -> Bools | None:
        """The columns that together pass a limit, by less than the solver's tolerance."""
        cover, (clients, sites) = self.cover, plan.pairs
        culprits = np.zeros(len(values), dtype=bool)
        overloaded = np.bincount(sites, cover.demand[clients], len(cover.cost)) > cover.capacity
        is_open = np.bincount(plan.opened, minlength=len(cover.cost))
        unmet = cover.sites.unmet(is_open, is_open)
        if cover.cost[plan.opened].sum() > cover.budget:
            culprits[plan.opened] = True
        elif unmet is not None and (unmet.coefficients < 0).all():
            culprits[np.intersect1d(unmet.sites, plan.opened)] = True
        elif overloaded.any() and self.program.integer.all():
            culprits[self._column[self._explicit & (self.sites == overloaded.argmax())]] = True
            culprits &= values > 0.5
        return culprits if culprits.any() else None
