"""What is unknown in an instance: which links a graph has, and the values of numbers."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations, product
from typing import Any

import numpy as np

from ratiolab.basics.labels import counted
from ratiolab.errors import InputError
from ratiolab.hunting.ground import Arguments, Ground
from ratiolab.hunting.numbers import Place, numbers_in, with_numbers
from ratiolab.hunting.sketch import ABSENT, Table
from ratiolab.problems.base import Problem
from ratiolab.worst_cases.cones import Cone, Inequality, Vector
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.symbols import Symbol

READY = ("sorted", "metric")
WEIGHTS = ".weights"
"""After a graph's name, it says that the links stay and only their figures are unknown."""

MOST_LINKS, MOST_NUMBERS = 36, 60


@dataclass(frozen=True)
class Graphs:
    """Every way to choose the links of the unknown graphs, or the members of unknown sets."""

    tables: dict[str, Table]

    @classmethod
    def among(cls, names: Sequence[str], arguments: Arguments, ground: Ground) -> "Graphs":
        try:
            tables = ground.sketch(arguments).tables
        except (TypeError, ValueError, LookupError):  # it holds no graph that hunts know
            return cls({})
        graphs = cls({name: tables[name] for name in names if _has_links(tables.get(name))})
        if graphs.count > 2**MOST_LINKS:
            links = graphs.count.bit_length() - 1
            raise InputError(f"{links} possible links are too many; the limit is {MOST_LINKS}")
        return graphs

    @property
    def count(self) -> int:
        return int(2 ** sum(len(_links(table)) for table in self.tables.values()))

    def sizes(self) -> list[str]:
        """In words, since a list of edges has only the nodes that the given instance names."""
        linked = {name: len(table.values) for name, table in self.tables.items() if table.links}
        return [f"{name}: every graph on {counted(n, 'node')}" for name, n in linked.items()]

    def numbered(self, number: int) -> Arguments:
        """The graphs whose links are the binary digits of the number."""
        made = {}
        for name, table in self.tables.items():
            values = np.full(table.values.shape, ABSENT)
            for link in _links(table):
                number, present = divmod(number, 2)
                for cell in (link, link[::-1])[: present * (1 + table.symmetric)]:
                    values[cell] = 1
            made[name] = table.make(values)
        return made


def _has_links(table: Table | None) -> bool:
    return table is not None and table.optional and (table.links or table.least == table.most)


def _links(table: Table) -> list[tuple[int, ...]]:
    return sorted({table.unit(cell) for cell in table.cells() + table.cells(present=False)})


