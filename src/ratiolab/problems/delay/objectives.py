"""The largest delay (section 3) and the mean delay (section 4)."""

import math
from functools import cached_property

import numpy as np

from ratiolab.basics.arrays import Floats
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import some
from ratiolab.problems.delay.base import DelayProblem, DelaySolution


class MaxDelay(DelayProblem):
    """Assign clients to servers, minimising the largest distance plus congestion.

    `DelayProblem` describes the arguments.

    >>> import ratiolab as rl
    >>> rl.solve(rl.MaxDelay([[1, 4], [1, 6], [2, 3]], "linear:2")).objective
    5.0
    """

    name = "max-delay"
    objective_name = "largest delay"

    def check(self, solution: DelaySolution) -> float:
        return float(self._checked_delays(solution).max())

    def round_up(self, bound: float, slack: float) -> float:
        """The optimum is some distance plus some congestion at the same server."""
        least, found = max(bound - slack, 0.0), math.inf
        for distances, congestion in zip(self.distances.T, self.congestion[:, 1:], strict=True):
            at = np.searchsorted(congestion, least - distances)
            found = min(found, (distances + np.r_[congestion, np.inf][at]).min())
        return float(found) if found < math.inf else least


class MeanDelay(DelayProblem):
    """Assign clients to servers, minimising the mean of distance plus congestion.

    `DelayProblem` describes the arguments.

    >>> import ratiolab as rl
    >>> rl.solve(rl.MeanDelay.on_line([0, 1, 2, 9], [0, 8], lambda load: 2 * load)).objective
    6.0
    """

    name = "mean-delay"
    objective_name = "mean delay"

    def check(self, solution: DelaySolution) -> float:
        return float(self._checked_delays(solution).mean())

    @cached_property
    def marginal_costs(self) -> Floats:
        """`[server, l]` is (l + 1)·δ(l + 1) - l·δ(l); infinite from the server's `room` on."""
        costs, earlier = np.empty_like(self.congestion), np.arange(float(self.size))
        for cost, delay, top in zip(costs, self.congestion, self.room, strict=True):
            cost[:top] = delay[1 : top + 1] + earlier[:top] * np.diff(delay[: top + 1])
            cost[top:] = np.inf
        costs.flags.writeable = False
        return costs

    @cached_property
    def nonconvexity(self) -> str | None:
        """Where load × congestion first fails to be convex, or None if it never does."""
        for server, cost in enumerate(self.marginal_costs):
            loads = np.flatnonzero(cost[1:] < cost[:-1]) + 1
            rounding = 1e-15 * (loads + 1) * self.congestion[server, loads + 1]
            if len(falls := loads[cost[loads] < cost[loads - 1] - rounding]):
                load = falls[0]
                return (
                    f"load × congestion is not convex at load {load} of server "
                    f"{some(self.servers[[server]])}: client {load} adds {in_full(cost[load - 1])} "
                    f"to it, and client {load + 1} only {in_full(cost[load])}"
                )
        return None

    def round_up(self, bound: float, slack: float) -> float:
        """From a bound on the model's objective, which is the total delay.

        A slack of a millionth of the bound is the tolerance that the result states. A larger one
        means that the total is small beside the model's other figures, and is taken off.
        """
        return (bound if slack <= 1.001e-6 * bound else max(bound - slack, 0.0)) / self.size
