"""A covering problem on a sample of its sites, for when there is no time or room for all pairs."""

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.spatial.neighbours import Neighbours
from ratiolab.problems.covering import DominatingSet, MaximalCovering
from ratiolab.search.model import Cover
from ratiolab.search.parameters import generator
from ratiolab.solvers.covers import cover_of
from ratiolab.solvers.rules import constraints_of, wanted_by_rules

_LISTING_SHARE = 0.5  # of the time
_GRACE = 0.2  # seconds
_GROWTH = 1.3  # of the sites in each round


def cover_in_time(problem: DominatingSet | MaximalCovering) -> tuple[Cover, str]:
    """The cover, and why it has only some of the sites, if so. No bound of that one counts."""
    with clock.grace(_GRACE):
        constraints_of(problem)  # they are the same for any sample
    seconds = _LISTING_SHARE * clock.remaining() + _GRACE
    try:
        with clock.grace(_GRACE), clock.attempting(seconds):
            return cover_of(problem), ""
        cause = "Ctrl-C came" if clock.cancelled() else "the time ran out"
        note = f"{cause} while the pairs within the radius were being listed"
    except NotApplicableError as error:
        note = str(error)
    with clock.running(None):
        sites = _sample(problem)
        sites = np.unique(np.r_[sites, problem.fixed, wanted_by_rules(problem, len(sites))])
        if isinstance(problem, DominatingSet):
            sites = _reaching_everyone(problem, sites)
        return cover_of(problem, sites), f"{note}, so only {len(sites):,} of the sites were tried"


def _sample(problem: DominatingSet | MaximalCovering) -> Ints:
    """As many as make one block of pairs, and at least k."""
    order = generator().permutation(len(problem.places.sites))
    columns = next(Neighbours(problem.places, order).pairs(problem.radius, roughly=True))[1]
    return order[: max(columns.max(initial=0) + 1, getattr(problem, "k", 0))]


def _reaching_everyone(problem: DominatingSet, sites: Ints) -> Ints:
    """With the nearest sites of more and more of the clients that these do not reach."""
    places, rng, count = problem.places, generator(), 1.0
    own, radius = (
        places.nearest(np.arange(len(places.sites)))[0],
        problem.radius * (1 + TOLERANCE / 4),
    )
    while len(new := np.setdiff1d(own[places.nearest(sites)[1] > radius], np.r_[sites, -1])):
        sites, count = np.union1d(sites, rng.permutation(new)[: int(count)]), count * _GROWTH
    return sites
