"""An instance as tables of numbers along named axes, which is the form that a hunt changes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Bools, Floats

ABSENT = np.inf
"""A cell without a value: no link, no capacity, not a member."""


@dataclass(frozen=True, eq=False)
class Table:
    """One argument of a problem. Tables that share an axis grow, shrink and reorder together."""

    values: Floats
    axes: tuple[str | None, ...]
    """A name for each dimension, or None for one whose length is fixed."""
    make: Callable[[Floats], Any]
    """From the values to the argument."""
    least: float = 0
    most: float = 100
    optional: bool = False
    """Whether cells may come and go."""
    whole: bool = True
    measure: bool = True
    """Whether it changes with the unit of measurement, as a length does and a count does not."""
    links: bool = False
    """Whether the first two axes are the ends of links. A third holds each link's figures."""
    symmetric: bool = False

    def holding(self, values: Any) -> "Table":
        """The same table with these values, brought within its range."""
        values = np.asarray(values, dtype=np.float64)
        kept = np.rint(values) if self.whole else values.round(3)
        kept = np.minimum(np.maximum(kept, self.least), self.most) + 0.0
        values = np.where(values == ABSENT, ABSENT, kept)
        if self.links:
            nodes = np.arange(len(values))
            values[nodes, nodes] = ABSENT
        return replace(self, values=values)

    def put(self, cell: tuple[int, ...], value: Any) -> "Table":
        """With one cell changed, and its mirror image."""
        values = self.values.copy()
        values[cell] = value
        if self.symmetric:
            values[cell[1], cell[0], *cell[2:]] = value
        return self.holding(values)

    def cells(self, present: bool = True) -> list[tuple[int, ...]]:
        """The cells that have a value, or those that could; one of each mirrored pair."""
        wanted: Bools = np.isfinite(self.values) == present
        if not wanted.ndim:
            return [()] if wanted else []
        cells = list(zip(*(index.tolist() for index in wanted.nonzero()), strict=True))
        if self.links:
            return [c for c in cells if c[0] < c[1] or (c[0] > c[1] and not self.symmetric)]
        return cells

    def unit(self, cell: tuple[int, ...]) -> tuple[int, ...]:
        """What comes and goes with a cell: a link takes all its figures along."""
        return cell[:2] if self.links else cell

    @cached_property
    def figures(self) -> Floats:
        return np.asarray(self.values[np.isfinite(self.values)])

    @property
    def plain(self) -> float:
        """The simplest value. A link of length 0 is odder than one of length 1."""
        return max(self.least, float(self.links))


@dataclass(frozen=True, eq=False)
class Sketch:
    """The arguments of an instance: those that may change as tables, and the rest as they are."""

    tables: Mapping[str, Table]
    constants: Mapping[str, Any] = field(default_factory=dict)

    def arguments(self) -> dict[str, Any]:
        made = {name: table.make(table.values.copy()) for name, table in self.tables.items()}
        return {**self.constants, **made}

    @cached_property
    def lengths(self) -> dict[str, int]:
        """The length of each named axis."""
        return {
            axis: length
            for table in self.tables.values()
            for axis, length in zip(table.axes, table.values.shape, strict=True)
            if axis is not None
        }

    @cached_property
    def key(self) -> tuple[Any, ...]:
        """Equal for equal tables."""
        return tuple((name, t.values.shape, t.values.tobytes()) for name, t in self.tables.items())

    @cached_property
    def complexity(self) -> tuple[float, ...]:
        """What shrinking lowers: the lengths, then the links and members, then the numbers."""
        tables = self.tables.values()
        return (
            sum(self.lengths.values()),
            sum(len(table.figures) for table in tables),
            sum(len(np.flatnonzero(table.figures % 1)) for table in tables),
            sum(abs(table.figures - table.plain).sum() for table in tables),
        )

    def having(self, name: str, table: Table) -> "Sketch":
        return replace(self, tables={**self.tables, name: table})

    def taken(self, axis: str, order: Sequence[int]) -> "Sketch":
        """With these positions of an axis, so that some may be dropped, repeated or moved."""
        tables = {}
        for name, table in self.tables.items():
            values = table.values
            for dimension in (d for d, own in enumerate(table.axes) if own == axis):
                values = values.take(order, dimension)
            tables[name] = replace(table, values=values)
        return replace(self, tables=tables)

    def scaled(self, factor: float) -> "Sketch":
        """In another unit, and rounded."""
        tables = {
            name: table.holding(table.values * factor) if table.measure else table
            for name, table in self.tables.items()
        }
        return replace(self, tables=tables)

    @property
    def largest(self) -> float:
        """The largest figure that has a unit."""
        measures = (table for table in self.tables.values() if table.measure)
        return max((float(abs(table.figures).max(initial=0)) for table in measures), default=0.0)
