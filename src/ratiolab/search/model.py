"""The site model: sites with levels, linear constraints on those, and the clients' side.

A site's level is shut (0) or open (1), or else the capacity that it buys, or its quota.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ratiolab.basics.arrays import Bools, Floats, Ints, as_lists
from ratiolab.kernels.subproblems.subgradient import Rows

Step = dict[str, Any]
"""One step of a proof file, or some of its keys."""

_DECIMALS = 6  # the most that a granularity has
_DIGITS = 15  # that a float holds


@dataclass(eq=False)
class Constraint:
    """Σ coefficients · open[sites] >= least.

    The fields after `by_level` say how the proof checker comes to know it.
    """

    sites: Ints
    coefficients: Floats
    least: float
    by_level: Sequence[Floats] | None = None
    """In place of the coefficients, each site's term at each level. Only a Lagrangian takes it."""
    name: str = ""
    """If the instance or a branching gives it."""
    client: int | None = None
    """If it only says that this client is covered."""
    source: Step | None = None
    """If this step derives it."""
    parts: tuple["Constraint", ...] = ()
    """If it is half the sum of these, rounded up."""
    unit: float = 1.0
    """The checker's constraint is so many times this one, or stronger.

    It is -1 for the constraint that a client is served no more than it needs.
    """

    def violation(self, opened: Floats) -> float:
        return float(self.least - self.coefficients @ opened[self.sites])

    def among(self, sites: Ints, opened: Ints) -> "Constraint":
        """For a model of only these sites, in rising order. Of the others, `opened` are open."""
        kept = np.isin(self.sites, sites)
        given = math.fsum(self.coefficients[~kept & np.isin(self.sites, opened)])
        columns, coefficients = sites.searchsorted(self.sites[kept]), self.coefficients[kept]
        return replace(self, sites=columns, coefficients=coefficients, least=self.least - given)

    def terms(self, top: Ints) -> Sequence[Floats]:
        """For each of its sites, the term at each level up to that site's `top`."""
        if self.by_level is not None:
            return self.by_level
        pairs = zip(self.coefficients, top[self.sites], strict=True)
        return [np.r_[0.0, np.full(max(highest, 1), term)] for term, highest in pairs]


def as_matrix(rows: Sequence[Constraint], columns: int) -> tuple[sparse.csr_array, Floats]:
    """The constraints' coefficients, and their right sides."""
    starts = np.cumsum([0, *(len(row.sites) for row in rows)])
    coefficients = np.concatenate([np.empty(0), *(row.coefficients for row in rows)])
    sites = np.concatenate([np.empty(0, np.int64), *(row.sites for row in rows)])
    matrix = sparse.csr_array((coefficients, sites, starts), (len(rows), columns))
    return matrix, np.array([row.least for row in rows], np.float64)


def pattern_of(near: sparse.csr_array) -> sparse.csr_array:
    """The same pairs with a byte for each entry, which is less to move about."""
    return sparse.csr_array((np.ones(near.nnz, bool), near.indices, near.indptr), near.shape)


def as_written(rows: Sequence[Constraint], columns: int) -> tuple[sparse.csr_array, Floats]:
    """`as_matrix` with a rule in its own unit, in which a program's check of it is exact."""
    matrix, least = as_matrix(rows, columns)
    units = np.array([row.unit if row.name else 1.0 for row in rows])
    return sparse.csr_array(matrix.multiply(units[:, None])), least * units


