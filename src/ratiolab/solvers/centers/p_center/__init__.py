"""The method `exact` for k centres without capacities, at any size.

Both ends work on a subset of the clients, which grows by those that the latest centres miss.
Local search covers the subset at ever smaller radii. Prices, or a tree, show that it cannot be
covered below some radius, and so neither can all the clients.
"""

import math
from contextlib import suppress

import numpy as np

from ratiolab import clock
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.solvers.centers.bottleneck import no_radius_suffices
from ratiolab.solvers.centers.covers import explained
from ratiolab.solvers.centers.p_center.climber import Climber
from ratiolab.solvers.centers.p_center.range import Range
from ratiolab.solvers.centers.p_center.walker import Walker
from ratiolab.solvers.centers.probes.cover import Cover
from ratiolab.solvers.known import known
from ratiolab.solvers.method import Answer
from ratiolab.solvers.racing import in_background

PATIENCE = 120.0
"""Seconds for an instance whose distances are too many to hold, if it is given no limit."""


def p_center(problem: BalancedCenters) -> Answer[CenterSolution]:
    """The optimal radius, or at the time limit the best solution and bound."""
    unlimited = not (clock.limited() or problem.places.dense)
    with clock.within(PATIENCE if unlimited else None):
        found = Range(problem, known(problem).solution)
        found.low = max(found.low, known(problem).lower_bound)
        narrow(found)
    if found.open:
        with clock.grace(0.2):
            found.low = max(found.low, found.pigeonhole())
    if found.low == math.inf:
        if not problem.places.dense:
            raise no_radius_suffices(problem)
        finite = np.isfinite(problem.places.distances)
        raise explained(problem, Cover.of(problem, finite, problem.weights, problem.budget))
    note = f"without a time limit, a search of this size ends after {PATIENCE:g} s"
    return Answer(found.solution(), found.low, note=note * (unlimited and found.open))


def narrow(found: Range, *, proving: bool = False) -> Climber:
    """Search from both ends until they meet or the clock expires."""
    walker = Walker(found)
    climber = Climber(found, walker, proving=proving)
    with clock.within(min(clock.remaining() / 3, 3)):
        while not clock.expired() and walker.step(descending=True):
            pass
    if found.open:
        with in_background(climber.assist), suppress(clock.OutOfTime):
            climber.run()
    return climber
