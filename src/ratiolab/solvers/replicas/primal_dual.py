"""Jain and Vazirani's primal-dual algorithm for metric uncapacitated facility location."""

import numpy as np

from ratiolab import trace
from ratiolab.basics.arrays import Ints
from ratiolab.problems.replicas import FacilityLocation, FacilitySolution
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.duals import Ascent, metric_costs, uncapacitated


@guaranteed(Guarantee(3, "Jain and Vazirani", (uncapacitated, metric_costs)))
def primal_dual(problem: FacilityLocation) -> Answer[FacilitySolution]:
    """Raise the duals until all are connected, then keep sites of which no client pays for two.

    In a metric, 3 · opening + connection ≤ 3 · Σ demand · α. The paper allows any maximal
    independent set; this one takes the sites in the order in which they opened. Outside a metric
    a client may be sent to a forbidden site, and then its witness is opened for it instead.

    >>> primal_dual(FacilityLocation.uncapacitated([[1, 1], [3, 1], [3, 1]], [1, 4])).solution
    <FacilitySolution: 1 server at 1 site: 0>
    """
    # Phase 1. A connected client's offers stand, and its site is its connecting witness.
    ascent = Ascent(problem)
    while ascent.rising.any():
        ascent.advance(ascent.offers(ascent.alpha))
    return ascent.answer(*_pruned(ascent))


def _pruned(ascent: Ascent) -> tuple[list[int], Ints]:
    """Phase 2: the sites that stay open, and each client's site."""
    special = ascent.alpha[:, None] > ascent.costs  # the client pays towards the site
    direct = np.full(len(special), -1)  # the site that stays open and that it pays towards
    kept, stand_in = [], np.arange(len(ascent.opening))
    for site in ascent.opened:
        rivals = direct[special[:, site] & (direct >= 0)]
        if len(rivals):
            stand_in[site] = rivals[0]
        else:
            kept.append(site)
            direct[special[:, site]] = site
        if trace.active():
            labels = ascent.problem.sites
            rival = {"rival": labels[rivals[0]]} if len(rivals) else {}
            trace.record("close" if rival else "keep", site=labels[site], **rival)

    witness = ascent.home
    home = np.where(direct >= 0, direct, stand_in[witness])
    forbidden = np.isinf(ascent.costs[np.arange(len(home)), home])
    return kept, np.where(forbidden, witness, home)
