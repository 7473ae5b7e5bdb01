"""Presolve for set covering: equal clients, dominance, and the components that are left."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints, as_lists
from ratiolab.kernels.sets.dominance import (
    GONE,
    Side,
    drop_dominated,
    first_equal,
    first_superset,
    minimal,
)
from ratiolab.kernels.spatial.space import members
from ratiolab.search.model import Constraint, Cover, Step
from ratiolab.search.parameters import SLICE, STEP_SECONDS, generator

DUAL_MARGIN = 1e-4
"""By how much the duals that refute a core exceed k."""

_MOST_BITS = 4e9
_BITS_FOR_A_PAIR = 2_000  # beyond which a cover is so sparse that the work list is quicker
_MOST_SLICES = 20  # of the work list
_MOST_FOR_COVERAGE = 3_000_000  # pairs, beyond which dominance takes longer than it saves
_ITERATIONS = 300


def equal_clients(near: sparse.csr_array) -> Ints:
    """For each client, the first that has the same sites."""
    near.sort_indices()
    keys = generator().integers(2**62, size=near.shape[1])
    return first_equal(*as_lists(near), keys)


class Component(NamedTuple):
    """Some of a core's clients and sites, which share no pair with the others."""

    cover: Cover
    clients: Ints
    sites: Ints


