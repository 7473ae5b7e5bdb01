"""Charikar, Khuller, Mount and Narasimhan's algorithm for outliers, without capacities."""

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.assumptions import metric
from ratiolab.solvers.centers.bottleneck import least_radius, least_threshold, require_no_capacity
from ratiolab.solvers.method import Answer, Guarantee, guaranteed


@guaranteed(Guarantee(3, "Charikar, Khuller, Mount and Narasimhan 2001", (metric,)))
def greedy_disks(problem: BalancedCenters) -> Answer[CenterSolution]:
    """Open the site whose disk holds the most waiting demand, and cover three times as far.

    At most 3 times the optimal radius (docs/proofs.md). Departures: thresholds are bisected,
    clients count by their demands, and fixed sites are opened first. Every disk that meets the
    chosen one is covered too, so that the lower bound needs no triangle inequality.

    >>> import ratiolab as rl
    >>> network = rl.Network.from_edges("abc", "bcd", [1, 1, 50])
    >>> result = rl.solve(rl.BalancedCenters(network, k=1, outliers=1), "greedy-disks")
    >>> result.objective, result.solution.left_out
    (1.0, ['d'])
    """
    require_no_capacity(problem)

    def attempt(threshold: float) -> Ints | None:
        centers, waiting = heaviest_disks(problem, threshold)
        return centers if problem.may_leave_out(waiting) else None

    found = least_threshold(problem, attempt, "the expanded disks leave out too much")
    solutions = [problem.served_by_nearest(centers) for centers in found.successes]
    return Answer(least_radius(solutions), found.threshold)


def heaviest_disks(problem: BalancedCenters, threshold: float) -> tuple[Ints, Bools]:
    """At most k sites, and the clients that their expanded disks miss.

    Those have no more demand than any solution within the threshold leaves out.
    """
    distances, centers = problem.places.distances, problem.fixed.tolist()
    sites_of = distances <= threshold
    disks = sites_of.T.copy()  # a row for each site
    # Without outliers, a client without demand has to be served too.
    demands = problem.demands if problem.outliers else np.ones(problem.size)
    waiting = np.asarray(~disks[centers].any(axis=0))
    held, stale = np.zeros(len(disks)), np.ones(len(disks), dtype=bool)
    while len(centers) < problem.k:
        clock.check()
        held[stale] = np.einsum("ji,i", disks[stale], demands * waiting)
        if held[site := int(held.argmax())] == 0:
            break
        centers.append(site)
        # In a metric, the disks that meet this one are within 3c already. Adding them keeps a
        # failure a proof where rounding or the data break the triangle inequality.
        meeting = disks[sites_of[disks[site]].any(axis=0)]
        covered = waiting & ((distances[:, site] <= 3 * threshold) | meeting.any(axis=0))
        waiting &= ~covered
        stale[:] = sites_of[covered].any(axis=0)
    return np.array(sorted(centers), dtype=np.int64), waiting
