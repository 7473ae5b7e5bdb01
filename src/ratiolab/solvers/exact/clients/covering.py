"""Clients who need an open site in reach, or who count only if they have one."""

import numpy as np
from scipy import sparse

from ratiolab.basics.arrays import Floats
from ratiolab.search.master import Cuts
from ratiolab.search.parameters import INTEGRALITY


class Reach:
    """Σ_j near[i, j] · open[j] ≥ need for each client i. There are no costs.

    >>> Reach(sparse.csr_array([[1.0, 0], [1, 1]])).cuts(np.array([0.0, 1])).rows.toarray()
    array([[1., 0.]])
    """

    def __init__(self, near: sparse.csr_array, need: int = 1) -> None:
        self._all = Cuts(near, np.full(near.shape[0], float(need)))
        self.lower: Floats = np.empty(0)
        self.upper: Floats = np.empty(0)

    def cuts(self, sites: Floats) -> Cuts:
        return self._all.only(np.flatnonzero(self._all.violations(sites) > INTEGRALITY))

    def costs(self, sites: Floats) -> Floats | None:
        return None if len(self.cuts(sites).sides) else self.lower


class Coverage:
    """covered[i] ≤ Σ_j near[i, j] · open[j], and at most 1, as in Church and ReVelle's model.

    >>> Coverage(sparse.csr_array([[1.0, 0], [1, 1]])).costs(np.array([0.0, 1]))
    array([0., 1.])
    """

    def __init__(self, near: sparse.csr_array) -> None:
        n, self._near = near.shape[0], near
        self._all = Cuts(sparse.hstack([near, -sparse.eye_array(n)], format="csr"), np.zeros(n))
        self.lower: Floats = np.zeros(n)
        self.upper: Floats = np.ones(n)

    def cuts(self, sites: Floats) -> Cuts:
        return self._all.only(np.flatnonzero(self._near @ sites <= 1))

    def costs(self, sites: Floats) -> Floats:
        return np.asarray(np.minimum(self._near @ sites, 1))
