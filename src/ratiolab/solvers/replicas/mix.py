"""Server mixes: the dynamic program over jump points, and the approximation scheme."""

import numpy as np

from ratiolab import clock, trace
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.errors import NotApplicableError
from ratiolab.kernels.dynamic.site_costs import count_types, jump_points
from ratiolab.problems.replicas import MixSolution, ServerMix, ServerTypes
from ratiolab.solvers.method import Answer, Guarantee, guaranteed
from ratiolab.solvers.replicas.guarantees import EPSILON, PAPER, checked_epsilon, scheme_bound

MAX_JUMPS = 2**22
"""The most jump points held at once: 130 MB."""


class Steps:
    """The least cost f(y) of each load up to `load`: prices[p] for loads[p - 1] < y <= loads[p].

    These are the points at which the table A of equation (8) changes. Mixes that cost more than
    `budget` are left out.

    >>> steps = Steps(np.array([2, 5]), np.array([3.0, 7.0]), load=7)
    >>> steps.loads, steps.prices
    (array([0, 2, 4, 5, 6, 7]), array([ 0.,  3.,  6.,  7.,  9., 10.]))
    """

    def __init__(self, capacities: Ints, costs: Floats, load: int, budget: float = np.inf) -> None:
        self.capacities, self.costs = capacities, costs
        if not costs.all():  # a free type carries any load
            self.loads, self.prices = np.array([0, load]), np.zeros(2)
            return
        count, room = -1, 64
        while count < 0:
            clock.check()
            if (room := 4 * room) > MAX_JUMPS:
                raise too_many_jumps()
            loads, parents, types = np.zeros((3, room), dtype=np.int64)
            prices = np.zeros(room)
            count = jump_points(capacities, costs, load, budget, loads, prices, parents, types)
        self.loads, self.prices = loads[:count].copy(), prices[:count].copy()
        self.parents, self.types = parents[:count].copy(), types[:count].copy()

    @classmethod
    def of(cls, types: ServerTypes, load: int) -> "Steps":
        return cls(types.capacities(load), types.costs, load)

    def counts(self, load: int) -> Ints:
        """The cheapest mix that carries the load."""
        counts = np.zeros(len(self.costs), dtype=np.int64)
        if self.costs.all():
            count_types(int(np.searchsorted(self.loads, load)), self.parents, self.types, counts)
        else:
            free = np.where(self.costs == 0, self.capacities, 0).argmax()
            counts[free] = -(-load // self.capacities[free])
        return counts


class FewSteps:
    """The same function for mixes of at most `most` servers. It ends where they can carry no more.

    >>> steps = FewSteps(ServerTypes.of([(2, 3), (5, 8)]), load=20, most=2)
    >>> steps.loads, steps.prices
    (array([ 0,  2,  4,  5,  7, 10]), array([ 0.,  3.,  6.,  8., 11., 16.]))
    """

    def __init__(self, types: ServerTypes, load: int, most: int) -> None:
        capacities, one_more = types.capacities(load), np.eye(len(types), dtype=np.int64)
        mixes, work = one_more[:0], 0
        newest = empty = 0 * one_more[:1]
        for servers in range(1, most + 1):
            clock.check()
            if (work := work + mixes.size + newest.size * len(types)) > 8 * MAX_JUMPS:
                raise NotApplicableError(f"there are too many mixes of up to {most:,} servers")
            mixes = np.r_[mixes, (newest[:, None] + one_more).reshape(-1, len(types))]
            loads = np.minimum(mixes @ capacities, load)
            order = np.lexsort((-loads, mixes @ types.costs))
            # By rising cost, a mix is kept if it carries more than all before it.
            mixes = mixes[order[np.diff(np.maximum.accumulate(loads[order]), prepend=0) > 0]]
            if not len(newest := mixes[mixes.sum(axis=1) == servers]):
                break
        self.mixes = np.r_[empty, mixes]
        self.loads: Ints = np.minimum(self.mixes @ capacities, load)
        self.prices: Floats = self.mixes @ types.costs

    def counts(self, load: int) -> Ints:
        """The cheapest mix that carries the load."""
        return np.array(self.mixes[np.searchsorted(self.loads, load)])


def steps_within(types: ServerTypes, load: int, most: int | None) -> Steps | FewSteps:
    """The least cost of each load that a site can carry with the `most` servers that it may buy."""
    room = types.room(load, most)
    return Steps.of(types, room) if types.fit(room, most) else FewSteps(types, room, most or 0)


def too_many_jumps() -> NotApplicableError:
    return NotApplicableError(
        f"the cost of servers has over {MAX_JUMPS:,} jump points at this load; "
        "use a method that takes epsilon"
    )


@guaranteed(Guarantee(1, f"{PAPER}, section III-B"))
def dp(problem: ServerMix) -> Answer[MixSolution]:
    """List the mixes that no cheaper one beats, until one carries the load.

    >>> dp(ServerMix([(2, 3), (5, 7)], load=7)).solution
    <MixSolution: 1 of capacity 2, 1 of capacity 5>
    """
    steps = Steps.of(problem.types, problem.load)
    if trace.active():
        for load, cost in zip(steps.loads.tolist(), steps.prices.tolist(), strict=True):
            trace.record("jump point", load=load, cost=cost)
    return Answer(MixSolution(problem.types, steps.counts(problem.load)), optimal=True)


@guaranteed(Guarantee(scheme_bound, f"{PAPER}, section IV-A", formula="1 + ε"))
def fptas(problem: ServerMix, *, epsilon: float = EPSILON) -> Answer[MixSolution]:
    """A mix within 1 + ε of the cheapest, in time O(types / ε²) whatever the load.

    >>> fptas(ServerMix([(2, 3), (5, 7)], load=10**12)).solution
    <MixSolution: 200,000,000,000 of capacity 5>
    """
    types, load, epsilon = problem.types, problem.load, checked_epsilon(epsilon)
    counts = nearly_cheapest_mix(types, load, epsilon)
    bound = max(float(counts @ types.costs) / (1 + epsilon), load * types.unit_cost(load))
    return Answer(MixSolution(types, counts), bound)


def nearly_cheapest_mix(types: ServerTypes, load: int, epsilon: float) -> Ints:
    """Round the costs of the dear types, and top each mix of them up with the best cheap type.

    The paper only points to the scheme for the unbounded knapsack; this is its covering form.
    The best mix of one type costs G <= 2 OPT. A type is cheap up to εG/4, so topping up wastes at
    most εOPT/2. Rounding wastes at most ε/2 of each dear server's cost.
    """
    # Algorithm 4 asks for thousands of loads, and most end here, so this part avoids arrays.
    alone = [-(-load // int(min(size, load or 1))) for size, _ in types.pairs]
    totals = [count * cost for count, (_, cost) in zip(alone, types.pairs, strict=True)]
    ceiling = min(totals)
    threshold, single = epsilon * ceiling / 4, totals.index(ceiling)
    counts = np.zeros(len(alone), dtype=np.int64)
    if not [cost for _, cost in types.pairs if threshold < cost <= ceiling]:
        counts[single] = alone[single]
        return counts

    capacities, costs = types.capacities(load), types.costs
    cheap, dear = costs <= threshold, (costs > threshold) & (costs <= ceiling)
    unit = epsilon * threshold / 2
    budget = ceiling / unit + ceiling / threshold
    steps = Steps(capacities[dear], np.ceil(costs[dear] / unit), load, budget)
    mix = len(steps.loads) - 1
    if cheap.any():
        filler = np.where(cheap, costs / capacities, np.inf).argmin()
        fill = -(-np.maximum(load - steps.loads, 0) // capacities[filler])
        mix = int((unit * steps.prices + fill * costs[filler]).argmin())
        counts[filler] = fill[mix]
    counts[dear] = steps.counts(steps.loads[mix])
    return counts
