"""The cheapest plan of a `Cover`, one component of its core at a time.

A proof takes the components in turn, too. It splits on whether a component's sites cost less than
that component's bound, and its tree refutes that they do. At the end the bounds are added up.
"""

import math
import threading
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.search.certificate import Certificate, of_sum, scale_for, whole
from ratiolab.search.incumbent import Incumbent, ProofRequest
from ratiolab.search.model import Cover, Plan, Step
from ratiolab.search.presolve import Component, Core
from ratiolab.solvers.covering.dominating_greedy import counting_bound
from ratiolab.solvers.exact.covering.cheapest import LIMIT, CheapestCover
from ratiolab.solvers.exact.covering.cover_heuristics import NO_SERVERS, CoverSearch, cheap_cover

_BATCH = 300  # sites; smaller components are searched together, unless there is to be a proof
_PRESOLVE_SHARE, _DESCENT_SHARE = 0.25, 0.1  # of the time
_DESCENT_SECONDS = 2.0
_DESCENT_PAIRS = 30_000  # in a core, beyond which local search first runs on all of it
_LEAST_TURN = 0.05  # seconds


@dataclass(eq=False)
class _Part:
    component: Component
    search: CheapestCover
    proof: ProofRequest | None

    @property
    def incumbent(self) -> Incumbent[Plan]:
        return self.search.incumbent


def cheapest_plan(whole_search: CoverSearch, checked: Cover | None) -> None:
    """Improve the search's incumbent until it is closed, or the clock expires.

    Args:
        checked: the cover as the proof checker has it, if a certificate is wanted.
    """
    with whole_search.incumbent.searching():
        clock.check()
        _Components(whole_search, checked).run()


