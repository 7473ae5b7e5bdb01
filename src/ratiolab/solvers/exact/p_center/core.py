"""What is left of a set cover once the dominated sites and clients are gone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ratiolab import clock
from ratiolab.basics.arrays import Bools, Floats, Ints, as_lists
from ratiolab.kernels.sets.dominance import first_superset, minimal
from ratiolab.search.model import Constraint, Cover, Step
from ratiolab.search.parameters import STEP_SECONDS

DUAL_MARGIN = 1e-4
"""By how much the duals that refute a core exceed k."""

_MOST_BITS = 4e9
_ITERATIONS = 300


@dataclass(frozen=True, eq=False)
class Core:
    """So many sites can cover the core's clients just if they can cover them all.

    A site is dominated if another reaches all its clients. A client is dominated if it is reached
    by every site of another client. A site that a rule names is compared with no other.
    """

    cover: Cover
    clients: Ints
    sites: Ints
    stand_in: Ints
    """For each of the original sites, the position in `sites` of one that is as good."""

    @classmethod
    def of(
        cls, near: sparse.csr_array, clients: Ints, k: int, named: Bools | None = None
    ) -> "Core":
        """From a row of sites for each of these clients. No row may be empty."""
        named = np.zeros(near.shape[1], dtype=bool) if named is None else named
        useful = named | (np.bincount(near.indices, minlength=near.shape[1]) > 0)
        useful[spare := named.argmin()] = True  # it stands for those of no use
        sites, before = np.flatnonzero(useful), np.inf
        stand_in = (useful.cumsum() - 1)[np.where(useful, np.arange(len(useful)), spare)]
        near = near if useful.all() else near[:, useful]
        while near.nnz < 0.9 * before and len(clients) * len(sites) < _MOST_BITS:
            before, columns = near.nnz, near.tocsc()
            above, free = np.arange(len(sites)), np.flatnonzero(~named[sites])
            others = columns if len(free) == len(sites) else columns[:, free]
            order = np.argsort(-np.diff(others.indptr), kind="stable")
            above[free] = free[first_superset(*as_lists(others), order, len(clients))]
            kept = above == np.arange(len(sites))
            stand_in, sites = (kept.cumsum() - 1)[above][stand_in], sites[kept]
            near = columns[:, kept].tocsr()
            needed = minimal(*as_lists(near), len(sites))
            clients, near = clients[needed], near[needed]
        n, m = near.shape
        cover = Cover.of_pairs(near, np.ones(n), np.full(m, n + 1.0), float(k))
        return cls(cover, clients, sites, stand_in)

    def keeping(self, constraints: Sequence[Constraint], fixed: Bools) -> "Core":
        """With these constraints on the original sites."""
        opened, free = np.flatnonzero(fixed), np.flatnonzero(~fixed[self.sites])
        rules = (rule.among(self.sites[free], opened) for rule in constraints)
        kept = tuple(replace(rule, sites=free[rule.sites]) for rule in rules)
        return replace(self, cover=replace(self.cover, constraints=kept)) if kept else self

    def on_all_sites(self, step: Step, fixed: Bools) -> Step:
        """A proof's step for all the sites: each of the core's stands for those it dominates."""

        def members(sites: list[int]) -> list[int]:
            return list(np.flatnonzero(np.isin(self.stand_in, sites) & ~fixed).tolist())

        if step["step"] == "clique":  # of a rule, which has all the sites already
            return step
        step = step.copy()
        if "clients" in step:
            step["clients"] = self.clients[step["clients"]].tolist()
        if "sites" in step:
            step["sites"] = members(step["sites"])
        if "site" in step:
            [step["site"]] = members([step["site"]])
        if "keep" in step:
            levels = [[site for site, level, _ in step["keep"] if level == x] for x in (0, 1)]
            step["keep"] = [[site, x, x] for x in (0, 1) for site in members(levels[x])]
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