@dataclass(frozen=True, eq=False)
class Core:
    """The core's clients can be covered for some cost just if all of them can.

    A site is dominated if another that costs no more reaches all its clients. A client is dominated
    if it is reached by every site of another client. A site that a rule names is compared with no
    other. A client's only site is then left as a component of its own.
    """

    cover: Cover
    clients: Ints
    sites: Ints
    stand_in: Ints
    """For each of the original sites, the position in `sites` of one that is as good."""

    @classmethod
    def of(
        cls,
        near: sparse.csr_array,
        clients: Ints,
        budget: float,
        named: Bools | None = None,
        cost: Floats | None = None,
    ) -> "Core":
        """From a row of sites for each of these clients. No row may be empty."""
        named = np.zeros(near.shape[1], dtype=bool) if named is None else named
        cost = np.ones(near.shape[1]) if cost is None else cost
        useful = named | (np.bincount(near.indices, minlength=near.shape[1]) > 0)
        useful[spare := _spare(cost, named)] = True
        sites, before = np.flatnonzero(useful), np.inf
        stand_in = (useful.cumsum() - 1)[np.where(useful, np.arange(len(useful)), spare)]
        near = near if useful.all() else near[:, useful]
        while near.nnz < 0.9 * before and not clock.expired():
            dense, before = _is_dense(near), near.nnz
            reduction = _by_bits if dense else _by_work_list
            above, needed, near = reduction(near, cost[sites], named[sites])
            kept = above == np.arange(len(sites))
            stand_in, sites = (kept.cumsum() - 1)[above][stand_in], sites[kept]
            clients, before = clients[needed], before * dense
        return cls(Cover.of_sets(near, cost[sites], float(budget)), clients, sites, stand_in)

    @classmethod
    def whole(cls, cover: Cover) -> "Core":
        """For a cover that presolve does not suit."""
        n, m = cover.near.shape
        return cls(cover, np.arange(n), np.arange(m), np.arange(m))

    def components(self) -> tuple[Ints, Ints]:
        """A number for each client and each site. The rules' sites all have the first site's."""
        near, n = self.cover.near, len(self.clients)
        if self.cover.constraints:
            named = self.cover.sites.named | (np.arange(len(self.sites)) == 0)
            near = sparse.vstack([near, sparse.csr_array(named[None, :])], format="csr")
        graph = sparse.block_array([[None, near], [sparse.csr_array(near.T.shape), None]])
        label = csgraph.connected_components(graph, directed=False)[1].astype(np.int64)
        return label[:n], label[near.shape[0] :]

    def parts(self, of_client: Ints, of_site: Ints, labels: Ints) -> Iterator[Component]:
        """One for each of these labels. No pair and no rule may join two of them."""
        position = np.empty(len(of_site), np.int64)
        for clients, sites in zip(
            members(of_client, labels), members(of_site, labels), strict=True
        ):
            position[sites], rows = np.arange(len(sites)), self.cover.near[clients]
            n, m = len(clients), len(sites)
            near = sparse.csr_array((rows.data, position[rows.indices], rows.indptr), (n, m))
            cover = Cover.of_sets(near, self.cover.cost[sites], self.cover.budget)
            rules = () if sites[0] else self.cover.constraints
            kept = tuple(replace(rule, sites=position[rule.sites]) for rule in rules)
            yield Component(replace(cover, constraints=kept), clients, sites)

    def keeping(self, constraints: Sequence[Constraint], fixed: Bools) -> "Core":
        """With these constraints on the original sites."""
        opened, free = np.flatnonzero(fixed), np.flatnonzero(~fixed[self.sites])
        rules = (rule.among(self.sites[free], opened) for rule in constraints)
        kept = tuple(replace(rule, sites=free[rule.sites]) for rule in rules)
        return replace(self, cover=replace(self.cover, constraints=kept)) if kept else self

    def only(self, part: Component) -> "Core":
        """The component as a core of the original. Sites that are none of its own have -1."""
        position = np.full(len(self.sites), -1)
        position[part.sites] = np.arange(len(part.sites))
        clients, sites = self.clients[part.clients], self.sites[part.sites]
        return Core(part.cover, clients, sites, position[self.stand_in])

    def on_all_sites(self, step: Step, fixed: Bools) -> Step:
        """A proof's step for all the sites: each of the core's stands for those it dominates."""

        def originals(sites: list[int]) -> list[int]:
            return list(np.flatnonzero(np.isin(self.stand_in, sites) & ~fixed).tolist())

        if step["step"] == "clique":  # of a rule, which has all the sites already
            return step
        step = step.copy()
        if "clients" in step:
            step["clients"] = self.clients[step["clients"]].tolist()
        if "sites" in step:
            step["sites"] = originals(step["sites"])
        if "site" in step:
            [step["site"]] = originals([step["site"]])
        if "keep" in step:
            levels = [[site for site, level, _ in step["keep"] if level == x] for x in (0, 1)]
            step["keep"] = [[site, x, x] for x in (0, 1) for site in originals(levels[x])]
        return step

    def refuting_duals(self) -> Floats | None:
        """A feasible solution of the LP's dual with a value above k, if one is soon found.

        The method is primal-dual hybrid gradient, with steps that are drawn back towards
        the latest restart (Halpern's iteration). That suits cores too large for the simplex method.
        """
        near, k = self.cover.near, self.cover.budget
        if not near.nnz:
            return None
        reach, sites, clients = near.T.tocsr(), near.sum(axis=1), near.sum(axis=0).clip(1)
        duals, opened = sites / (near @ clients), clients / (reach @ sites).clip(1)
        balance = 3 * np.sqrt(opened**2 @ clients / (duals**2 @ sites))
        anchor, since = (opened, duals), 0
        for turn in range(1, _ITERATIONS + 1):
            more = (opened + balance / clients * (reach @ duals - 1)).clip(0)
            raised = (duals + (1 - near @ (2 * more - opened)) / (balance * sites)).clip(0)
            since += 1
            opened = (since * (2 * more - opened) + anchor[0]) / (since + 1)
            duals = (since * (2 * raised - duals) + anchor[1]) / (since + 1)
            if since >= max(10, 0.36 * turn) or turn == _ITERATIONS:
                anchor, since = (opened := more, duals := raised), 0
                for _ in range(3):  # each dual as large as its tightest site allows
                    earned = np.maximum.reduceat((reach @ raised)[near.indices], near.indptr[:-1])
                    raised = raised / earned.clip(1e-9)
                if raised.sum() > k + DUAL_MARGIN:
                    return np.asarray(raised)
                if turn > 30 and max(more.sum(), duals.sum()) < 0.97 * k:
                    break
            clock.spend(2 * STEP_SECONDS * (near.nnz + 20_000))
            clock.check()
        return None


