"""The solutions that a method is measured against, as inequalities in the unknowns."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial, reduce
from operator import and_, or_
from typing import Any, NamedTuple

import numpy as np

from ratiolab import clock
from ratiolab.problems.base import Solution
from ratiolab.worst_cases.cones import Cone, Empty, Inequality
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.paths import Comparison, Path, every_path

Checker = Callable[[Solution], Form | None]
"""A solution's objective on the running path, or None if it is infeasible there."""


class Rival(NamedTuple):
    """Where the conditions hold, the solution is feasible, and costs the worst of these forms."""

    solution: Solution
    conditions: frozenset[Inequality]
    costs: frozenset[Form]


Part = Inequality | Form
"""A condition, or a form of the cost."""


def rivals_of(
    solution: Solution, checker: Checker, maximised: bool, notes: set[str]
) -> Iterator[Rival]:
    """One rival if the cost is a worst of several forms, and else one for each checker's path."""
    ends = list(every_path(partial(checker, solution)))
    notes.update(*(path.notes for path, _ in ends))
    feasible = [(path, cost) for path, cost in ends if cost is not None]
    needs = {path.comparisons[-1].negated() for path, cost in ends if cost is None and path.asked}
    beaten = [_no_worse(path, cost, maximised) for path, cost in feasible]
    costs = frozenset(set.intersection(*beaten) if beaten else ())
    if feasible and all(
        cost in costs and all(_implies(path, need) for need in needs) for path, cost in feasible
    ):
        yield Rival(solution, _conditions(needs), costs)
    else:
        for path, cost in feasible:
            yield Rival(solution, _conditions(path.comparisons), frozenset([cost]))


def _conditions(comparisons: Iterable[Comparison]) -> frozenset[Inequality]:
    rows = (comparison.inequality for comparison in comparisons)
    return frozenset(row for row in rows if min(row.row) < 0 or row.row[-1] < row.strict)


def _no_worse(path: Path, start: Form, upwards: bool = False) -> set[Form]:
    """The forms that a chain of the path's comparisons puts below this one, or else above."""
    reached, size = {start}, 0
    while len(reached) > size:
        size = len(reached)
        for larger, smaller, _ in reversed(path.comparisons):
            if (smaller if upwards else larger) in reached:
                reached.add(larger if upwards else smaller)
    return reached


def _implies(path: Path, need: Comparison) -> bool:
    return need in path.comparisons or (
        not need.strict and need.smaller in _no_worse(path, need.larger)
    )


class Rivals:
    """Finds one that beats a path. Sets of rivals are the bits of a whole number.

    When an LP rules a rival out, only a few of its parts are to blame. Every rival that has those
    parts, or stronger ones, is ruled out with it.
    """

    def __init__(self, rivals: Iterable[Rival], maximised: bool) -> None:
        self.all = list({rival[1:]: rival for rival in rivals}.values())
        # The mean of a rival's forms is often the same for all, as the average load is.
        parts = [[_mean(r.costs), *sorted(r.costs), *sorted(r.conditions)] for r in self.all]
        number: dict[tuple[type, Any], int] = {}  # as tuples, a form and a condition can be equal
        own = [{number.setdefault((type(x), x), len(number)) for x in listed} for listed in parts]
        self._parts, having = [part for _, part in number], [0] * len(number)
        for index, numbers in enumerate(own):
            for part in numbers:
                having[part] |= 1 << index
        self._implying = _with_stronger(self._parts, having, maximised)
        common = [-rivals.bit_count() for rivals in self._implying]
        self._numbers = [sorted(numbers, key=common.__getitem__) for numbers in own]
        self.undominated = (1 << len(self.all)) - 1
        for index, numbers in enumerate(own):
            if self.undominated >> index & 1:
                self.undominated &= ~self._having(numbers) | 1 << index

    def meeting(
        self, cone: Cone, beats: Callable[[Form], Inequality | None], among: int
    ) -> tuple[Rival, Cone, int] | None:
        """A rival, the part of the cone where it `beats` the method, and who is left to try.

        `beats` gives the inequality that a form of the rival's cost must meet for that.
        """
        rows: dict[int, Inequality | None] = {}
        cones: dict[tuple[int, ...], Cone | Empty] = {(): cone}

        def within(numbers: tuple[int, ...]) -> Cone | Empty:
            if numbers not in cones:
                if (last := numbers[-1]) not in rows:
                    part = self._parts[last]
                    rows[last] = part if isinstance(part, Inequality) else beats(part)
                outer, row = within(numbers[:-1]), rows[last]
                unchanged = row is None or isinstance(outer, Empty)
                cones[numbers] = outer if unchanged else outer.meeting(row)  # type: ignore[union-attr, arg-type]
            return cones[numbers]

        while among:
            clock.check()
            index = among.bit_length() - 1
            numbers = self._numbers[index]
            alone = (found for i in numbers if isinstance(found := within((i,)), Empty))
            verdict = next(alone, None) or within(tuple(numbers))
            if isinstance(verdict, Cone):
                return self.all[index], verdict, among
            among &= ~self._having(i for i in numbers if rows.get(i) in verdict.conflict)
        return None

    def best_at(self, point: Sequence[int], maximised: bool) -> Fraction | None:
        """The best objective of a rival that is feasible at the point."""
        best, worst = (max, min) if maximised else (min, max)
        values = {x: x.at(point) for x in self._parts if not isinstance(x, Inequality)}
        feasible = (r for r in self.all if all(row.holds_at(point) for row in r.conditions))
        return best((worst(map(values.__getitem__, r.costs)) for r in feasible), default=None)

    def _having(self, numbers: Iterable[int]) -> int:
        return reduce(and_, map(self._implying.__getitem__, numbers), -1)


def _mean(forms: frozenset[Form]) -> Form:
    return reduce(Form.plus, forms).times(Fraction(1, len(forms)))


def _with_stronger(parts: Sequence[Part], having: list[int], maximised: bool) -> list[int]:
    """For each part, the rivals that have it, or one that asks more of every unknown."""
    kinds: dict[bool | None, list[int]] = defaultdict(list)
    for number, part in enumerate(parts):
        kinds[part.strict if isinstance(part, Inequality) else None].append(number)
    implying = having.copy()
    for kind, numbers in kinds.items():
        forms = [parts[i] if kind is None else Form(parts[i].row) for i in numbers]
        common = math.lcm(*(scale for _, scale in forms))
        rows = [[x * (common // scale) for x in row] for row, scale in forms]
        # Ranks keep the order of large whole numbers, and compare quickly.
        columns = np.array(rows, dtype=object).T
        ranks = np.array([np.unique(column, return_inverse=True)[1] for column in columns]).T
        slack = ranks if kind is not None or maximised else -ranks
        for number, own in zip(numbers, slack, strict=True):
            clock.check()
            stronger = np.flatnonzero((slack <= own).all(axis=1))
            implying[number] = reduce(or_, (having[numbers[i]] for i in stronger))
    return implying
