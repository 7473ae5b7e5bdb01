"""Local search for a plan of a `Cover`."""

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.local_search.capacitated_centers import Data, search_swaps
from ratiolab.kernels.local_search.set_cover import search_cover
from ratiolab.search.model import Cover, Plan
from ratiolab.search.parameters import STEP_SECONDS, seed_from
from ratiolab.solvers.covers import serve


class Walk:
    """A local search at one radius, which can be continued.

    Where sites lie close together, `neighbours` has a row of the nearest for each: most moves then
    shift a centre only that far. If the start keeps the cover's constraints, so does every move.
    """

    def __init__(
        self,
        cover: Cover,
        start: Plan | None,
        rng: np.random.Generator,
        neighbours: Ints | None = None,
    ) -> None:
        self.cover, self.rng = cover, rng
        self.neighbours = np.empty((0, 0), np.int64) if neighbours is None else neighbours
        n, m = cover.near.shape
        is_open = cover.fixed | np.isin(np.arange(m), [] if start is None else start.opened)
        server = np.full(n, NONE)
        if start is not None:
            server = np.where(cover.near[np.arange(n), start.server] > 0, start.server, NONE)
        self._covering = is_open.copy(), np.ones(n, dtype=np.int64)
        self._swapping = is_open, server, np.zeros(n)

    @property
    def partial(self) -> Plan:
        """Where the search stands. A client who is not served has NONE."""
        is_open = (self._swapping if self.cover.capacitated else self._covering)[0]
        return Plan(np.flatnonzero(is_open), self._swapping[1].copy())

    def run(self, work: int) -> Plan | None:
        """Search on for about this many elementary steps."""
        cover = self.cover
        clock.spend(work * STEP_SECONDS)
        if not cover.usable[cover.fixed].all():
            return None
        if cover.constraints:
            return self._swap(self._swapping, work)
        if not cover.capacitated:
            found = self._cover(work)
            return serve(cover, np.flatnonzero(self._covering[0])) if found else None
        if len(self.neighbours):
            return self._swap(self._swapping, work)
        if plan := self._swap(self._swapping, work // 2):
            return plan
        is_open, server, _ = self._swapping
        if (cover.near @ is_open).all() or not self._cover(work // 4):
            return self._swap(self._swapping, work // 4)
        # Reaching everyone is the hard part, and the covering search is far better at that.
        rival = self._covering[0].copy(), np.full(len(server), NONE), np.zeros(len(server))
        plan = self._swap(rival, work // 4)
        if cover.demand @ (rival[1] == NONE) < cover.demand @ (server == NONE):
            self._swapping = rival
        self._covering[0][:] = is_open  # so that the next cover is a different one
        return plan

    def _cover(self, work: int) -> bool:
        cover, seed = self.cover, seed_from(self.rng)
        limits = cover.cost, cover.budget, cover.fixed
        return search_cover(
            cover.by_site, cover.by_client, *limits, *self._covering, work, seed, 0.0, None
        )

    def _swap(self, state: tuple[Bools, Ints, Floats], work: int) -> Plan | None:
        cover, (is_open, server, weight) = self.cover, state
        limits = cover.demand, cover.capacity, cover.own, cover.cost, cover.fixed
        fields = *cover.by_site, *cover.by_client, *limits, self.neighbours
        data, seed = Data._make(fields), seed_from(self.rng)
        # No one temperature suits all instances, so each run draws its own.
        # Short shifts change little, and need a far lower one.
        low, high, memory = (0.004, 0.025, 0.9) if len(self.neighbours) else (0.1, 0.4, 0.5)
        temperature = float(cover.demand.mean() * self.rng.uniform(low, high))
        weight *= memory
        effort = temperature, work, seed, cover.sites.rows_to_keep
        found = search_swaps(data, cover.budget, is_open, server, weight, *effort)
        return Plan(np.flatnonzero(is_open), server.copy()) if found else None
