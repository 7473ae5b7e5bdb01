"""The LP relaxation: bounds by the simplex method with cutting planes.

A bound is worked out afresh from the dual values, so it owes nothing to the solver's tolerances.
"""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ratiolab.backends.highs import Simplex
from ratiolab.backends.program import Program
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import SolverError
from ratiolab.search.certificate import FIXING_MARGIN
from ratiolab.search.model import Constraint, SiteModel
from ratiolab.search.parameters import INTEGRALITY
from ratiolab.search.tree import Node, Relaxation

_ROUNDING = 1e-11  # the share of its terms by which a bound is lowered
_MOST_ROUNDS = 10_000  # of cuts at one node
_IDLE_NODES = 20  # without a dual value, after which a cut leaves the LP
_WORTH_FIXING = 0.2  # the share of the free sites for which a step in the proof pays


@dataclass(frozen=True, eq=False)
class LpSolution:
    values: Floats
    opened: Floats
    """The values of the sites."""
    duals: Floats
    """Of the program's rows, and then of the cuts and the node's own constraints."""
    bound: float
    reduced: Floats
    """The sites' reduced costs."""

    @property
    def integral(self) -> bool:
        return bool((abs(self.opened - self.opened.round()) < INTEGRALITY).all())


def dual_bound(
    program: Program, duals: Floats, rows: Sequence[Constraint] = ()
) -> tuple[float, Floats]:
    """What any duals of at least 0 prove, and the reduced costs.

    They are for the program's rows, which have lower sides only, and then for these `rows`.
    """
    count = program.shape[0]
    reduced = program.cost - duals[:count] @ program.matrix if count else program.cost.copy()
    terms = (duals[:count] * program.row_lower).tolist()
    for at in np.flatnonzero(duals[count:]).tolist():
        row, dual = rows[at], duals[count + at]
        reduced[row.sites] -= dual * row.coefficients
        terms.append(dual * row.least)
    least = reduced @ np.where(reduced > 0, program.lower, program.upper)
    return float(math.fsum(terms) + least - _ROUNDING * math.fsum(map(abs, terms))), reduced


class LinearProgram:
    """One thread's LP: the rows of a `Program`, and then `rows` that come and go."""

    def __init__(self, program: Program, sites: int, stated: int, penalty: float) -> None:
        self.program, self.sites = program, sites
        self.rows: list[Constraint] = []
        self.idle: dict[Constraint, int] = {}
        """For each cut, the nodes since it last had a dual value."""
        # An artificial column makes up for any shortfall, so that there are always duals.
        artificial = sparse.csr_array(1.0 * (np.arange(program.shape[0]) < stated)[:, None])
        widened = program.with_columns([penalty], 0, np.inf, False)
        matrix = sparse.hstack([program.matrix, artificial], "csr")
        self.simplex = Simplex(replace(widened, matrix=matrix))

    def add(self, *constraints: Constraint) -> None:
        for row in constraints:
            columns = np.append(row.sites, self.program.shape[1])
            self.simplex.add_row(columns, np.append(row.coefficients, 1.0), row.least)
            self.rows.append(row)

    def add_cuts(self, cuts: Sequence[Constraint]) -> None:
        self.add(*cuts)
        self.idle |= dict.fromkeys(cuts, 0)

    def hold(self, constraints: Sequence[Constraint]) -> None:
        """Have these beside the cuts, and no others."""
        self.drop(set(self.rows) - {*constraints, *self.idle})
        present = set(self.rows)
        self.add(*(row for row in constraints if row not in present))

    def drop(self, stale: set[Constraint]) -> None:
        if stale:
            numbered = enumerate(self.rows, self.program.shape[0])
            self.simplex.delete_rows([at for at, row in numbered if row in stale])
            self.rows = [row for row in self.rows if row not in stale]
            self.idle = {cut: nodes for cut, nodes in self.idle.items() if cut not in stale}

    def limit(self, lower: Floats, upper: Floats) -> None:
        self.program = replace(self.program, lower=lower, upper=upper)
        self.simplex.bound_columns(lower, upper)

    def solve(self, enough: float) -> LpSolution:
        """To the optimum, or until the objective is past `enough`."""
        self.simplex.run(enough)
        values, duals = self.simplex.solution()
        values, duals = values[:-1].clip(self.program.lower, self.program.upper), duals.clip(0)
        bound, reduced = dual_bound(self.program, duals, self.rows)
        return LpSolution(values, values[: self.sites], duals, bound, reduced[: self.sites])

    def try_branching(self, sites: Ints, most: int, enough: float, pivots: int) -> Floats:
        """Strong branching: about the objective with at most so many sites open, and with more."""
        simplex, at = self.simplex, self.program.shape[0] + len(self.rows)
        simplex.add_row(sites, np.ones(len(sites)), -np.inf)
        basis, objectives = simplex.basis, []
        try:
            for sides in (-np.inf, most), (most + 1, np.inf):
                simplex.bound_row(at, *sides)
                objectives.append(simplex.run(enough, pivots))
                simplex.basis = basis
        finally:
            simplex.delete_rows([at])
        return np.array(objectives)


