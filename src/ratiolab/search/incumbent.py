"""The best solution and bound so far, which every part of a search shares."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Generic, TypeVar

from ratiolab import clock
from ratiolab.backends.program import Outcome, noting
from ratiolab.backends.solving import FEASIBILITY
from ratiolab.basics.figures import standing
from ratiolab.search.certificate import Certificate
from ratiolab.search.parameters import PROOF_PATIENCE

T = TypeVar("T")

_DRIFT = 1e-10  # by what share a sum in floating point may miss its multiple of the granularity
_SHORT_OF = 1e-4  # the share of the granularity by which a bound may have been overstated


@dataclass
class ProofRequest:
    """Where a search leaves the certificate of its bound. It is written only when it is called."""

    bound: float = -math.inf
    certificate: Callable[[], Certificate] = Certificate
    obstacle: str = ""
    """Why no better one can be had."""


class Incumbent(Generic[T]):
    """It always minimises a `cost`, which is the objective ÷ `unit`. So -1 maximises.

    Attributes:
        granularity: every cost is a multiple of this, if it is not 0.
        tolerance: a solution that is better by no more than this share is not worth finding.
        gap: the same, as the caller chose it.
        proof: if given, the search goes on until its bound is certified, too.
        note: why the search ended without a proof, if it was not the clock.
    """

    def __init__(
        self,
        *,
        unit: float = 1.0,
        granularity: float = 0.0,
        tolerance: float = 0.0,
        ceiling: float = math.inf,
        gap: float = 0.0,
        proof: ProofRequest | None = None,
    ) -> None:
        self.unit, self.granularity, self.tolerance = unit, granularity, tolerance
        self.gap, self.proof = gap, proof
        self.solution: T | None = None
        self.cost = ceiling
        self.bound = self._trivial = 0.0 if unit > 0 else -math.inf
        self.note = ""
        self.solver_tolerance = 0.0
        """By what share HiGHS may have overstated the bound."""
        self.listener: Callable[[], None] | None = None
        """For a part of a search: it hears of each change, in place of the user."""
        self._lock = threading.Lock()
        self._timer: clock.Clock | None = None
        self._began = clock.now()
        self._waiting: list[tuple[float, clock.Clock]] = []

    @property
    def cutoff(self) -> float:
        """Only a solution that costs less than this is of interest."""
        if math.isinf(cost := self.cost):
            return cost
        share = max(self.tolerance, self.gap * (1 - _DRIFT)) if self.solution is not None else 0
        whole_step = (1 - 10 * _SHORT_OF) * self.granularity - _DRIFT * abs(cost)
        return cost - max(share * abs(cost), whole_step)

    @property
    def proved(self) -> bool:
        """Whether the bound rules out any solution of interest."""
        within_solver = self.cost < math.inf and self.bound >= (
            self.cost - self.solver_tolerance * abs(self.cost)
        )
        return within_solver or self.bound >= self.cutoff

    @property
    def working_bound(self) -> float:
        """The bound that the search is to raise: the certified one, if a proof is wanted."""
        return self.bound if self.proof is None else max(self.proof.bound, self._trivial)

    @property
    def closed(self) -> bool:
        """Whether nothing is left to do."""
        wanted = self.proof is not None and self.solution is not None
        return self.proved and not (wanted and self.working_bound < self.cutoff)

    def offer(self, solution: T, cost: float, *, or_equal: bool = False) -> bool:
        """Keep the solution if it is the best yet."""
        with self._lock:
            if not (cost < self.cost or (or_equal and cost == self.cost)):
                return False
            self.solution, self.cost = solution, float(cost)
        self._changed()
        return True

    def raise_bound(
        self, bound: float, certificate: Callable[[], Certificate] | None = None
    ) -> None:
        """Take a bound that has been proved, and the certificate of it if there is one."""
        with self._lock:
            if certificate and self.proof is not None and bound > self.working_bound:
                self.proof.bound, self.proof.certificate = bound, certificate
            if self.granularity > _DRIFT / 10 * abs(bound):
                whole = math.ceil(bound / self.granularity - _SHORT_OF)
                bound = max(bound, whole * self.granularity)
            self.bound = max(self.bound, float(bound))
        self._changed()

    def take_bound(self, outcome: Outcome) -> None:
        """From HiGHS, on a program that may lack the solutions at or above the cutoff."""
        bound = math.inf if outcome.infeasible else outcome.bound - outcome.slack
        if outcome.optimal and self.granularity <= 2 * outcome.slack:
            self.solver_tolerance, bound = FEASIBILITY, outcome.bound
        self.raise_bound(min(bound, self.cutoff))

    def give_up_proof(self, obstacle: str = "") -> None:
        """The certificate will get no better, so the search need not wait for it."""
        if self.proof is not None:
            self.proof.obstacle, self.proof = obstacle, None
        self._changed()

    @contextmanager
    def searching(self, seconds: float | None = None) -> Iterator[None]:
        """Run the block against a clock that expires, for every thread, once it is `closed`."""
        with clock.within(seconds) as self._timer, noting() as notes:
            self._changed()
            yield
        self.note = "".join(notes) or self.note

    @contextmanager
    def until_met(self, threshold: float) -> Iterator[None]:
        """End the block quietly once some solution costs no more than the threshold."""
        with clock.attempting() as timer:
            self._waiting.append((threshold, timer))
            self._changed()
            try:
                yield
            finally:
                self._waiting.pop()

    def _changed(self) -> None:
        if self.listener is not None:
            self.listener()
        for threshold, waiting in self._waiting[:]:
            waiting.interrupted = waiting.interrupted or self.cost <= threshold
        if (timer := self._timer) is None or timer.ended:
            return
        if self.closed:
            timer.interrupted = True
        elif self.proved and timer.unlimited:
            now = clock.now()
            timer.deadline = now + max(PROOF_PATIENCE, 10 * (now - self._began))
        if self.listener is not None:
            return
        found = None if self.solution is None else self.cost * self.unit
        line = standing(found, min(self.bound, self.cost) * self.unit, upper=self.unit < 0)
        clock.report(f"proving: {line}" if self.proved and not self.closed else line)
