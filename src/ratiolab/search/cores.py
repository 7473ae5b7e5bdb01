"""Core-guided search for the fewest sites: OLL (Morgado, Dodaro and Marques-Silva, 2014).

Assume that every site is shut. Clause learning finds an unsatisfiable core: assumptions of which
one must fail. That raises the bound by 1, and they give way to the assumption that only one of them
fails. When such a limit is in a core itself, it rises by 1. Once all the assumptions can hold, the
sites that are open meet the bound.

On a sparse cover this closes gaps that no cuts do. It leaves no certificate.
"""

from collections.abc import Callable
from itertools import chain

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Ints
from ratiolab.kernels.sets import clauses
from ratiolab.search.model import Cover
from ratiolab.search.parameters import STEP_SECONDS, generator

_MOST_SITES_FOR_A_CLIENT = 10  # on average; with more, the cores are too large
_VARIABLES_FOR_A_SITE = 20
_NUMBERS_FOR_A_VARIABLE, _NUMBERS_FOR_LEARNING = 100, 10_000_000
_CONFLICTS = 2_000  # between looks at the clock
_TRIALS, _TRIAL_CONFLICTS, _TRIAL_DECISIONS = 3, 100, 50  # to shrink each core
_LARGEST_SHRUNK = 200
_WATCH_STEPS = 5  # what the visit of a watch counts for

Clauses = list[list[int]]


def suits_cores(cover: Cover) -> bool:
    """Whether it is sparse, with equal costs and nothing else to meet."""
    sparse = cover.near.nnz <= _MOST_SITES_FOR_A_CLIENT * cover.near.shape[0]
    equal = cover.cost.min() == cover.cost.max() > 0
    return bool(sparse and equal and cover.plain and not (cover.constraints or cover.fixed.any()))


class Totalizer:
    """Counts literals (Bailleux and Boufkhad, 2003): if over t are true, so is `more_than[t]`."""

    def __init__(self, literals: list[int]) -> None:
        self.size, half = len(literals), len(literals) // 2
        self.halves = [Totalizer(literals[:half]), Totalizer(literals[half:])] if half else []
        self.more_than = [] if half else literals

    def extended(self, most: int, new_literal: Callable[[], int]) -> Clauses:
        """The clauses that it still lacks, to count up to `most`."""
        if len(self.more_than) >= (most := min(most, self.size)):
            return []
        left, right = self.halves
        made = left.extended(most, new_literal) + right.extended(most, new_literal)
        for total in range(len(self.more_than) + 1, most + 1):
            self.more_than.append(new_literal())
            for first in range(max(0, total - right.size), min(total, left.size) + 1):
                causes = left.more_than[:first][-1:] + right.more_than[: total - first][-1:]
                made.append([self.more_than[-1], *(literal ^ 1 for literal in causes)])
        return made


class CoreGuided:
    """Variable j says that site j is open. Each variable in `_assumed` is assumed false.

    Attributes:
        bound: no cover has fewer sites.
        opened: that many sites that cover everyone, once they are found.
        ended: whether they are, or its memory is full.

    >>> import networkx as nx
    >>> near = nx.to_scipy_sparse_array(nx.cycle_graph(5))
    >>> search = CoreGuided(Cover.of_pairs(near, np.ones(5), np.full(5, 5.0), 5))
    >>> while not search.ended:
    ...     search.step()
    >>> search.bound, len(search.opened)
    (3, 3)
    """

    def __init__(self, cover: Cover) -> None:
        self._sites = self._variables = m = len(cover.cost)
        most = _VARIABLES_FOR_A_SITE * (m + 50)
        room = _NUMBERS_FOR_A_VARIABLE * most + min(_NUMBERS_FOR_LEARNING, 1000 * most)
        self._solver = clauses.new_solver(most, min(room, 2**30))
        self.ended = not clauses.add_clauses(
            self._solver, cover.by_client[0], 2 * cover.by_client[1].astype(np.int64)
        )
        self.bound = 0
        self.opened: Ints | None = None
        self._assumed = np.argsort(np.diff(cover.by_site[0]), kind="stable")
        self._is_assumed = np.ones(most, bool)
        self._span = np.ones(most)  # how many sites each variable counts
        self._limits: dict[int, tuple[Totalizer, int]] = {}
        self._cores: list[Ints] = []
        self._rng = generator()

    def step(self) -> None:
        """Look for one core. Those found are relaxed only when no disjoint one turns up."""
        solver = self._solver
        size = clauses.solve(solver, 2 * self._assumed + 1, _CONFLICTS, len(solver.trail))
        if size > 0:
            self._cores.append(core := self._shrunk(solver.core[:size].copy()))
            self._is_assumed[core] = False
            self._assumed = self._assumed[self._is_assumed[self._assumed]]
            self.bound += 1
        elif self._cores:
            self._relax()
        elif size != clauses.UNDECIDED:
            self.ended = True
            if size == clauses.SATISFIED:
                self.opened = np.flatnonzero(solver.value[: 2 * self._sites : 2] > 0)
        clock.spend(_WATCH_STEPS * STEP_SECONDS * (int(solver.counts["work"][0]) + 5_000))
        solver.counts["work"] = 0

    def _shrunk(self, literals: Ints) -> Ints:
        """The variables of a smaller core. One that counts few sites makes later ones easier."""
        found = [literals >> 1]
        for trial in range(_TRIALS if len(literals) <= _LARGEST_SHRUNK else 0):
            spans = self._span[literals >> 1] * (self._rng.random(len(literals)) if trial else 1)
            core = literals[np.argsort(spans, kind="stable")]
            size = clauses.minimise(self._solver, core, _TRIAL_CONFLICTS, _TRIAL_DECISIONS)
            found.append(core[:size] >> 1)
        return np.sort(min(found, key=lambda core: self._span[core].sum()))

    def _relax(self) -> None:
        made: Clauses = []
        assumed: list[int] = []
        for core in self._cores:
            made.append((2 * core).tolist())
            raised = [self._limits.pop(x) for x in core.tolist() if x in self._limits]
            spans = [self._span[counter.more_than[limit] >> 1] for counter, limit in raised]
            for (counter, limit), span in zip(
                [*raised, (Totalizer(made[-1]), 0)], [*spans, self._span[core].sum()], strict=True
            ):
                if limit + 1 < counter.size:
                    made += counter.extended(limit + 2, self._new_literal)
                    assumed.append(variable := counter.more_than[limit + 1] >> 1)
                    self._limits[variable] = counter, limit + 1
                    self._span[min(variable, len(self._span) - 1)] = span
        self._cores = []
        self._assumed = np.r_[self._assumed, np.array(assumed, np.int64)]
        starts, literals = np.cumsum([0, *map(len, made)]), np.fromiter(chain(*made), np.int64)
        fits = self._variables <= len(self._span)
        self.ended = not (fits and clauses.add_clauses(self._solver, starts, literals))

    def _new_literal(self) -> int:
        self._variables += 1
        return 2 * (self._variables - 1)
