"""Solutions on all the nodes: a first one, and the two steps of Lloyd's method for a radius."""

import math

import numpy as np

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.kernels.flow.matching import NONE
from ratiolab.kernels.flow.push_relabel import fill
from ratiolab.kernels.spatial.nearby import first_fit
from ratiolab.kernels.spatial.space import Space, members
from ratiolab.problems.centers import BalancedCenters, CenterSolution
from ratiolab.problems.limits import allowed


class Layouts:
    """Makes and improves solutions. `site_at` is each node's site, or NONE."""

    def __init__(self, problem: BalancedCenters, space: Space) -> None:
        self.problem, self.space, self.home = problem, space, problem.places.home
        self.site_at = np.full(problem.size, NONE)
        self.site_at[self.home] = np.arange(len(self.home))
        demands = problem.demands
        self.capacity = allowed(np.minimum(problem.capacities, 2 * demands.sum()), demands)
        self.room = self.capacity - demands[self.home] * problem.self_serving
        self.spare = allowed(min(problem.outliers, 2 * demands.sum()), demands)

    def solution(self, server: Ints, opened: Ints, radius: float) -> CenterSolution:
        """With its distances, which are expected to be within the radius."""
        distances, opened = np.zeros(len(server)), np.sort(opened)
        for site, clients in zip(opened, members(server, opened), strict=True):
            for limit in (radius * (1 + 1e-9), math.inf):
                distances[clients] = self.space.distances(clients, self.home[site], limit)
                if np.isfinite(distances[clients]).all():
                    break
        served = np.flatnonzero(server != NONE)
        return CenterSolution(
            self.problem.places, opened, served, server[served], distances[served]
        )

    def first(self) -> CenterSolution | None:
        """Sweep at ever larger radii, until k centres are enough. Time only hurries it."""
        problem = self.problem
        if (self.room[problem.fixed] < 0).any():
            return None
        rank, radius, widest = self._survey()
        while True:
            with clock.running(None):
                found = self._swept(rank, radius)
            if found is not None or radius == math.inf:
                return found
            radius = radius * (2.5 if clock.expired() else 1.5) if 0 < radius < widest else math.inf

    def _survey(self) -> tuple[Ints, float, float]:
        """Each node's turn in a sweep from one end, the radius of a mean load, and a large one."""
        problem, everyone = self.problem, np.arange(self.problem.size)
        part, radii, end = problem.network.components, [], 0
        for node in np.random.default_rng(0).choice(problem.size, 3):
            nodes, distances = self.space.ball(node, math.inf)
            count = min(problem.size // problem.k, len(nodes) - 1)
            radii.append(np.partition(distances, count)[count] or distances.max() / problem.size)
            end = nodes[distances.argmax()]
        away = self.space.distances(everyone, end, math.inf)
        rank = np.argsort(np.lexsort((away, part)))
        return rank, float(np.mean(radii)), 2 * away[np.isfinite(away)].max()

    def _swept(self, rank: Ints, radius: float) -> CenterSolution | None:
        """The first client who waits gets a centre, which takes those nearest to that client."""
        problem, space, demands = self.problem, self.space, self.problem.demands
        server, shut = np.full(problem.size, NONE), self.room >= 0
        waiting = ~self._loneliest(radius)
        opened: list[int] = []
        own = problem.own

        def open_site(site: int) -> None:
            opened.append(site)
            shut[site] = False
            itself = [own[site]] * problem.self_serving
            server[itself], waiting[itself] = site, False

        def load(site: int, seed: int) -> None:
            near = space.ball(self.home[site], radius)[0]
            near = near[waiting[near]]
            near = near[np.argsort(space.outwards.distances(near, seed, 2 * radius))]
            taken = near[first_fit(demands[near], self.room[site])]
            server[taken], waiting[taken] = site, False

        for site in problem.fixed:
            open_site(site)
        for site in problem.fixed:
            load(site, self.home[site])
        for seed in np.argsort(rank).tolist():
            if waiting[seed] and len(opened) < problem.k:
                if (site := self._site_for(seed, radius, rank, waiting, shut)) != NONE:
                    open_site(site)
                    load(site, seed)
                elif not self.spare:
                    return None
        if not problem.may_leave_out(server == NONE):
            return None
        return self.solution(server, np.array(opened, dtype=np.int64), radius)

    def _loneliest(self, radius: float) -> Bools:
        """As many clients as may be left out, from where there are the fewest."""
        problem, out = self.problem, np.zeros(self.problem.size, dtype=bool)
        if problem.outliers:
            leader = self.space.leaders(np.arange(problem.size), radius)
            order = np.lexsort((leader, np.bincount(leader)[leader]))
            heavy = problem.demands[order] > self.capacity.max()
            order = np.r_[order[heavy], order[~heavy]]
            out[order] = first_fit(problem.demands[order], self.spare)
        return out

    def _site_for(self, seed: int, radius: float, rank: Ints, waiting: Bools, shut: Bools) -> int:
        """Of the large sites in reach, one far ahead in the sweep among its future clients."""
        demands = self.problem.demands
        nodes, distances = self.space.outwards.ball(seed, radius)
        nodes = nodes[np.argsort(distances)]
        sites = self.site_at[nodes]
        fits = (self.room[sites] >= demands[seed]) | ((nodes == seed) & self.problem.self_serving)
        if not (usable := (sites != NONE) & shut[sites] & fits).any():
            return NONE
        wanted = (demands[nodes] * waiting[nodes]).cumsum()
        largest = self.capacity[sites[usable]].max()
        usable &= self.capacity[sites] >= min(0.95 * largest, 3 * wanted[-1])
        close = usable & waiting[nodes] & (wanted <= largest / 2)
        return int(sites[close][rank[nodes[close]].argmax()] if close.any() else sites[usable][0])

    def recentred(self, solution: CenterSolution) -> CenterSolution:
        """Each centre moves to a client of its own from which the farthest is nearer."""
        problem, server = self.problem, servers(solution)
        shut = ~np.isin(np.arange(len(self.home)), solution.opened)
        opened, fixed = solution.opened.copy(), set(problem.fixed.tolist())
        for index, clients in enumerate(members(server, solution.opened)):
            clock.check()
            sites = self.site_at[clients]
            fits = self.capacity[sites] >= problem.demands[clients].sum()
            sites = sites[(sites != NONE) & shut[sites] & fits]
            if len(sites) and opened[index] not in fixed:
                site = self._middle(clients, np.r_[opened[index], sites], solution.radius * 1.001)
                server[clients], opened[index], shut[site] = site, site, False
        return self.solution(server, opened, solution.radius)

    def _middle(self, clients: Ints, sites: Ints, radius: float) -> int:
        """Only the few clients that turn out to be the farthest need their distances computed."""
        worst: Floats = np.zeros(len(sites))
        best, site = (math.inf, int(sites[0])), int(sites[0])
        for _ in range(4):
            distances = self.space.distances(clients, self.home[site], radius)
            best = min(best, (distances.max(), site), key=lambda pair: pair[0])
            far = clients[distances.argmax()]
            worst = np.maximum(worst, self.space.outwards.distances(self.home[sites], far, radius))
            if worst.min() >= best[0]:
                break
            site = int(sites[worst.argmin()])
        return best[1]

    def reassigned(self, solution: CenterSolution) -> CenterSolution:
        """The assignment of least radius to within 0.1 %, by flows. Demands would be split."""
        problem, opened, n = self.problem, solution.opened, self.problem.size
        if (problem.capacitated and not problem.unit_demand) or solution.radius == 0:
            return solution
        guest = np.arange(n)
        guest[self.home[opened]] = NONE if problem.self_serving else self.home[opened]
        starts, high = np.arange(len(opened) + 1), solution.radius
        if guest.max() == NONE:
            return solution
        table, far = self.space.table(self.home[opened], starts, high, guest, np.ones(n))
        order = np.argsort(table.indices + far / (2 * high))  # by client, the nearest centre first
        clients, centers = table.indices[order], starts[:-1].repeat(np.diff(table.indptr))[order]
        far, low, best = far[order], 0.0, None
        room = self.room[opened] if problem.capacitated else np.full(len(opened), n)
        match = np.full(n, NONE)
        while (wide := high - low > 1e-3 * solution.radius) or (best is None and low < high):
            clock.check()
            radius = low + (high - low) * (0.5 if low else 0.9) if wide else high
            attempt = match.copy()
            within = far <= radius
            firsts = np.r_[0, np.bincount(clients[within], minlength=n).cumsum()]
            fill(firsts, centers[within], room.astype(np.int64), attempt)
            if problem.may_leave_out((attempt == NONE) & (guest != NONE)):
                high, best = radius, attempt
            else:
                low, match = radius, attempt
        if best is None:
            return solution
        server = np.where(guest == NONE, self.site_at, np.where(best == NONE, NONE, opened[best]))
        return self.solution(server, opened, high)


def servers(solution: CenterSolution) -> Ints:
    """Each client's site, or NONE."""
    server = np.full(len(solution.places.clients), NONE)
    server[solution.clients] = solution.servers
    return server