@dataclass(frozen=True, eq=False)
class SiteModel:
    """Site j is at a level from `low[j]` to `high[j]`."""

    low: Ints
    high: Ints
    constraints: tuple[Constraint, ...] = ()
    data: tuple[Floats | Ints, ...] = ()
    """Tables with a row for each site, which hold all else that tells it from another."""

    @cached_property
    def terms(self) -> list[list[tuple[int, Floats]]]:
        """For each site, the constraints that it is in, each with its term at each level."""
        terms: list[list[tuple[int, Floats]]] = [[] for _ in self.low]
        for row, constraint in enumerate(self.constraints):
            for site, own in zip(constraint.sites, constraint.terms(self.high), strict=True):
                terms[site].append((row, own))
        return terms

    @cached_property
    def symmetry(self) -> Ints:
        """For each site, the first with which it could swap levels and clients in any solution.

        >>> SiteModel(np.zeros(3, int), np.ones(3, int), data=(np.array([5, 7, 5]),)).symmetry
        array([0, 1, 0])
        """
        if not self.data:
            return np.arange(len(self.low))
        first: dict[object, int] = {}
        keys = (
            (*(row.tobytes() for row in rows), *((at, own.tobytes()) for at, own in terms))
            for terms, *rows in zip(self.terms, *self.data, strict=True)
        )
        return np.array([first.setdefault(key, site) for site, key in enumerate(keys)])

    @cached_property
    def rules(self) -> list[Constraint]:
        """The constraints that look only at which sites are open."""
        return [constraint for constraint in self.constraints if constraint.by_level is None]

    @cached_property
    def _signed(self) -> tuple[sparse.csr_array, sparse.csr_array, Floats]:
        matrix, least = as_matrix(self.rules, len(self.low))
        return matrix.maximum(0), matrix.minimum(0), least

    def unmet(self, low: Ints, high: Ints) -> Constraint | None:
        """One of the `rules` that no levels in these ranges meet, if there is any."""
        if not self.rules:
            return None
        positive, negative, least = self._signed
        short = positive @ (high > 0) + negative @ (low > 0) < least
        return self.rules[short.argmax()] if short.any() else None

    def allows(self, opened: Ints) -> bool:
        """Whether just these sites may be open, as far as the `rules` go."""
        levels = np.bincount(opened, minlength=len(self.low))
        return self.unmet(levels, levels) is None

    @cached_property
    def named(self) -> Bools:
        """The sites that are in one of the `rules`."""
        return (
            np.bincount(as_matrix(self.rules, len(self.low))[0].indices, minlength=len(self.low))
            > 0
        )

    @cached_property
    def rows(self) -> Rows:
        """The constraints, as the kernels take them."""
        terms = self.terms if self.constraints else []
        entries = [entry for own in terms for entry in own]
        least = np.array([constraint.least for constraint in self.constraints], np.float64)
        return Rows(
            least=least,
            scale=1 / np.maximum(abs(least), 1),
            starts=np.cumsum([0, *map(len, terms)]),
            row=np.array([row for row, _ in entries], np.int64),
            offset=np.cumsum([0, *(len(values) for _, values in entries)]),
            values=np.concatenate([np.empty(0), *(values for _, values in entries)]),
        )

    @property
    def rows_to_keep(self) -> Rows | None:
        """For local search, which is quicker without any."""
        return self.rows if self.constraints else None


