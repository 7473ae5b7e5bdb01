"""A growing subset of the clients. Whatever radius they need, all the clients need too."""

import math

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.kernels.local_search.recentre import recentre
from ratiolab.kernels.spatial.neighbours import Neighbours
from ratiolab.problems.centers import BalancedCenters
from ratiolab.search.presolve import Core
from ratiolab.solvers.rules import site_model

MOST_PAIRS = 16_000_000
"""With these it stops growing. Each takes about 50 bytes while a core is made."""


class Subset:
    """Holds the distances from its clients to the sites within `radius`, which only falls."""

    def __init__(self, problem: BalancedCenters, neighbours: Neighbours, radius: float) -> None:
        self.neighbours, self.radius = neighbours, radius
        self.fixed = np.isin(np.arange(len(problem.places.sites)), problem.fixed)
        self.sites = site_model(problem)
        self.spare = int(problem.budget) - len(problem.fixed)
        self.clients, self._starts = np.zeros(0, dtype=np.int64), np.zeros(1, dtype=np.int64)
        self._sites, self._distances = np.zeros(0, dtype=np.int32), np.zeros(0)

    @property
    def pairs(self) -> int:
        return len(self._sites)

    def add(self, clients: Ints) -> bool:
        """Take in these clients as far as there is room and time. Says whether any was new."""
        new, balls, pairs = clients[~np.isin(clients, self.clients)], [], self.pairs
        new = new[np.sort(np.unique(new, return_index=True)[1])]
        for client in new.tolist():
            if pairs > MOST_PAIRS or clock.expired():
                break
            balls.append(self.neighbours.ball(client, self.radius))
            pairs += len(balls[-1][0])
        clock.spend(clock.seconds_for(pairs - self.pairs + 100 * len(balls)))
        if balls:
            sites, distances = zip(*balls, strict=True)
            self._starts = np.r_[self._starts, self.pairs + np.cumsum(list(map(len, sites)))]
            self._sites = np.concatenate([self._sites, *sites], dtype=np.int32)
            self._distances = np.concatenate([self._distances, *distances])
            self.clients = np.r_[self.clients, new[: len(balls)]]
        return bool(balls)

    def shrink(self, radius: float) -> None:
        """Forget the pairs beyond this radius, if that saves much."""
        if radius < 0.95 * self.radius:
            self._starts, kept = self._within(radius)
            self._sites, self._distances = self._sites[kept], self._distances[kept]
            self.radius = radius

    def core(self, radius: float) -> Core:
        """For the sites that are not fixed, and the clients that are left to them."""
        assert radius <= self.radius
        starts, kept = self._within(radius)
        shape = len(self.clients), len(self.fixed)
        near = sparse.csr_array((np.ones(len(kept), dtype=bool), self._sites[kept], starts), shape)
        left = np.diff(starts) > 0
        if self.fixed.any():
            left &= ~(near @ self.fixed)
        near, named = near if left.all() else near[left], self.sites.named & ~self.fixed
        core = Core.of(near, self.clients[left], self.spare, named)
        return core.keeping(self.sites.constraints, self.fixed)

    def following(self, radius: float) -> float:
        """No distance from these clients lies between the radius and this."""
        beyond = max(self.radius, math.nextafter(radius, math.inf))
        return float(self._distances.min(where=self._distances > radius, initial=beyond))

    def recentred(self, opened: Ints) -> Ints:
        """These centres and the fixed ones, each moved to the middle of its clients here."""
        opened = np.union1d(opened, np.flatnonzero(self.fixed))
        for _ in range(10):
            moved = recentre(self._starts, self._sites, self._distances, opened, self.fixed)
            if np.array_equal(opened, opened := self._as_allowed(opened, moved)):
                break
        return opened

    def _as_allowed(self, opened: Ints, moved: Ints) -> Ints:
        """With those of the moves that keep the rules."""
        if self.sites.allows(np.unique(moved)):
            return np.unique(moved)
        for index in np.flatnonzero(moved != opened).tolist():
            trial = np.r_[opened[:index], moved[index], opened[index + 1 :]]
            opened = trial if self.sites.allows(np.unique(trial)) else opened
        return np.unique(opened)

    def _within(self, radius: float) -> tuple[Ints, Ints]:
        kept = np.flatnonzero(self._distances <= radius)
        return np.searchsorted(kept, self._starts), kept


def missed(distances: Floats, server: Ints, radius: float, rng: np.random.Generator) -> Ints:
    """Of each centre's clients beyond the radius, the farthest and then one at random."""
    beyond = np.flatnonzero(distances > radius)
    orders = beyond[np.argsort(-distances[beyond], kind="stable")], rng.permutation(beyond)
    firsts = [x[np.sort(np.unique(server[x], return_index=True)[1])] for x in orders]
    return np.concatenate(firsts)
