"""Linear programs over a cone, solved by the dual simplex method in whole numbers.

Nothing is rounded, so every verdict is exact. A cone is closed under scaling, which is why a strict
inequality a·x > 0 can be solved as a·x >= 1.
"""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

Vector = tuple[int, ...]


class Inequality(NamedTuple):
    """row·x > 0 if it is strict, and otherwise row·x >= 0."""

    row: Vector
    strict: bool

    @classmethod
    def of(cls, row: Sequence[int], strict: bool) -> "Inequality":
        """With the least coefficients.

        >>> Inequality.of([2, -6], True)
        Inequality(row=(1, -3), strict=True)
        """
        common = math.gcd(*row) or 1
        return cls(tuple([x // common for x in row]), strict)

    def negated(self) -> "Inequality":
        return Inequality(tuple([-x for x in self.row]), not self.strict)

    def holds_at(self, point: Sequence[int]) -> bool:
        return dot(self.row, point) >= self.strict


def dot(row: Sequence[int], point: Sequence[int]) -> int:
    """The inner product, as far as the shorter goes."""
    return sum(map(mul, row, point))


class Empty(NamedTuple):
    """The verdict that a cone has no point."""

    conflict: frozenset[Inequality]
    """Those of its inequalities that cannot hold together, by Farkas' lemma."""


class Cone(NamedTuple):
    """The x >= 0 that meet some inequalities, and the one of them that has the least cost.

    A cone never changes. Adding an inequality gives a new one, starting from this one's basis.

    >>> cone = Cone.orthant([1, 1]).meeting(Inequality((1, -2), True), Inequality((0, 1), True))
    >>> cone.point, cone.least
    ([3, 1], Fraction(4, 1))
    >>> isinstance(cone.meeting(Inequality((-1, 2), False)), Empty)
    True
    """

    inequalities: tuple[Inequality, ...]
    basis: list[Inequality]
    """Those that are tight at the vertex."""
    edges: list[list[int]]
    """For each of those, the direction that loosens it alone, and then that direction's cost."""
    vertex: list[int]
    """Its coordinates, and then its cost."""
    determinant: int
    """The denominator of the edges and the vertex."""

    @classmethod
    def orthant(cls, cost: Sequence[int]) -> "Cone":
        """All x >= 0. No cost may be negative, so that the origin is the cheapest."""
        axes = [tuple(int(i == j) for i in range(len(cost))) for j in range(len(cost))]
        signs = [Inequality(axis, False) for axis in axes]
        edges = [[*axis, price] for axis, price in zip(axes, cost, strict=True)]
        return cls(tuple(signs), signs, edges, [0] * (len(cost) + 1), 1)

    @property
    def point(self) -> list[int]:
        """A point of the cone, in whole numbers."""
        return self.vertex[:-1]

    @property
    def least(self) -> Fraction:
        """The least cost, where each strict inequality has a margin of 1."""
        return Fraction(self.vertex[-1], self.determinant)

    def meeting(self, *added: Inequality) -> "Cone | Empty":
        """The part of the cone in which these hold too."""
        cone: Cone | Empty = Cone(added + self.inequalities, *self[1:])
        suspects: Iterable[Inequality] = added
        while isinstance(cone, Cone):
            vertex, margin = cone.vertex, cone.determinant
            for inequality in suspects:
                shortfall = margin * inequality[1] - sum(map(mul, inequality[0], vertex))
                if shortfall > 0:
                    break
            else:
                break
            suspects, cone = cone.inequalities, cone._pivoted(inequality, shortfall)
        return cone

    def _pivoted(self, violated: Inequality, shortfall: int) -> "Cone | Empty":
        """Go along the cheapest edge to where the inequality is tight.

        The divisions leave no remainder (Edmonds 1967).
        """
        row, old = violated.row, self.determinant
        rates = [sum(map(mul, row, edge)) for edge in self.edges]
        if (leaving := self._cheapest(rates)) is None:
            blocking = (tight for tight, rate in zip(self.basis, rates, strict=True) if rate)
            return Empty(frozenset([violated, *blocking]))
        new, along = rates[leaving], self.edges[leaving]

        def shifted(vector: list[int], rate: int) -> list[int]:
            if not rate and new == old:
                return vector
            return [(new * x - rate * y) // old for x, y in zip(vector, along, strict=True)]

        edges, basis = list(map(shifted, self.edges, rates)), self.basis.copy()
        edges[leaving], basis[leaving] = along, violated
        return Cone(self.inequalities, basis, edges, shifted(self.vertex, -shortfall), new)

    def _cheapest(self, rates: list[int]) -> int | None:
        """The ratio test. Ties are broken lexicographically, so that the method cannot cycle."""
        best = None
        for edge, rate in enumerate(rates):
            if rate > 0 and best is None:
                best = edge
            elif rate > 0 and best is not None:
                for x, y in zip(
                    reversed(self.edges[edge]), reversed(self.edges[best]), strict=True
                ):
                    if gap := x * rates[best] - y * rate:
                        best = edge if gap < 0 else best
                        break
        return best