def for_coverage(cover: Cover) -> tuple[Cover, Ints, Ints]:
    """A set cover in which to cover the most demand: without dominated sites, and with one client
    for all that have the same sites. Also each site's stand-in, as in `Core`, and the sites kept.
    """
    near, demand = _merged(cover.near, cover.demand)
    above, named = np.arange(len(cover.cost)), cover.sites.named | cover.fixed
    if 0 < near.nnz <= _MOST_FOR_COVERAGE and not clock.expired():
        reduction = _by_bits if _is_dense(near) else _by_work_list
        above, _, near = reduction(near, cover.cost, named, clients_too=False)
        near, demand = _merged(near, demand)
    kept = above == np.arange(len(above))
    sites, stand_in = np.flatnonzero(kept), (kept.cumsum() - 1)[above]
    room = np.full(len(sites), 2 * demand.sum() + 1)
    reduced = Cover.of_pairs(near, demand, room, min(cover.budget, len(sites)))
    rules = tuple(replace(rule, sites=stand_in[rule.sites]) for rule in cover.constraints)
    return replace(reduced, fixed=cover.fixed[sites], constraints=rules), stand_in, sites


def _merged(near: sparse.csr_array, demand: Floats) -> tuple[sparse.csr_array, Floats]:
    """A large matrix is not copied for the sake of a few rows."""
    merged = np.bincount(equal_clients(near), demand, len(demand))
    kept = (merged > 0) & (np.diff(near.indptr) > 0)
    if not kept.any() or (near.nnz > _MOST_FOR_COVERAGE and kept.mean() > 0.5):
        return near, demand
    return near[kept], merged[kept]


def _is_dense(near: sparse.csr_array) -> bool:
    return bool(near.shape[0] * near.shape[1] < min(_MOST_BITS, _BITS_FOR_A_PAIR * near.nnz))


def _spare(cost: Floats, named: Bools) -> int:
    """The site that stands for those of no use."""
    return int(np.where(named, np.inf, cost).argmin())


def _by_bits(
    near: sparse.csr_array, cost: Floats, named: Bools, clients_too: bool = True
) -> tuple[Ints, Bools, sparse.csr_array]:
    """One round: a kept site for each site, the clients that are kept, and their pairs."""
    columns, above, free = near.tocsc(), np.arange(len(cost)), np.flatnonzero(~named)
    others = columns if len(free) == len(cost) else columns[:, free]
    order = np.lexsort((-np.diff(others.indptr), cost[free]))
    above[free] = free[first_superset(*as_lists(others), order, near.shape[0])]
    near = columns[:, above == np.arange(len(cost))].tocsr()
    if not clients_too:
        return above, np.ones(near.shape[0], bool), near
    needed = equal_clients(near) == np.arange(near.shape[0])
    if needed.sum() ** 2 < _MOST_BITS:
        needed[needed] = minimal(*as_lists(near[needed]), near.shape[1])
    return above, needed, near[needed]


def _by_work_list(
    near: sparse.csr_array, cost: Floats, named: Bools, clients_too: bool = True
) -> tuple[Ints, Bools, sparse.csr_array]:
    """The same until nothing is dominated."""
    needed = (equal_clients(near) == np.arange(near.shape[0])) | (not clients_too)
    near, above, spare = near[needed], np.arange(len(cost)), _spare(cost, named)
    sites, clients = Side.of(*as_lists(near.tocsc())), Side.of(*as_lists(near))
    clients.waiting[-1] *= clients_too  # they count as waiting, so none is put on the list again
    for _ in range(_MOST_SLICES):
        if drop_dominated(sites, clients, cost, named, spare, above, SLICE) or clock.expired():
            break
    while (above != above[above]).any():
        above = above[above]
    needed[needed] = clients.size != GONE
    return above, needed, near[clients.size != GONE][:, sites.size != GONE]
