"""Jain, Mahdian and Saberi's greedy algorithm for metric uncapacitated facility location."""

import numpy as np

from ratiolab import trace
from ratiolab.problems.replicas import FacilityLocation, FacilitySolution
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.duals import Ascent, metric_costs, uncapacitated


@guaranteed(Guarantee(1.61, "Jain, Mahdian and Saberi", (uncapacitated, metric_costs)))
def dual_fitting(problem: FacilityLocation) -> Answer[FacilitySolution]:
    """Raise the duals; a connected client offers a site only what it would save by switching.

    The duals pay for the solution exactly, and in a metric α / 1.61 is dual feasible. As in the
    paper, a site stays open even if all its clients leave it.

    >>> dual_fitting(FacilityLocation.uncapacitated([[1, 1], [3, 1], [3, 1]], [1, 3])).solution
    <FacilitySolution: 2 servers at 2 sites: 0, 1>
    """
    ascent = Ascent(problem)
    costs, home, everyone = ascent.costs, ascent.home, np.arange(len(ascent.home))
    while ascent.rising.any():
        route = costs[everyone, home]  # what each connected client pays now
        if (site := ascent.advance(ascent.offers(route))) is not None:
            switching = np.flatnonzero(~ascent.rising & (costs[:, site] < route))
            home[switching] = site
            for i in switching.tolist() if trace.active() else ():
                trace.record("switch", site=problem.sites[site], client=ascent.label(i))
    return ascent.answer(ascent.opened, home)