class Unknowns:
    """The unknown numbers of one shape of instance, as forms in variables that are at least 0.

    The last variable stands for the number 1, so that constants keep every inequality homogeneous.
    In a sorted list the variables are the gaps between neighbours, and sorting then needs no LP.
    """

    def __init__(
        self, arguments: Arguments, names: Sequence[str], ready: Sequence[str], bipartite: bool
    ) -> None:
        """With `bipartite`, even a square matrix is clients × sites."""
        self._arguments, self._bipartite = arguments, bipartite
        self.places = {name: [p for p, _ in numbers_in(name, arguments[name])] for name in names}
        self._count = 0
        self._sums: dict[str, list[range]] = {}
        """For each number, the variables that add up to it."""
        lists = [name for name in names if _depth(self.places[name]) == 1][: "sorted" in ready]
        matrices = [name for name in names if _depth(self.places[name]) == 2] * ("metric" in ready)
        self.unmet = {"sorted"} - {"sorted" for _ in lists} | {"metric"} - {
            "metric" for _ in matrices
        }
        for name in names:
            self._sums[name] = self._variables(name, name in lists, name in matrices)
        if self._count > MOST_NUMBERS:
            raise InputError(f"{self._count} unknowns are too many; the limit is {MOST_NUMBERS}")
        self.length = self._count + 1
        self.forms = {name: list(map(self._form, sums)) for name, sums in self._sums.items()}
        self.unit = Inequality(self._form(range(self._count, self.length)), True)
        self._triangles = [row for name in matrices for row in self._shortcuts(name)]

    def __bool__(self) -> bool:
        return self._count > 0

    @property
    def total(self) -> list[int]:
        """The form of the sum of all the numbers, and 1."""
        forms = [self.unit.row, *(form for forms in self.forms.values() for form in forms)]
        return [sum(column) for column in zip(*forms, strict=True)]

    def cone(self) -> Cone:
        """The values that the ready assumptions allow."""
        cone = Cone.orthant(self.total).meeting(self.unit, *self._triangles)
        assert isinstance(cone, Cone)  # all may be 0
        return cone

    def symbolic(self) -> Arguments:
        """Fresh arguments, with a symbol for each unknown."""
        return self._filled(lambda row: Symbol(Form(row)) if any(row) else 0)

    def at(self, point: Sequence[int], kind: Callable[[Fraction], Any]) -> Arguments:
        """Fresh arguments, with numbers of that kind."""
        return self._filled(lambda row: kind(Form(row).at(point)))

    def _filled(self, number: Callable[[Vector], Any]) -> Arguments:
        filled = {}
        for name, value in self._arguments.items():
            if name in self.forms:
                values = iter(list(map(number, self.forms[name])))
                filled[name] = with_numbers(name, value, lambda *_, x=values: next(x))
            else:  # a method may change its instance
                filled[name] = copy.deepcopy(value)
        return filled

    def _variables(self, name: str, is_sorted: bool, is_metric: bool) -> list[range]:
        places, first = self.places[name], self._count
        if not (is_metric and self._between_points(name)):
            self._count += len(places)
            starts = range(first, self._count)
            return [range(i, self._count if is_sorted else i + 1) for i in starts]
        pairs = list(dict.fromkeys(frozenset(place) for place in places if place[0] != place[1]))
        self._count += len(pairs)
        own = {pair: range(i, i + 1) for i, pair in enumerate(pairs, first)}
        return [own.get(frozenset(place), range(0)) for place in places]

    def _between_points(self, name: str) -> bool:
        """Whether rows and columns are the same points, and not clients and sites."""
        places = self.places[name]
        rows, columns = ({place[side] for place in places} for side in (0, 1))
        oblong = len(places) == len(rows) * len(columns) and rows != columns
        return not (oblong or self._bipartite)

    def _form(self, variables: range) -> Vector:
        return tuple(int(i in variables) for i in range(self.length))

    def _shortcuts(self, name: str) -> Iterator[Inequality]:
        """No entry is longer than a way round: by a third point, or by a client and a site."""
        d = dict(zip(self.places[name], map(np.array, self.forms[name]), strict=True))
        rows, columns = ({place[side]: None for place in d} for side in (0, 1))
        ways: list[list[Place]]
        if self._between_points(name):
            d |= {(v, u): form for (u, v), form in d.items()}
            ways = [[(u, v), (u, w), (w, v)] for u, v, w in permutations(rows | columns, 3)]
        else:
            pairs = product(permutations(rows, 2), permutations(columns, 2))
            ways = [[(c, s), (c, t), (b, t), (b, s)] for (c, b), (s, t) in pairs]
        known = (way for way in ways if all(leg in d for leg in way))
        detours = (sum(d[leg] for leg in legs) - d[direct] for direct, *legs in known)
        yield from dict.fromkeys(Inequality(tuple(row.tolist()), False) for row in detours)


def whole_if_possible(cone: Cone) -> list[int]:
    """A point of the cone. Unless a constant sets the scale, its numbers are whole."""
    whole = [*cone.point[:-1], 1]
    return whole if all(row.holds_at(whole) for row in cone.inequalities) else cone.point


def _depth(places: list[Place]) -> int:
    return len(places[0]) if places else 0


def resized(problem: Problem[Any], name: str, size: int, ground: Ground) -> Problem[Any]:
    """The instance with that many entries in an argument, and in those that go with it."""
    sketch = ground.sketch(arguments := problem.arguments())
    axes = sketch.tables[name].axes if name in sketch.tables else ()
    if not axes or axes[0] is None:
        raise InputError(f"sizes: `{name}` has no length to change; pass a list of instances")
    longer = sketch.taken(axes[0], [i % sketch.lengths[axes[0]] for i in range(size)])
    made = ground.finish(longer.arguments())
    changed = {key for key, table in sketch.tables.items() if axes[0] in table.axes}
    others = {key: arguments[key] for key in sketch.tables.keys() & arguments.keys() - changed}
    return type(problem).rebuild(arguments | made | others)
