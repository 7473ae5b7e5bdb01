"""Local search for the largest delay: annealing on the quotas, towards ever lower targets."""

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.problems.delay import DelaySolution, MaxDelay
from ratiolab.search.incumbent import Incumbent
from ratiolab.search.parameters import generator, seed_from
from ratiolab.solvers.exact.delay.rules import limits_servers
from ratiolab.solvers.exact.delay.target import Servers, Target


def improve(problem: MaxDelay, solution: DelaySolution) -> DelaySolution:
    """A solution that is no worse, after a few short rounds of annealing.

    >>> import ratiolab as rl
    >>> problem = rl.MaxDelay([[1, 4], [1, 6], [2, 3]], "linear:2")
    >>> crowded = problem.assigned(np.array([0, 0, 0]))
    >>> problem.check(crowded), problem.check(improve(problem, crowded))
    (8.0, 5.0)
    """
    best: Incumbent[DelaySolution] = Incumbent()
    best.offer(solution, problem.check(solution))
    annealer = Annealer(Servers(problem, best))
    for _ in range(3):
        annealer.round()
    return best.solution or solution


class Annealer:
    """Each round is longer than the last, and starts from the incumbent or from a `hint`."""

    def __init__(self, servers: Servers) -> None:
        self.servers, self.rng = servers, generator()
        k, n = servers.order.shape
        self.moves, self.longest = min(30 * k, 3 * n), 3000 * k
        self.hint: Ints | None = None
        """Quotas that the multipliers favour."""
        self.idle = 0
        """Rounds since the incumbent last improved."""
        self._batch = 1 + 200_000_000 // (k**2 * (40 + n // 64))

    def round(self) -> None:
        """Cool down at a target just below the incumbent. Then lower it while that works."""
        best, rng, before = self.servers.incumbent, self.rng, self.servers.incumbent.cost
        assert best.solution is not None
        hint = self.hint if rng.random() < 0.5 else None
        quotas = best.solution.loads.to_numpy() if hint is None else hint
        self._opened = self._servers_for(quotas, best.solution.loads.to_numpy())
        share = self.servers.problem.size / len(quotas)  # a temperature is a number of clients
        hot, cold = (0.25 + share / 100) * rng.uniform(0.5, 3), 0.1 + share / 2000
        quotas, _ = self._walk(0.997 * best.cost, quotas, self.moves, hot, cold)
        step = 0.02
        while best.cost > 0 and not clock.expired():
            found, met = self._walk(best.cost * (1 - step), quotas, self.moves // 20, cold, cold)
            if met:
                quotas, step = found, min(max(1.5 * step, 1e-4), 0.5)
            elif step:
                step = step / 4 if step > 4e-4 else 0
            else:
                break
        self.moves = min(int(1.4 * self.moves), self.longest)
        self.idle = 0 if best.cost < before else self.idle + 1

    def _servers_for(self, quotas: Ints, loads: Ints) -> Bools:
        """It knows no rules. So it keeps to the servers of the quotas, if they meet them."""
        problem = self.servers.problem
        if not limits_servers(problem):
            return np.ones(len(quotas), dtype=bool)
        if not problem.side_constraints.fault(np.flatnonzero(quotas)):
            return quotas > 0
        return loads > 0

    def _walk(
        self, delay: float, quotas: Ints, moves: int, hot: float, cold: float
    ) -> tuple[Ints, bool]:
        """The quotas reached, and whether they meet the target."""
        target, moves = Target(self.servers, delay, self._opened), max(moves, 1)
        levels, met = target.levels(quotas), False
        for made in range(0, moves, self._batch):
            if met or clock.expired():
                break
            batch = min(self._batch, moves - made)
            first, last = (hot * (cold / hot) ** (at / moves) for at in (made, made + batch))
            met = target.attempt(levels, batch, (first, last), seed_from(self.rng))
        return target.quotas(levels), met
