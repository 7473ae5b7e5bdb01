"""A Benders master problem: a program on sites, and the cuts that stand for the clients.

Each subproblem adds *cost variables* to the program, such as a distance for each client. Its cuts
hold them to their true values, and rule out the sites that cannot serve everyone.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from ratiolab.backends.checking import STRICT, broken_columns, broken_rows
from ratiolab.backends.program import Program
from ratiolab.backends.solving import FEASIBILITY, completed
from ratiolab.basics.arrays import Floats, Ints
from ratiolab.search.parameters import generator


class Cuts(NamedTuple):
    """rows @ x >= sides."""

    rows: sparse.csr_array
    sides: Floats

    @classmethod
    def joined(cls, parts: Sequence["Cuts"]) -> "Cuts":
        rows = sparse.vstack([part.rows for part in parts], format="csr")
        return cls(rows, np.concatenate([part.sides for part in parts]))

    def only(self, kept: Ints) -> "Cuts":
        return Cuts(self.rows[kept], self.sides[kept])

    def moved(self, columns: Ints, width: int) -> "Cuts":
        """With column j at `columns[j]`. Entries that meet are added up."""
        entries = self.rows.tocoo()
        places = entries.row, columns[entries.col]
        return Cuts(sparse.csr_array((entries.data, places), (len(self.sides), width)), self.sides)

    def violations(self, point: Floats) -> Floats:
        """By how much the point misses each, as a share of its terms."""
        size = abs(self.rows) @ abs(point) + abs(self.sides)
        return np.asarray((self.sides - self.rows @ point) / np.where(size > 0, size, 1))


class Subproblem(Protocol):
    """The clients' side of a problem, as a function of some of the program's variables."""

    lower: Floats
    upper: Floats
    """The bounds of its cost variables."""

    def cuts(self, sites: Floats) -> Cuts:
        """Valid rows on the sites and then the costs. At whole sites they force the true costs."""

    def costs(self, sites: Floats) -> Floats | None:
        """The true costs for whole sites, or None if they cannot serve the clients."""


class Service(NamedTuple):
    """x[column] = prices @ x[priced] + weights @ the costs of the subproblem at x[sites].

    Services with the same subproblem, which must have the same sites, share its cost variables.
    """

    column: int
    subproblem: Subproblem
    sites: Ints
    weights: Floats
    priced: Ints
    prices: Floats
    sense: int = 1
    """-1 if more of it is better."""


class Master:
    """The original's columns and rows come first, then the cost variables and the definitions.

    Attributes:
        base: without cuts.
        parts: for each subproblem, its columns for the sites and for the costs.
        measured: the column of each service.
    """

    def __init__(self, original: Program, services: Sequence[Service]) -> None:
        self.original = program = original
        self.parts: dict[Subproblem, tuple[Ints, Ints]] = {}
        for service in services:
            if (part := service.subproblem) not in self.parts:
                self.parts[part] = service.sites, program.shape[1] + np.arange(len(part.lower))
                program = program.with_columns([0] * len(part.lower), part.lower, part.upper, False)
        self.width = program.shape[1]
        self.measured = np.array([service.column for service in services])
        self._senses = np.array([service.sense for service in services])
        self._priced = np.concatenate([service.priced for service in services])
        self._definitions = np.zeros((len(services), self.width))
        for row, service in zip(self._definitions, services, strict=True):
            np.add.at(row, service.priced, service.prices)  # linked sites share a column
            row[self.parts[service.subproblem][1]] = service.weights
        defining = self._definitions.copy()
        defining[np.arange(len(services)), self.measured] = -1
        self.base = program.with_rows(defining, 0, 0)
        self.cuts = Cuts(sparse.csr_array((0, self.width)), np.empty(0))
        self._probe = generator().random(self.width)

    @property
    def program(self) -> Program:
        """With the cuts so far."""
        return self.base.with_rows(*self.cuts)

    @property
    def sites(self) -> Ints:
        """The columns that some subproblem reads."""
        return np.unique(np.concatenate([sites for sites, _ in self.parts.values()]))

    def cuts_at(self, point: Floats) -> Cuts:
        """Every subproblem's, in the master's columns."""
        found = [
            part.cuts(point[sites].clip(0)).moved(np.r_[sites, costs], self.width)
            for part, (sites, costs) in self.parts.items()
        ]
        return Cuts.joined(found)

    def add(self, cuts: Cuts) -> Cuts:
        """Keep and return those that are new. A random projection tells two rows apart."""
        known, offered = (x.rows @ self._probe + 1j * x.sides for x in (self.cuts, cuts))
        new = cuts.only(np.flatnonzero(~np.isin(offered, known)))
        self.cuts = Cuts.joined([self.cuts, new])
        return new

    def with_true_costs(self, point: Floats) -> Floats | None:
        """A point with whole sites, with the costs and services that these really have."""
        values = point.copy()
        for part, (sites, costs) in self.parts.items():
            if (true := part.costs(point[sites])) is None:
                return None
            values[costs] = true
        services = self._definitions @ values
        # A limit that is meant to be met exactly must not fail by the rounding of this sum.
        inside = services.clip(self.base.lower[self.measured], self.base.upper[self.measured])
        values[self.measured] = np.where(np.isclose(inside, services, STRICT, 0), inside, services)
        return values

    def understated(self, point: Floats, truth: Floats) -> Ints:
        """The columns of the services that are worse at the point than they truly are."""
        worse = self._senses * (point[self.measured] - truth[self.measured])
        return self.measured[np.flatnonzero(worse > FEASIBILITY * abs(point[self.measured]))]

    def solution_at(self, point: Floats) -> Floats | None:
        """A solution with the point's whole sites and their true services, if there is one.

        The original's other variables keep their values if nothing is lost by that.
        """
        if (values := self.with_true_costs(point)) is None:
            return None
        original, own = self.original, values[: self.original.shape[1]]
        if self._obeys(own) and self.base.value(values) <= self.base.value(point):
            return values
        held = np.r_[self.sites, self._priced, self.measured]
        if (rest := completed(original.fixing(held, values[held]))) is not None:
            own[:] = rest
        return values if self._obeys(own) else None

    def _obeys(self, values: Floats) -> bool:
        original = self.original
        return not (len(broken_columns(original, values)) or len(broken_rows(original, values)))