@dataclass(eq=False)
class Cover:
    """Sites that are shut or open, a budget, and clients to serve over the pairs in `near`.

    Clients who may be left out have one more site, the last. It is near everyone, free and always
    open, and its capacity is the demand that may stay unserved.
    """

    near: sparse.csr_array
    """Clients × sites, with a 1 for each pair that may be used."""
    demand: Floats
    capacity: Floats
    """Finite, and whole where the demands are."""
    own: Ints
    """The client that a site must serve if it is open, or -1."""
    cost: Floats
    budget: float
    fixed: Bools
    copies: int = 1
    """How many sites each client needs, unless it is a centre that serves itself."""
    constraints: tuple[Constraint, ...] = ()
    min_load: Floats | None = None
    """The least demand that each site serves if it is open."""

    @classmethod
    def of_pairs(cls, near: Any, demand: Floats, capacity: Floats, budget: float) -> "Cover":
        """Every site costs 1, and none is fixed or has a client of its own."""
        near = sparse.csr_array(near, dtype=np.float64)
        m = near.shape[1]
        return cls(near, demand, capacity, np.full(m, -1), np.ones(m), budget, np.zeros(m, bool))

    @classmethod
    def of_sets(cls, near: Any, cost: Floats, budget: float) -> "Cover":
        """A set cover: every demand is 1, and no capacity binds."""
        n, m = near.shape
        return replace(cls.of_pairs(near, np.ones(n), np.full(m, n + 1.0), budget), cost=cost)

    def leaving_out(self, demand: float) -> "Cover":
        """With the last site that takes up to so much unserved demand."""
        return replace(
            self,
            near=sparse.hstack([self.near, np.ones((len(self.demand), 1))], format="csr"),
            capacity=np.r_[self.capacity, demand],
            own=np.r_[self.own, -1],
            cost=np.r_[self.cost, 0.0],
            fixed=np.r_[self.fixed, True],
            min_load=None if self.min_load is None else np.r_[self.min_load, 0.0],
        )

    def admits(self, plan: "Plan") -> bool:
        """Whether a plan meets the constraints and the minimum loads. A server may be -1."""
        if self.min_load is not None:
            clients, servers = plan.pairs
            loads = np.bincount(servers + 1, self.demand[clients], len(self.cost) + 1)[1:]
            if (loads < self.min_load)[plan.opened].any():
                return False
        return not self.constraints or self.sites.allows(plan.opened)

    def with_budget(self, budget: float) -> "Cover":
        """The same with another budget. It shares what has been worked out already."""
        other = replace(self, budget=float(budget))
        other.by_client = self.by_client
        other.by_site = self.by_site
        other.crowded = self.crowded
        return other

    @cached_property
    def sites(self) -> SiteModel:
        return SiteModel(
            self.fixed.astype(np.int64), self.usable.astype(np.int64), self.constraints
        )

    @cached_property
    def by_client(self) -> tuple[Ints, Ints]:
        """(starts, sites): each client's sites, for the kernels."""
        return as_lists(self.near)

    @cached_property
    def by_site(self) -> tuple[Ints, Ints]:
        """(starts, clients): each site's clients, for the kernels."""
        return as_lists(pattern_of(self.near).tocsc())

    @cached_property
    def own_demand(self) -> Floats:
        """What each site spends on serving itself."""
        return np.append(self.demand, 0.0)[self.own]

    @cached_property
    def usable(self) -> Bools:
        """The sites that can open, which takes room for their own demand and a minimum load."""
        usable = self.own_demand <= self.capacity
        if self.min_load is not None:
            usable &= np.minimum(self.demand @ self.near, self.capacity) >= self.min_load
        return usable

    @cached_property
    def crowded(self) -> Bools:
        """The sites that have more demand in reach than they can serve."""
        return np.asarray(self.demand @ self.near > self.capacity)

    @cached_property
    def capacitated(self) -> bool:
        """Whether any site is `crowded`."""
        return bool(self.crowded.any())

    @property
    def plain(self) -> bool:
        """Whether it is a set cover: any open site in reach will do for a client."""
        return self.copies == 1 and self.min_load is None and not self.capacitated

    @cached_property
    def splittable(self) -> bool:
        """Whether choosing the sites leaves a maximum flow: no packing, and no minimum loads."""
        return (bool((self.demand == 1).all()) or not self.capacitated) and self.min_load is None


@dataclass(frozen=True, eq=False)
class Plan:
    """Open sites, and each client's server. With copies, `clients` says whose each server is."""

    opened: Ints
    server: Ints
    clients: Ints | None = None

    @property
    def pairs(self) -> tuple[Ints, Ints]:
        return np.arange(len(self.server)) if self.clients is None else self.clients, self.server


def granularity(figures: Floats) -> float:
    """The greatest common divisor of the finite figures, as they are written; 0 if it is too fine.

    Every sum of them is a multiple of it, so a better solution is better by at least this much.

    >>> [granularity(np.array(x)) for x in ([1000.0, 3000], [1.00001, 2], [1 / 3], [6.0, 1e30])]
    [1000.0, 1e-05, 0.0, 2.0]
    """
    figures = figures[np.isfinite(figures)]
    for decimals in range(_DECIMALS + 1):
        small = figures < 10.0 ** (_DIGITS - decimals)
        if all((part.round(decimals) == part).all() for part in np.split(figures[small], [100])):
            large = [Fraction(repr(x)) * 10**decimals for x in np.unique(figures[~small]).tolist()]
            if any(x.denominator > 1 for x in large):
                return 0.0
            common = np.gcd.reduce(np.rint(figures[small] * 10.0**decimals).astype(np.int64))
            return math.gcd(int(common), *map(int, large)) / 10.0**decimals
    return 0.0
