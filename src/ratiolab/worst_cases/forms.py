"""Linear forms in whole numbers over one denominator, which is far quicker than fractions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import add, sub
from typing import NamedTuple

from ratiolab.worst_cases.cones import Vector, dot


class Form(NamedTuple):
    """A coefficient for each unknown and then the constant, all divided by `scale`.

    >>> third = Form((1, 0, 6)).times(Fraction(1, 3))
    >>> third.plus(third).plus(third), third.at([3, 9, 1])
    (Form(row=(1, 0, 6), scale=1), Fraction(3, 1))
    """

    row: Vector
    scale: int = 1

    @classmethod
    def reduced(cls, row: Sequence[int], scale: int) -> "Form":
        """In lowest terms, so that equal forms are equal tuples."""
        common = math.gcd(scale, *row)
        return cls(tuple([x // common for x in row]), scale // common)

    @classmethod
    def constant(cls, value: int | Fraction, length: int) -> "Form":
        return cls((0,) * (length - 1) + (value.numerator,), value.denominator)

    def plus(self, other: "Form") -> "Form":
        (row, scale), (its_row, its_scale) = self, other
        if scale == its_scale == 1:
            return Form(tuple(map(add, row, its_row)))
        terms = [x * its_scale + y * scale for x, y in zip(row, its_row, strict=True)]
        return Form.reduced(terms, scale * its_scale)

    def times(self, factor: int | Fraction) -> "Form":
        above, below = factor.as_integer_ratio()
        return Form.reduced([above * x for x in self.row], below * self.scale)

    def over(self, other: "Form") -> Vector:
        """The difference, up to a positive factor."""
        (row, scale), (its_row, its_scale) = self, other
        if scale == its_scale:
            return tuple(map(sub, row, its_row))
        return tuple([x * its_scale - y * scale for x, y in zip(row, its_row, strict=True)])

    def at(self, point: Sequence[int]) -> Fraction:
        """The value, where the point's last coordinate stands for 1."""
        return Fraction(dot(self.row, point), self.scale * point[-1])
