"""The thresholds of p-center. Each is a set cover of the subset's core, with at most k sites."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.search.certificate import Certificate, scale_for
from ratiolab.search.cover import CoverRelaxation
from ratiolab.search.mip import ArrayModel
from ratiolab.search.model import Step
from ratiolab.search.parameters import generator
from ratiolab.search.presolve import DUAL_MARGIN, Core
from ratiolab.search.threshold import Probe, ThresholdParameters, ThresholdSearch
from ratiolab.solvers.exact.p_center.centers import MANY, SPACING, Centers
from ratiolab.solvers.exact.p_center.local_search import WeightingSearch
from ratiolab.solvers.exact.p_center.subset import MOST_PAIRS, Subset, missed

THRESHOLDS = ThresholdParameters(first_effort=1.0)

_SIMPLEX = 400_000  # the most pairs in a core that gets a tree at first
_PATIENCE_WITH_RULES = 0.5  # seconds of a tree, before HiGHS takes over
_GROWN, _RESTART_AFTER = 1.25, 2.0  # the factor on the subset's size, and a tree's seconds
_NEAR_ENOUGH = 0.004  # the relative width at which the bisection ends


class PCenterSearch(ThresholdSearch):
    """A cover of the core is a solution, or else shows which clients the subset lacks."""

    def __init__(self, centers: Centers, local_search: WeightingSearch) -> None:
        super().__init__(centers.incumbent, THRESHOLDS)
        self.centers, self.local_search = centers, local_search
        self.subset = Subset(centers.problem, centers.neighbours, centers.radius)
        self._spacing = SPACING
        self._rng = generator()

    def run(self) -> None:
        sampled = self.local_search.subset.neighbours is not self.centers.neighbours
        if self.centers.k > MANY and sampled:
            self._bisect_for_ever()
        super().run()

    def decide(self, threshold: float, effort: float, *, patiently: bool = False) -> bool:
        """A core that is too large for the simplex method gets no tree."""
        if isinstance(probe := self.probes.get(threshold), _CoreProbe) and probe.outdated:
            del self.probes[threshold]
        if threshold not in self.probes:
            self.subset.shrink(max(threshold, self.centers.radius))  # local search may be past it
            if (guide := self.local_search.core) is not None:
                self.subset.add(guide.clients)
            self._core = core = self.subset.core(threshold)
            if not len(core.clients):
                return self.learn(
                    self.centers.opened if core.cover.constraints else core.sites[:0], threshold
                )
            if core.cover.near.nnz > _SIMPLEX * max(effort / 8, 1):
                return self._refuted_by_duals(core, threshold)
        return super().decide(threshold, effort, patiently=patiently)

    def probe(self, threshold: float) -> Probe:
        return _CoreProbe(self, self._core, threshold)

    def local_search_is_stuck(self) -> bool:
        return self.local_search.failures > 2

    def wants_bisection(self) -> bool:
        return self._spacing == SPACING or self.top not in self.probes

    def bisect(self) -> None:
        """Spread more clients evenly, and find the largest radius that the LP's duals refute."""
        centers, subset = self.centers, self.subset
        clock.spend(1e-3)
        if centers.radius == math.inf:
            return
        subset.shrink(centers.radius)
        centers.spread(subset, self._spacing)
        self._spacing = max(0.75 * self._spacing, 0.15)
        low, high = self.incumbent.working_bound, min(self.top, subset.radius)
        middle = high if high < self.top else 0.9 * high
        while high - low > _NEAR_ENOUGH * high > 1e-6 * centers.radius:
            clock.check()
            if self._refuted_by_duals(subset.core(middle), middle):
                low = max(middle, self.incumbent.working_bound)
            else:
                high = middle
            middle = max((low + high) / 2, 0.9 * high)

    def learn(self, sites: Ints, radius: float) -> bool:
        """Whether sites that cover the subset cover everyone, or else show whom it lacks."""
        opened = self.subset.recentred(sites)
        distances, server = self.centers.offer(opened if len(opened) else self.centers.opened)
        lacking = missed(distances, server, radius, self._rng)
        return self.centers.radius <= radius or self.subset.add(lacking)

    def following(self, radius: float) -> float:
        return math.inf if radius >= np.finfo(float).max else self.subset.following(radius)

    def certificate(self, core: Core, steps: Callable[[], list[Step]], bound: float) -> Certificate:
        """From the steps that refute the core."""
        restated = [core.on_all_sites(step, self.subset.fixed) for step in steps()]
        return self.centers.certificate(restated, bound)

    def _refuted_by_duals(self, core: Core, radius: float) -> bool:
        if (duals := core.refuting_duals()) is not None:
            bound = min(self.following(radius), self.centers.radius)
            steps = partial(_closing, duals, self.centers.k)
            self.incumbent.raise_bound(bound, partial(self.certificate, core, steps, bound))
        return duals is not None

    def _bisect_for_ever(self) -> None:
        """No proof is in reach. Distances only a little beyond the bound leave room for clients."""
        centers, guide = self.centers, self.local_search.subset
        while centers.radius < math.inf:
            clock.check()
            sites = len(centers.neighbours.sites) / len(guide.neighbours.sites)
            roomy = guide.pairs * sites < MOST_PAIRS
            reach = max(
                1.08 * self.incumbent.working_bound, (0.93 if roomy else 0.72) * centers.radius
            )
            self.subset = Subset(centers.problem, centers.neighbours, min(reach, centers.radius))
            if roomy:
                self.subset.add(guide.clients)
            self.bisect()


class _CoreProbe(Probe):
    """For a certificate, the tree allows for the sites that presolve has dropped."""

    def __init__(self, search: PCenterSearch, core: Core, radius: float) -> None:
        self.search, self.core, self.radius = search, core, radius
        self._clients = len(search.subset.clients)
        proving = search.incumbent.proof is not None
        sizes = np.bincount(core.stand_in, ~search.subset.fixed).astype(np.int64)
        self.relaxation = CoverRelaxation(core.cover, sizes if proving else None)
        super().__init__(self.relaxation.tree(log=proving), search.following(radius))

    @property
    def outdated(self) -> bool:
        """Whether to start again, from a subset that has grown much and so is easier to refute."""
        grown = len(self.search.subset.clients) > _GROWN * self._clients
        return grown and self.used > _RESTART_AFTER and self.tree.progress < 0.5

    def use_leaf(self) -> bool:
        plan = self.relaxation.plan
        return plan is not None and self.search.learn(self.core.sites[plan.opened], self.radius)

    @property
    def stalled(self) -> bool:
        """The tree has no cuts for a rule such as a budget."""
        return bool(self.core.cover.constraints) and self.seconds > _PATIENCE_WITH_RULES

    def ask_highs(self) -> bool | None:
        if not self.core.cover.constraints:
            return None
        if (plan := ArrayModel(self.core.cover).any_plan()) is None:
            return False
        self.search.probes.pop(self.radius, None)  # the subset grows
        return self.search.learn(self.core.sites[plan.opened], self.radius) or None

    def certificate(self) -> Certificate:
        steps = partial(self.relaxation.refutation, self.tree)
        bound = min(self.next_bound, self.search.incumbent.cost)
        return self.search.certificate(self.core, steps, bound)


def _closing(duals: Floats, k: int) -> list[Step]:
    scale = scale_for(len(duals) + k, DUAL_MARGIN / 2)
    prices = (duals * scale).astype(np.int64).tolist()
    rows = {"budget": scale + 1}
    return [{"step": "close", "clients": list(range(len(duals))), "prices": prices, "rows": rows}]
