"""The driver for a bottleneck objective: one threshold after another is met or refuted.

Local search usually finds the optimum long before it can be proved. So most of the time goes to
the threshold just below the incumbent, where one refutation settles all. Lower thresholds get the
rest, and raise the bound in case that never comes. The last refutation is the certificate.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.search.certificate import Certificate
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.tree import Tree

_PROMISING = 0.1  # a tree that has closed this share is likelier to end than local search to gain
_NEAR_ENOUGH = 1e-3  # the relative width at which a bisection ends
_LEAST_STRIDE = 1e-4


@dataclass(frozen=True)
class ThresholdParameters:
    first_effort: float
    """For a probe, in its own unit, which is seconds unless it says otherwise."""
    growth: float = 1.6
    from_above: bool = True
    """Whether to probe just below the incumbent. If not, the thresholds climb up to it."""
    first_stride: float = 1e-3
    """The share by which to aim further below, once it is the probes that find solutions."""
    bisections: int = 0
    """Of the root relaxation alone, for a quick bound."""


class Probe(ABC):
    """The question whether one threshold can be met, with the tree that answers it.

    Attributes:
        next_bound: if it cannot, no solution costs less than this.
        used: the effort that it has had.
    """

    def __init__(self, tree: Tree, next_bound: float) -> None:
        self.tree, self.next_bound = tree, next_bound
        self.used = 0.0
        self._resumed = clock.now()

    @property
    def seconds(self) -> float:
        """Those that its tree has had, for `stalled`."""
        return self.used + clock.now() - self._resumed

    @abstractmethod
    def certificate(self) -> Certificate:
        """From the log of the finished tree."""

    def work(self, effort: float, until: Callable[[], bool]) -> None:
        """Go on with the tree. An effort of 0 is for the root alone."""
        self._resumed = clock.now()
        self.tree.work(effort or math.inf, math.inf if effort else 1, until)
        self.used, self._resumed = self.seconds, clock.now()

    def use_leaf(self) -> bool:
        """Make what can be made of a leaf that was not pruned. False if that is nothing."""
        return False

    @property
    def stalled(self) -> bool:
        """Whether HiGHS is likely to do better than the tree from here on."""
        return False

    def ask_highs(self) -> bool | None:
        """Whether it can be met, with the solution offered; None if HiGHS cannot be asked."""
        return None


class ThresholdSearch(ABC):
    """Narrows the range between the incumbent's bound and its cost."""

    def __init__(self, incumbent: Incumbent[Any], parameters: ThresholdParameters) -> None:
        self.incumbent, self.parameters = incumbent, parameters
        self.probes: dict[float, Probe] = {}
        """The latest, and the one at the top. They go on where they left off."""
        self.step = math.inf
        """How far above the bound the next low threshold is."""
        self.latest: Probe | None = None
        self._undecidable = math.inf
        self._rounds = 0

    @abstractmethod
    def probe(self, threshold: float) -> Probe:
        """A new one."""

    @property
    def top(self) -> float:
        """The largest threshold at which a solution would be of interest."""
        return math.nextafter(self.incumbent.cutoff, -math.inf)

    def run(self) -> None:
        """Search until the incumbent is closed. Raises `OutOfTime`."""
        parameters, effort = self.parameters, self.parameters.first_effort
        while not (self.incumbent.closed or self._exhausted()):
            clock.check()
            if parameters.from_above and self.top < self._undecidable:
                self.descend(effort)
            if self.incumbent.closed:
                return
            if self.wants_bisection():
                self.bisect()
            else:
                effort = self._climb(effort)
            effort *= parameters.growth if parameters.from_above else 1
            self._rounds += 1

    def descend(self, effort: float) -> None:
        """Probe just below the incumbent, and further below while that keeps finding solutions."""
        incumbent, stride = self.incumbent, 0.0
        while not incumbent.closed:
            clock.check()
            threshold = top = self.top
            if stride >= _LEAST_STRIDE:
                threshold = max(top - stride * abs(top), incumbent.working_bound / 2 + top / 2)
            before = incumbent.cost
            if not self.decide(threshold, effort, patiently=self._rounds > 0):
                return
            if incumbent.working_bound > threshold or incumbent.bound > threshold:
                stride /= 8
            elif incumbent.cost <= threshold < before < math.inf and self.local_search_is_stuck():
                stride = max(2 * stride, self.parameters.first_stride)

    def local_search_is_stuck(self) -> bool:
        return True

    def wants_bisection(self) -> bool:
        return self._rounds == 0

    def bisect(self) -> None:
        """Up to about the highest threshold that the relaxation refutes without branching."""
        high = math.inf
        with clock.attempting(
            min(clock.remaining() / 5, 30) if self.parameters.from_above else None
        ):
            for _ in range(self.parameters.bisections):
                clock.check()
                low, high = self._range(high)
                if high - low <= _NEAR_ENOUGH * abs(high):
                    break
                if not self.decide(middle := low / 2 + high / 2, 0):
                    high = middle

    def _climb(self, effort: float) -> float:
        """A threshold above the bound, at a step that suits the effort. Returns the next effort."""
        low, high = self._range(math.inf)
        above = self.parameters.from_above or high < self.top
        self.step = min(self.step, (high - low) / (2 if above else 1))
        threshold, share = min(low + self.step, high), effort / 4 if above else effort
        if not self.decide(threshold, share):
            self.step /= 2
            return effort * (1 if self.parameters.from_above else self.parameters.growth)
        used = self.latest.used if self.latest else 0
        self.step *= 2 if above or 8 * used < effort else 1
        return effort if above else max(effort, 6 * used)

    def _range(self, high: float) -> tuple[float, float]:
        high = min(high, self.top, self._undecidable)
        low = self.incumbent.working_bound
        return (low if low > -math.inf else max(high - abs(high), -np.finfo(float).max)), high

    def _exhausted(self) -> bool:
        """Whether the bound has come as near as it will to a threshold that no tree decides."""
        low, high = self._range(math.inf)
        return high == self._undecidable and high - low <= _NEAR_ENOUGH * abs(high)

    def decide(self, threshold: float, effort: float, *, patiently: bool = False) -> bool:
        """Refute the threshold, meet it, or learn something. False if the effort is too small.

        `patiently` lets HiGHS take as long as it needs, since it cannot go on where it left off.
        """
        incumbent = self.incumbent
        with incumbent.until_met(threshold):
            probe = self.probes.get(threshold) or self.probe(threshold)
            kept = {self.top: self.probes[self.top]} if self.top in self.probes else {}
            self.probes, self.latest, tree = kept | {threshold: probe}, probe, probe.tree
            may_ask = effort > 0 and threshold >= incumbent.bound
            probe.work(effort, lambda: tree.unresolved < math.inf or (may_ask and probe.stalled))
            finished = tree.finished  # first, since the other thread may be what finishes it
            stuck = tree.unresolved < math.inf
            if incumbent.cost <= threshold or (stuck and probe.use_leaf()):
                del self.probes[threshold]
                return True
            if finished and not stuck:
                self._take_refutation(probe, threshold)
                return True
            if may_ask and (stuck or probe.stalled):
                with clock.attempting(None if patiently else effort):
                    if (met := probe.ask_highs()) is not None:
                        incumbent.raise_bound(-math.inf if met else probe.next_bound)
                        return True
                    self._undecidable = threshold
            elif stuck and effort:
                self._undecidable = threshold
        return incumbent.cost <= threshold

    def _take_refutation(self, probe: Probe, threshold: float) -> None:
        logged = probe.tree.certified >= probe.tree.relaxation.cutoff
        bound = min(probe.next_bound, self.incumbent.cost)
        self.incumbent.raise_bound(bound, probe.certificate if logged else None)
        if not logged and self.incumbent.proof is not None:
            self._undecidable = threshold
        del self.probes[threshold]

    def assist(self) -> bool:
        """For the second thread: a node of the tree that would settle all, if that is promising."""
        probe = self.probes.get(self.top)
        if probe is None or probe.tree.finished or probe.tree.unresolved < math.inf:
            return False
        if not (self.incumbent.proved or (probe.tree.progress > _PROMISING and not probe.stalled)):
            return False
        probe.tree.work(nodes=1)
        return True
