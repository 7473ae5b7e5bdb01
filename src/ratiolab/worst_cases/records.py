"""The worst ratio so far, and the linear programs that raise it."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from typing import NamedTuple

from ratiolab.worst_cases.cones import Cone, Inequality
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.rivals import Rival, Rivals

Ratio = Fraction | float
"""The only float is infinity."""

CLOSENESS = Fraction(99, 100)
"""Where no instance attains the ratio, the witness gets this share of the way from 1 to it."""

UNBOUNDED = Fraction(100)
"""Where the ratio grows without a limit, the witness passes this."""


class Pairing(NamedTuple):
    """One path of the method against one rival."""

    inequalities: tuple[Inequality, ...]
    """The path's, and the rival's conditions."""
    cost: Form
    rival: Rival
    maximised: bool

    @property
    def sides(self) -> tuple[list[Form], list[Form]]:
        """The ratio is the least of the first forms over the largest of the second."""
        own, rivals = [self.cost], sorted(self.rival.costs)
        return (rivals, own) if self.maximised else (own, rivals)

    def beyond(self, ratio: Ratio, strictly: bool) -> list[Inequality]:
        """What holds where the ratio is above this one, or else at least as large."""
        more, less = self.sides
        if ratio == math.inf:
            rows = [Inequality(form.row, True).negated() for form in less]
        else:
            rows = [_above(ratio, strictly, *pair) for pair in product(more, less)]
        return rows + [Inequality(form.row, True) for form in more]

    def near(self, ratio: Ratio) -> list[Inequality]:
        """What holds where the pairing comes close to its supremum, the `ratio`."""
        close = UNBOUNDED if ratio == math.inf else 1 + (ratio - 1) * CLOSENESS
        return [*self.inequalities, *self.beyond(close, strictly=True)]

    def supremum(self) -> Ratio:
        """Scaled so that the numerator is 1, minimise the denominator, t (Charnes and Cooper).

        A supremum may lie on the boundary, so the path's inequalities are no longer strict.
        """
        more, less = self.sides
        rows = [Inequality((*row, 0), False) for row, _ in self.inequalities]
        rows += [Inequality((*(-x for x in form.row), form.scale), False) for form in less]
        scale = math.lcm(*(form.scale for form in more))
        rows += [Inequality((*form.times(scale).row, 0), True) for form in more]
        cone = Cone.orthant([0] * len(self.cost.row) + [1]).meeting(*rows)
        assert isinstance(cone, Cone)  # the numerator is positive somewhere
        return 1 / (scale * cone.least) if cone.least else math.inf


class Record(NamedTuple):
    """Of two records with one ratio, that which some instance attains is the larger."""

    ratio: Ratio = Fraction(1)
    attained: bool = False
    graph: int | None = None
    """The number of its graph; None until there is an instance."""
    pairing: Pairing | None = None

    def beats(self, other: "Record") -> bool:
        return self[:2] > other[:2]


def records(
    cone: Cone, cost: Form, rivals: Rivals, graph: int, maximised: bool, record: Record
) -> Iterator[Record]:
    """The records that a path sets. As in Dinkelbach's method, ask whether one can be beaten."""
    positive = Inequality.of(cost.row, True)
    # 0 ÷ 0 is no record, so a cost of 0 matters only where it is the denominator.
    for side in (positive, positive.negated())[: 1 + maximised]:
        among, part = rivals.undominated, cone.meeting(side)
        while isinstance(part, Cone) and record.ratio < math.inf:
            strictly = record.attained or side is not positive
            beating = partial(_beating, record.ratio, strictly, cost, maximised)
            if (found := rivals.meeting(part, beating, among)) is None:
                break
            rival, _, among = found
            pairing = Pairing(
                (*part.inequalities, *sorted(rival.conditions)), cost, rival, maximised
            )
            ratio = pairing.supremum()
            yield (record := Record(ratio, ratio == record.ratio, graph, pairing))


def _beating(ratio: Ratio, strictly: bool, cost: Form, maximised: bool, form: Form) -> Inequality:
    return _above(ratio, strictly, *((form, cost) if maximised else (cost, form)))


def _above(ratio: Ratio, strictly: bool, more: Form, less: Form) -> Inequality:
    assert isinstance(ratio, Fraction)
    return Inequality.of(more.over(less.times(ratio)), strictly)