class LinearRelaxation(Relaxation):
    """For a program whose rows have lower sides only, and whose first columns are the sites.

    Args:
        stated: its first rows, as the proof checker knows them. The checker's sites obey the
            others by themselves.
        penalty: the cost of falling short of any constraint by 1.
    """

    def __init__(
        self, program: Program, model: SiteModel, stated: Sequence[Constraint], penalty: float
    ) -> None:
        self.program, self.model, self.stated = program, model, stated
        self.size = len(stated) + len(model.low)
        self._penalty = penalty
        self._lps: dict[int, LinearProgram] = {}

    @property
    def lp(self) -> LinearProgram:
        """This thread's. A second one starts with the cuts of the first."""
        if (thread := threading.get_ident()) not in self._lps:
            lp = LinearProgram(self.program, len(self.model.low), len(self.stated), self._penalty)
            lp.add_cuts(self.cuts)
            self._lps[thread] = lp
        return self._lps[thread]

    @property
    def cuts(self) -> list[Constraint]:
        """Those in the first thread's LP. They hold at every node."""
        return next((list(lp.idle) for lp in self._lps.values()), [])

    @property
    def enough(self) -> float:
        """An objective at which the simplex method can stop, with the cutoff safely passed."""
        return self.cutoff + 1e-3 * (1 + abs(self.cutoff) / max(len(self.stated), 1000))

    def root(self) -> Node:
        return Node(self.model.low, self.model.high, constraints=self.model.constraints)

    def separate(self, node: Node, history: list[LpSolution]) -> list[Constraint]:
        """Cuts that the last of the node's solutions violates."""
        return []

    def is_stale(self, cut: Constraint, idle: int) -> bool:
        return idle > _IDLE_NODES

    def upper(self, node: Node) -> Floats:
        """The columns' upper bounds."""
        return np.asarray(np.r_[node.high, self.program.upper[len(node.high) :]])

    def bound(self, node: Node) -> None:
        """If HiGHS fails, the node keeps its parent's bound and has no solution."""
        history: list[LpSolution] = []
        node.solution = duals = None
        if (unmet := self.model.unmet(node.low, node.high)) is not None:
            node.tighten(math.inf, unmet)
            return
        with suppress(SolverError):
            lp = self._entered(node)
            try:
                while len(history) < _MOST_ROUNDS:
                    history.append(solution := lp.solve(self.enough))
                    duals = self._paired(solution.duals) if node.record else None
                    if solution.bound >= self.cutoff or not (cuts := self.separate(node, history)):
                        node.solution = solution
                        break
                    lp.add_cuts(cuts)
            finally:  # the rounds so far count, even if the time is up
                if history:
                    node.tighten(history[-1].bound, duals, *self._fixed(node, node.solution))
            if node.solution is not None and node.bound < self.cutoff:
                for row, dual in zip(lp.rows, solution.duals[lp.program.shape[0] :], strict=True):
                    if row in lp.idle:
                        lp.idle[row] = 0 if dual else lp.idle[row] + 1
                self._limit(node)

    def _entered(self, node: Node) -> LinearProgram:
        """The LP with the node's constraints and bounds, and the cuts that were of use lately."""
        lp = self.lp
        lp.drop({cut for cut, idle in lp.idle.items() if self.is_stale(cut, idle)})
        self.warm_up(node)
        lp.hold(node.constraints)
        self._limit(node)
        return lp

    def warm_up(self, node: Node) -> None:
        """Start the LP from the parent's basis. Depth first, it is near enough as it is."""

    def _limit(self, node: Node) -> None:
        self.lp.limit(np.r_[node.low, self.program.lower[len(node.low) :]], self.upper(node))

    def _paired(self, duals: Floats) -> list[tuple[Constraint, float]]:
        hidden = self.program.shape[0] - len(self.stated)
        rows = [*self.stated, *[None] * hidden, *self.lp.rows]
        pairs = ((rows[at], duals[at].item()) for at in np.flatnonzero(duals).tolist())
        return [(row, dual) for row, dual in pairs if row is not None]

    def _fixed(self, node: Node, solution: LpSolution | None) -> tuple[Ints, Ints]:
        """Reduced-cost fixing. A site that stands for several can only be shut."""
        if solution is None or solution.bound >= self.cutoff:
            return node.low, node.high
        free, reduced = node.low < node.high, solution.reduced
        loss = np.where(self.model.high > 1, reduced, abs(reduced))
        fixed = free & (solution.bound + loss > self.cutoff + FIXING_MARGIN)
        if fixed.sum() <= _WORTH_FIXING * free.sum():
            return node.low, node.high
        return np.where(fixed, reduced < 0, node.low), np.where(fixed, reduced < 0, node.high)
