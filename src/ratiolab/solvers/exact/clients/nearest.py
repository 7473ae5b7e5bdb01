"""Clients who go to their nearest open site.

For any distance D, client i has the Benders cut

    distance[i] ≥ D − Σ_j (D − d[i, j])⁺ · open[j]

since only a site that is nearer than D can save it anything. The best D is where its nearest
sites, which may be partly open, add up to 1. All these cuts together are as strong as the full
model's LP relaxation.
"""

import numpy as np
from scipy import sparse

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.search.master import Cuts
from ratiolab.search.parameters import INTEGRALITY
from ratiolab.solvers.exact.clients.covering import Reach

_FIRST_WIDTH = 32  # sites that are looked at for each client, before twice as many are
_FARTHEST = 40  # clients who give the radius a cut at one point


class Nearest:
    """A cost variable for each client's distance. An infinite distance forbids a pair.

    >>> cuts = Nearest(np.array([[1.0, 4, 6]])).cuts(np.array([0.5, 0.5, 0]))
    >>> cuts.rows.toarray(), cuts.sides
    (array([[3., 0., 0., 1.]]), array([4.]))
    """

    def __init__(self, distances: Floats) -> None:
        self.distances, allowed = distances, np.isfinite(distances)
        self.upper: Floats = distances.max(axis=1, initial=0, where=allowed)
        self.lower: Floats = np.minimum(distances.min(axis=1), self.upper)
        self._order = np.argsort(distances, axis=1).astype(np.int32)
        # The clients who can use every site all have one need, so the first speaks for them.
        choosy = ~allowed.all(axis=1) | (np.arange(len(allowed)) == 0)
        self._reach = Reach(sparse.csr_array(allowed[choosy], dtype=np.float64))

    def costs(self, sites: Floats) -> Floats | None:
        nearest = self.distances[:, sites > 0].min(axis=1, initial=np.inf)
        return nearest if np.isfinite(nearest).all() else None

    def cuts(self, sites: Floats) -> Cuts:
        return Cuts.joined([self.distance_cuts(sites), self.reach_cuts(sites)])

    def reach_cuts(self, sites: Floats) -> Cuts:
        return self._reach.cuts(sites).moved(np.arange(len(sites)), sum(self.distances.shape))

    def distance_cuts(self, sites: Floats) -> Cuts:
        """The best one of each client, unless it says no more than the variable's bound."""
        (n, m), ranks = self.distances.shape, self._critical_ranks(sites)
        clients = np.arange(n)
        critical = np.minimum(self.distances[clients, self._order[clients, ranks]], self.upper)
        client = clients.repeat(ranks)
        site = self._order[client, np.arange(len(client)) - (ranks.cumsum() - ranks)[client]]
        saving = (critical[client] - self.distances[client, site]).clip(0)
        places = np.r_[client, clients], np.r_[site, m + clients]
        rows = sparse.csr_array((np.r_[saving, np.ones(n)], places), (n, m + n))
        rows.eliminate_zeros()
        return Cuts(rows, critical).only(np.flatnonzero(critical > self.lower))

    def _critical_ranks(self, sites: Floats) -> Ints:
        """For each client, how many of its nearest sites add up to less than 1."""
        n, m = self.distances.shape
        ranks, short, width = np.zeros(n, np.int64), np.arange(n), _FIRST_WIDTH
        while len(short):
            sums = sites[self._order[short, :width]].cumsum(axis=1)
            ranks[short] = (sums < 1 - INTEGRALITY / 1000).sum(axis=1)
            short, width = short[ranks[short] == width], 2 * width
        return np.asarray(np.minimum(ranks, m - 1))


class Radius:
    """One cost variable, for the largest of those distances.

    The cuts are far stronger with every distance raised to a `floor` that the radius is known to
    reach, an idea of Gaar and Sinnl.

    >>> Radius(np.array([[1.0, 4, 6]]), floor=3).cuts(np.array([0.5, 0.5, 0])).rows.toarray()
    array([[1., 0., 0., 1.]])
    """

    def __init__(self, distances: Floats, floor: float = 0.0) -> None:
        self._nearest = Nearest(np.maximum(distances, floor))
        self.lower: Floats = self._nearest.lower.max(keepdims=True)
        self.upper: Floats = self._nearest.upper.max(keepdims=True)

    def costs(self, sites: Floats) -> Floats | None:
        each = self._nearest.costs(sites)
        return None if each is None else each.max(keepdims=True)

    def cuts(self, sites: Floats) -> Cuts:
        (n, m), each = self._nearest.distances.shape, self._nearest.distance_cuts(sites)
        asked = each.sides - each.rows[:, :m] @ sites
        farthest = each.only(np.argsort(-asked)[:_FARTHEST])
        both = Cuts.joined([farthest, self._nearest.reach_cuts(sites)])
        return both.moved(np.r_[np.arange(m), np.full(n, m)], m + 1)