class _Components:
    """Only a set cover is presolved. Any other is a single part."""

    def __init__(self, search: CoverSearch, checked: Cover | None) -> None:
        self.search, self.cover, self.best = search, search.cover, search.incumbent
        cover, self._lock = self.cover, threading.Lock()
        same = checked is None or (checked.plain and checked.near.nnz == cover.near.nnz)
        self.presolved = cover.plain and same
        self.fixed: Bools = cover.fixed & self.presolved
        self.sole = np.empty((2, 0), np.int64)
        """The core's clients that have only one site, and those sites."""
        if self.presolved:
            self.core = self._presolve()
            start, components = self._start(), self._components(batched=checked is None)
            self.parts = [self._part(x, x.cover if checked else None) for x in components]
        else:
            self.core = core = Core.whole(cover)
            self.parts = [self._part(Component(cover, core.clients, core.sites), checked)]
        self._is_open = self.fixed.copy()
        self._is_open[self.core.sites[self.sole[1]]] = True
        self._settled = math.fsum(cover.cost[self._is_open])
        self._bounds, self._certified = np.zeros((2, len(self.parts)))
        self._plans: list[Plan | None] = [None] * len(self.parts)
        self._missing = set(range(len(self.parts)))
        for index, part in enumerate(self.parts):
            part.incumbent.listener = partial(self._collect, index)
            if not self.presolved:
                part.search.search.offer(self.best.solution)
            elif start is not None:
                part.search.search.offer(
                    Plan(np.flatnonzero(start[part.component.sites]), NO_SERVERS)
                )

    def run(self) -> None:
        """The smallest part first, each for its share of the time that is left."""
        waiting = sorted(self.parts, key=lambda part: part.component.cover.near.nnz)
        self._offer()
        self._raise_bound()
        while waiting and not clock.expired():
            left, unfinished = sum(part.component.cover.near.nnz + 1 for part in waiting), []
            for part in waiting:
                share = (pairs := part.component.cover.near.nnz + 1) / left
                left -= pairs
                if not self._search(part, max(share * clock.remaining(), _LEAST_TURN)):
                    unfinished.append(part)
                clock.check()
            waiting = unfinished

    def _search(self, part: _Part, seconds: float) -> bool:
        """False if its time ran out."""
        own = part.incumbent
        if len(self.parts) == 1:  # what is known of the whole is known of it
            own.raise_bound((self.best.bound - self._settled) * (1 - 1e-15))
        ended = False
        with clock.attempting(seconds):
            part.search.run()
            ended = not clock.expired()
        self.best.note = own.note or self.best.note
        if part.proof is not None and own.proof is None:
            self.best.give_up_proof(part.proof.obstacle)
        return own.closed or ended

    def _presolve(self) -> Core:
        cover, fixed = self.cover, self.fixed
        left = np.flatnonzero(cover.near @ fixed == 0)
        near = cover.near[left] if fixed.any() else cover.near
        named, cost = cover.sites.named | fixed, np.where(fixed, 0, cover.cost)
        with clock.within(_PRESOLVE_SHARE * clock.remaining()):
            core = Core.of(near, left, math.fsum(cover.cost), named, cost)
        return core.keeping(cover.constraints, fixed)

    def _start(self) -> Bools | None:
        """The core's open sites in the best plan, after local search on all parts at once."""
        core, best = self.core, self.best.solution
        first = Incumbent[Plan](granularity=self.best.granularity)
        search = CoverSearch(core.cover, first)
        if best is not None:
            search.offer_sites(np.unique(core.stand_in[best.opened[~self.fixed[best.opened]]]))
        search.offer_sites(cheap_cover(core.cover))
        if core.cover.near.nnz > _DESCENT_PAIRS and not core.cover.constraints:
            with clock.within(min(_DESCENT_SHARE * clock.remaining(), _DESCENT_SECONDS)):
                search.descend()
        if first.solution is None:
            return None
        return np.bincount(first.solution.opened, minlength=len(core.sites)) > 0

    def _components(self, batched: bool) -> list[Component]:
        core = self.core
        of_client, of_site = core.components()
        count = max(of_client.max(initial=0), of_site.max()) + 1
        clients, sites = (np.bincount(x, minlength=count) for x in (of_client, of_site))
        ruled = (np.arange(count) == of_site[0]) & bool(core.cover.constraints)
        alone = (sites == 1) & ~ruled
        served = np.flatnonzero(alone[of_client])
        served = served[np.unique(of_client[served], return_index=True)[1]]
        self.sole = np.array(
            [served, core.cover.near.indices[core.cover.near.indptr[served]]], np.int64
        )
        small = ~alone & ~ruled & (sites < _BATCH) & (clients > 0) & batched
        label = np.where(small, count + (sites * small).cumsum() // _BATCH, np.arange(count))
        return list(core.parts(label[of_client], label[of_site], np.unique(label[~alone])))

    def _part(self, component: Component, checked: Cover | None) -> _Part:
        clock.check()
        best, cover, sizes = self.best, component.cover, None
        proof = ProofRequest() if checked else None
        own = Incumbent[Plan](
            granularity=best.granularity,
            tolerance=best.tolerance / 2,
            ceiling=ceiling_of(cover.cost, best.granularity),
            gap=best.gap,
            proof=proof,
        )
        own.raise_bound(counting_bound(cover) if cover.copies == 1 else 0)
        if checked and self.presolved:
            sizes = self._sizes[component.sites]
        return _Part(component, CheapestCover(CoverSearch(cover, own), checked, sizes), proof)

    @cached_property
    def _sizes(self) -> Ints:
        return np.bincount(self.core.stand_in, ~self.fixed).astype(np.int64)

    def _collect(self, index: int) -> None:
        """Give the whole's incumbent what this part has now."""
        part, best = self.parts[index], self.best
        own, plan = part.incumbent, part.incumbent.solution
        with self._lock:
            impossible = plan is None and own.proved
            self._bounds[index] = math.inf if impossible else min(own.bound, own.cost)
            if part.proof is not None and part.proof.bound > 0:
                claim = of_sum(lambda _: [], part.proof.bound, own.granularity)
                self._certified[index] = claim.reached
            best.solver_tolerance = max(best.solver_tolerance, own.solver_tolerance)
            if plan is not None and plan is not self._plans[index]:
                self._is_open[self.core.sites[part.component.sites]] = False
                self._is_open[self.core.sites[part.component.sites[plan.opened]]] = True
                self._plans[index] = plan
                self._missing.discard(index)
                self._offer()
            self._raise_bound()

    def _offer(self) -> None:
        if not self._missing:
            plan = Plan(np.flatnonzero(self._is_open | self.fixed), NO_SERVERS)
            self.search.offer(plan if self.presolved else self._plans[0])

    def _raise_bound(self) -> None:
        best, certified = self.best, self._settled + math.fsum(self._certified.tolist())
        if best.proof is not None:
            best.raise_bound(certified, partial(self._certificate, certified))
        best.raise_bound(min(self._settled + math.fsum(self._bounds.tolist()), best.cost))

    def _certificate(self, certified: float) -> Certificate:
        steps, rows = list[Step](), list[str]()
        for part in self.parts:
            if part.proof is not None and part.proof.bound > 0:
                rows.append(name := f"part {len(rows) + 1}")
                steps += self._part_steps(part, part.proof.certificate(), name)
        clients, sites = self.core.clients[self.sole[0]], self.core.sites[self.sole[1]]

        def with_the_sum(margin: float) -> list[Step]:
            scale = scale_for(len(self.cover.cost) + len(clients), margin)
            prices = {"clients": clients.tolist(), "prices": whole(self.cover.cost[sites], scale)}
            return [
                *steps,
                {"step": "close", "scale": scale, **prices, "rows": dict.fromkeys(rows, scale)},
            ]

        return of_sum(with_the_sum, certified, self.best.granularity)

    def _part_steps(self, part: _Part, certificate: Certificate, name: str) -> list[Step]:
        core, most = self.core.only(part.component), certificate.bound
        assert most is not None
        sites = list(range(len(core.sites)))
        split: Step = {"step": "split-cost", "name": name, "sites": sites, "most": most}
        if (self.cover.cost == 1).all():
            split |= {"step": "split-count", "most": math.floor(most)}
        steps = [split, *certificate.steps]
        for step in steps:
            if LIMIT in step.get("rows", ()):
                step["rows"][name] = step["rows"].pop(LIMIT)
        return [core.on_all_sites(step, self.fixed) for step in steps] if self.presolved else steps


def ceiling_of(costs: Floats, granularity: float) -> float:
    """So much that the incumbent's cutoff admits every plan."""
    return 2 * math.fsum(costs) + 2 * granularity or 1.0
