"""Where the delays in floating point may differ from those that the proof checker works out."""

import math

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.basics.points import Points
from ratiolab.problems.delay import DelayProblem
from ratiolab.search.certificate import distance_error


def server_data(problem: DelayProblem, *, exactly: bool) -> tuple[Floats, ...]:
    """The tables in which symmetric servers agree; none if they might not agree `exactly`.

    Figures that were computed may be equal by rounding alone, unless they are whole.
    """
    tables = problem.distances.T, problem.congestion
    same_family = len({x if isinstance(x, str) else "" for x in problem.families}) == 1
    computed = [tables[0]] * bool(problem.origin) + [tables[1]] * (not same_family)
    return () if exactly and any((x != np.floor(x)).any() for x in computed) else tables


def delay_error(problem: DelayProblem, delay: float) -> float:
    """How far such a delay may be off, beyond the share `DRIFT`."""
    origin, points = problem.origin, None
    if "network" in origin:
        points = origin["network"].points
    elif origin.get("metric") == "great-circle":
        points = Points(np.zeros((1, 2)), "great-circle")
    elif origin:
        figures = np.concatenate([origin[x].to_numpy().ravel() for x in ("clients", "servers")])
        points = Points(np.c_[figures, figures].clip(-1e149, 1e149))
    queues = [x for x in problem.families if x and x.strip().lower().startswith("mm1")]
    rates = [float(text.partition(":")[2].split(",")[0]) for text in queues]
    cancelled = max((rate / (rate % 1 or math.inf) for rate in rates), default=0)
    farthest = problem.distances.max(where=np.isfinite(problem.distances), initial=0)
    return distance_error(points, farthest) + 2e-16 * cancelled * delay
