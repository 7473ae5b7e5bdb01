"""The kinds of server on sale at a site."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import positions, some, unique_labels
from ratiolab.errors import InputError
from ratiolab.problems.base import require
from ratiolab.problems.replicas.site_costs import CostFunction, as_servers, is_concave

MAX_LOAD = 2**52
"""Beyond this, floating point cannot tell one unit of load from the next."""

TypeList = Iterable[tuple[float, float]]
"""Pairs (capacity, cost). A capacity is a whole number, or infinite."""

TypesLike = TypeList | CostFunction | Mapping[Any, TypeList | CostFunction]
"""One list or function for all sites, or one for each."""


@dataclass(frozen=True)
class ServerTypes:
    """The types on sale at a site. Equal lists compare equal, so sites can share work."""

    pairs: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, given: Any, what: str = "server_types") -> "ServerTypes":
        """Validated pairs (capacity, cost), or a DataFrame with those two columns."""
        if isinstance(given, pd.DataFrame) and sorted(map(str, given)) == ["capacity", "cost"]:
            given = given[["capacity", "cost"]].itertuples(index=False)
        shape = InputError(f"{what} must be a list of one or more pairs (capacity, cost)")
        if isinstance(given, str | Mapping | pd.DataFrame):
            raise shape
        try:
            listed = [(capacity, cost) for capacity, cost in given]
        except (TypeError, ValueError):
            raise shape from None
        if not listed:
            raise shape
        pairs = [
            (
                math.inf if capacity == math.inf else whole_number(capacity, f"{what}: a capacity"),
                real_number(cost, f"{what}: a cost"),
            )
            for capacity, cost in listed
        ]
        return cls(tuple(pairs))

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def costs(self) -> Floats:
        return np.array([cost for _, cost in self.pairs])

    def capacities(self, load: int) -> Ints:
        """The capacities, cut down to the `load` that there is to carry."""
        return np.array([min(size, max(load, 1)) for size, _ in self.pairs], dtype=np.int64)

    def room(self, load: int, most: int | None) -> int:
        """How much of the load the `most` servers can carry."""
        return load if most is None else min(load, most * int(self.capacities(load).max()))

    def fit(self, load: int, most: int | None) -> bool:
        """Whether any `most` servers carry the load, so that no mix has a use for more."""
        return most is None or most * int(self.capacities(load).min()) >= load

    def concave(self, load: int) -> bool:
        """Whether it lists a price for every load up to this one, and those are concave."""
        listed = [size for size, _ in self.pairs] == list(range(1, len(self) + 1))
        return listed and len(self) >= max(load, 2) and is_concave(np.r_[0.0, self.costs])

    def unit_cost(self, load: int) -> float:
        """The least that a unit of load can cost, when there are at most `load` units."""
        return float((self.costs / self.capacities(load)).min())

    def capacity_of(self, counts: Ints) -> float:
        """What these numbers of each type carry together."""
        return sum(n * size for n, (size, _) in zip(counts.tolist(), self.pairs, strict=True) if n)

    def check(self, counts: Ints, load: int, where: str = "") -> float:
        """The cost of these numbers of each type, which must carry the load."""
        whole = counts.shape == (len(self),) and counts.dtype.kind in "iu" and (counts >= 0).all()
        require(whole, f"there must be a whole number of each type of server{where}")
        capacity = self.capacity_of(counts)
        require(capacity >= load, f"the servers{where} carry {capacity}, but the load is {load}")
        return math.fsum(counts * self.costs)

    def rows(self, counts: Ints) -> list[tuple[int, float, float, int]]:
        """(type, capacity, cost, count) for each type that is bought."""
        return [(s, *self.pairs[s], int(counts[s])) for s in np.flatnonzero(counts).tolist()]


SERVER_COLUMNS = ["type", "capacity", "cost", "count"]


def types_per_site(sites: pd.Index, given: TypesLike, total: int) -> tuple[ServerTypes, ...]:
    """Each site's types, in the order of `sites`. A function is listed up to the `total` load."""
    known: dict[int, ServerTypes] = {}

    def types_of(own: Any, what: str) -> ServerTypes:
        if id(own) not in known:
            pairs = as_servers(own, total, what) if callable(own) else own
            known[id(own)] = ServerTypes.of(pairs, what)
        return known[id(own)]

    if not isinstance(given, Mapping):
        return (types_of(given, "server_types"),) * len(sites)
    places = positions(sites, given, "server_types")
    unique_labels(sites[places], "the sites in server_types")
    if len(places) < len(sites):
        raise InputError(f"server_types: no list for {some(sites.delete(places))}")
    lists = [types_of(own, f"server_types[{some([j])}]") for j, own in list(given.items())]
    return tuple(lists[index] for index in np.argsort(places))


def checked_load(load: int, name: str) -> int:
    """The load, unless it is too large to count."""
    if load > MAX_LOAD:
        raise InputError(f"{name} must be at most {in_full(MAX_LOAD)}; measure it in larger units")
    return load
