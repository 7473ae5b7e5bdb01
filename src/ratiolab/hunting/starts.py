"""Where walks begin: the user's instances, tight families, and random instances made coarse."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ratiolab.errors import InputError
from ratiolab.hunting.ground import Ground, Start
from ratiolab.hunting.moves import pick
from ratiolab.hunting.side_constraints import sketch_of
from ratiolab.hunting.sketch import ABSENT, Sketch, Table
from ratiolab.problems.base import Problem
from ratiolab.problems.side_constraints import side_arguments

_TRIES = 6  # a variant that was refused so often and never judged is left alone


@dataclass
class Starts:
    """Makes fresh sketches."""

    ground: Ground
    generator: Start | None
    sources: Sequence[Start]
    variants: Sequence[str]
    given: Mapping[str, Any]
    most: int
    """The longest that a generated axis may be."""
    refused: Counter[str] = field(default_factory=Counter)
    _variant: str = ""

    def fresh(self, rng: Generator, size: int) -> Sketch:
        """A tight family's member as it is, or a random instance, often with many ties."""
        source = pick(rng, [*filter(None, [self.generator]), *self.sources])
        self._variant = ""
        if isinstance(source, Problem):
            return self.sketched(source)
        sketch = self.sketched(source(rng, size))
        for axis, length in sketch.lengths.items():
            sketch = sketch if length <= self.most else sketch.taken(axis, range(self.most))
        if source is self.generator and rng.random() < 0.7:
            sketch = _tied(rng, sketch)
        elif (top := pick(rng, (4, 10, 30, math.inf))) < sketch.largest / 2:
            sketch = sketch.scaled(top / sketch.largest)
        varied = [name for name in self.variants if self.refused[name] < _TRIES]
        if varied and rng.random() < 0.4:
            self._variant = pick(rng, varied)
            also = [name for name in varied if self.refused[name] < 0 and rng.random() < 0.2]
            for name in dict.fromkeys([self._variant, *also]):
                sketch = self._without_given(self.ground.variants[name](rng, sketch))
        return sketch

    def heard(self, judged: bool) -> None:
        """Learn whether the method takes the variant of the latest sketch."""
        if self.refused[self._variant] >= 0:
            self.refused[self._variant] = -1 if judged else self.refused[self._variant] + 1

    def sketched(self, problem: Problem[Any]) -> Sketch:
        """Without the tables that are held still."""
        optional = (*self.ground.optional, *side_arguments(type(problem)))
        known = problem.arguments() | dict.fromkeys(optional)
        if unknown := [name for name in self.given if name not in known]:
            raise UnknownArgument(f"given: {unknown[0]!r} is not one of {', '.join(known)}")
        return self._without_given(sketch_of(problem, self.ground.sketch))

    def _without_given(self, sketch: Sketch) -> Sketch:
        tables = {name: table for name, table in sketch.tables.items() if name not in self.given}
        return replace(sketch, tables=tables or sketch.tables)


class UnknownArgument(InputError):
    """The user's slip, where any other error is a generator's."""


def _tied(rng: Generator, sketch: Sketch) -> Sketch:
    """Worst cases live on ties, so draw each table's figures anew from a few small numbers."""
    before, low = _typical(sketch), int(rng.integers(1, 7))
    high = low + int(rng.integers(1, low + 3))
    for name, table in sketch.tables.items():
        if table.values.ndim and rng.random() < 0.8:
            sketch = sketch.having(name, _redrawn(rng, table, low, high))
    for name, table in sketch.tables.items():  # a capacity or a bound keeps its proportion
        if not table.values.ndim and before and table.measure:
            factor = rng.uniform(0.7, 1.5) * _typical(sketch) / before
            sketch = sketch.having(name, table.holding(table.values * factor))
    return sketch


def _typical(sketch: Sketch) -> float:
    lists = [abs(t.figures) for t in sketch.tables.values() if t.measure and t.values.ndim]
    return float(np.mean([figures.mean() for figures in lists if len(figures)] or [0]))


def _redrawn(rng: Generator, table: Table, low: int, high: int) -> Table:
    shape = table.values.shape
    values = rng.integers(low - (table.least <= 0 and rng.random() < 0.3), high + 1, shape) * 1.0
    if not table.whole and (top := table.figures.max(initial=0)) < 1:  # shares stay shares
        values /= pick(rng, (10, 20, 25)) if top else 1
    present = np.isfinite(table.values)
    if table.optional and table.least == table.most:  # links or members, sparse or dense
        present = rng.random(shape) < pick(rng, (0.15, 0.3, 0.5, 0.7, 0.9, 1))
    values = np.where(present, values, ABSENT)
    if table.symmetric:
        above = np.triu(np.ones(shape[:2], bool)).reshape(*shape[:2], *[1] * (len(shape) - 2))
        values = np.where(above, values, values.swapaxes(0, 1))
    return table.holding(values)
