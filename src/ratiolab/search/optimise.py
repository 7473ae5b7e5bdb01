"""The driver for a sum of costs: the tree, local search and HiGHS, on two threads."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ratiolab import clock
from ratiolab.search.certificate import Certificate
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parallel import alongside
from ratiolab.search.parameters import HEAD_START
from ratiolab.search.tree import Tree

_TURN = 0.5  # seconds of the first thread at the tree, between reports of its bound
_FEWEST_SHARES, _MOST_SHARES = 0.5, 8.0


@dataclass
class BranchAndBound:
    """The first thread works on the tree. The second takes turns at local search and at the tree,
    until HiGHS takes it over."""

    tree: Tree
    incumbent: Incumbent[Any]
    certificate: Callable[[Tree, float], Certificate]
    """From the tree and the bound that its log proves."""
    local_search: Callable[[], object] | None = None
    """One short run."""
    highs: Callable[[], object] | None = None
    """Hands the whole problem to HiGHS, and its solution and bound to the incumbent."""
    patience: float = math.inf
    """Seconds before that."""
    in_cost: Callable[[float], float] = float
    """From a bound of the tree to one on the incumbent's cost."""
    shared_tree: bool = True
    """Whether the second thread works on the tree too."""
    both_search_locally: bool = False
    """Otherwise the first thread does so only while HiGHS has the second."""
    local_seconds: float = 0.0
    """For how long it does so after each turn at the tree, if for more than one run."""
    _shares: float = field(default=_FEWEST_SHARES, init=False)
    """The second thread's time at the tree ÷ that at local search."""
    _in_highs: bool = field(default=False, init=False)

    def run(self) -> None:
        """Search until the incumbent is closed, nothing is left to try, or the clock expires."""
        self._highs_at = clock.now() + self.patience
        self._free = threading.Semaphore(1 + self.both_search_locally)
        try:
            self.publish()
            with alongside(self._second_thread, min(self.patience, HEAD_START)):
                self._first_thread()
        finally:
            self.publish()
        if not (self.incumbent.proved or clock.expired()):  # rounding left a leaf unresolved
            self._ask_highs()

    def publish(self) -> None:
        """Give the incumbent the tree's bound."""
        tree, incumbent = self.tree, self.incumbent
        for bound, logged in (tree.certified, True), (tree.bound, False):
            if bound > -math.inf:
                done = bound >= tree.relaxation.cutoff
                certificate = partial(self.certificate, tree, bound) if logged else None
                cost = max(self.in_cost(bound), incumbent.cutoff if done else -math.inf)
                incumbent.raise_bound(cost, certificate)
        if tree.outgrew_log and tree.certified < tree.bound:
            incumbent.give_up_proof("a longer one would be too large to check")

    def _first_thread(self) -> None:
        while not clock.expired():
            self.tree.work(_TURN)
            self.publish()
            if self.tree.finished and not self._in_highs:
                return
            if self.both_search_locally or self._in_highs:
                self._search_locally(self.local_seconds)

    def _second_thread(self) -> None:
        started, cost = clock.now(), self.incumbent.cost
        self._search_locally(0)
        if clock.now() >= self._highs_at:
            self._ask_highs()
        elif self.shared_tree:
            improved = self.incumbent.cost < cost
            self._shares = _FEWEST_SHARES if improved else min(1.2 * self._shares, _MOST_SHARES)
            seconds = self._shares * max(clock.now() - started, 0.01)
            self.tree.work(min(seconds, max(self._highs_at - clock.now(), 0)))

    def _search_locally(self, seconds: float) -> None:
        """At least one run, unless the optimum is known and only the certificate is missing."""
        if not self.local_search or self.incumbent.proved or not self._free.acquire(blocking=False):
            clock.idle()
            return
        try:
            end = clock.now() + seconds
            while not clock.expired():
                self.local_search()
                clock.spend(1e-3)
                if clock.now() >= end:
                    break
        finally:
            self._free.release()

    def _ask_highs(self) -> None:
        highs, self.highs = self.highs, None
        self._highs_at = math.inf
        if highs is not None and not self.incumbent.proved:
            self._in_highs = True
            try:
                highs()
            finally:
                self._in_highs = False
