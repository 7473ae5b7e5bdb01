"""Small random changes to a sketch. A move that has nothing to change returns None."""

import math
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from ratiolab.hunting.sketch import ABSENT, Sketch, Table

Move = Callable[[Generator, Sketch], Sketch | None]
T = TypeVar("T")


def pick(rng: Generator, options: Sequence[T]) -> T:
    """One of the options, with its type kept."""
    return options[int(rng.random() * len(options))]


def _some_table(rng: Generator, sketch: Sketch, suits: Callable[[Table], object]) -> str | None:
    """A large table is picked more often than a single number, but not in proportion."""
    names = [name for name, table in sketch.tables.items() if suits(table)]
    if not names:
        return None
    weights = list(accumulate(math.sqrt(len(sketch.tables[name].figures) + 1) for name in names))
    return names[bisect(weights, rng.random() * weights[-1])]


def _varies(table: Table) -> bool:
    return table.least < table.most and len(table.figures) > 0


def change_number(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Worst cases live on ties and extremes, so a new value is often next to another one."""
    if (name := _some_table(rng, sketch, _varies)) is None:
        return None
    table = sketch.tables[name]
    cell = pick(rng, table.cells())
    old, step = table.values[cell], pick(rng, (-1, 1)) * (1 if table.whole else 0.01)
    top = max(sketch.largest if table.measure else table.figures.max(), 1)
    other = pick(rng, table.figures.tolist())
    values = (
        old + step,
        old + step,
        old + rng.normal(0, top / 8),
        old * 2 ** rng.normal(0, 0.7),
        rng.uniform(0, 1.3 * top),
        other,
        other + step,
        pick(rng, (table.least, table.plain, top)),
    )
    return sketch.having(name, table.put(cell, pick(rng, values)))


def change_alike(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Change all cells of one value together, which keeps their tie."""
    if (name := _some_table(rng, sketch, _varies)) is None:
        return None
    table = sketch.tables[name]
    old = pick(rng, table.figures.tolist())
    new = pick(rng, (old - 1, old + 1, old * 2 ** rng.normal(0, 0.7)))
    return sketch.having(name, table.holding(np.where(table.values == old, new, table.values)))


def transfer(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Take from one cell what another gets, which keeps their sum."""
    name = _some_table(rng, sketch, lambda table: _varies(table) and len(table.figures) > 1)
    if name is None:
        return None
    table = sketch.tables[name]
    amount = pick(rng, (1, 1, rng.uniform(0, table.figures.max() / 4))) * (
        1 if table.whole else 0.1
    )
    for cell, change in (pick(rng, table.cells()), amount), (pick(rng, table.cells()), -amount):
        table = table.put(cell, table.values[cell] + change)
    return sketch.having(name, table)


def fit_exactly(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Make a figure the sum of a few others, or miss that by one, as a capacity may."""
    name, source = _some_table(rng, sketch, _varies), _some_table(rng, sketch, _varies)
    if name is None or source is None:
        return None
    table, figures = sketch.tables[name], sketch.tables[source].figures.tolist()
    total = sum(pick(rng, figures) for _ in range(pick(rng, (1, 2, 2, 3))))
    miss = pick(rng, (0, 0, -1, 1)) * (1 if table.whole else 0.01)
    return sketch.having(name, table.put(pick(rng, table.cells()), total + miss))


def toggle(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Add a link, a member or a limit, or remove one, or both."""
    if (name := _some_table(rng, sketch, lambda table: table.optional)) is None:
        return None
    table = sketch.tables[name]
    present, absent = table.cells(), table.cells(present=False)
    adding, removing = pick(rng, ((True, False), (False, True), (True, True)))
    if adding and absent:
        like = table.values[table.unit(pick(rng, present))] if present else rng.integers(1, 6)
        table = table.put(table.unit(pick(rng, absent)), like)
    if removing and present:
        table = table.put(table.unit(pick(rng, present)), ABSENT)
    return sketch.having(name, table)


def rewire(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Move one end of a link."""
    name = _some_table(rng, sketch, lambda table: table.links and len(table.figures))
    if name is None:
        return None
    table = sketch.tables[name]
    link = table.unit(pick(rng, table.cells()))
    moved = pick(rng, link), int(rng.integers(len(table.values)))
    return sketch.having(name, table.put(link, ABSENT).put(moved, table.values[link]))


def _some_axis(rng: Generator, sketch: Sketch, least: int) -> tuple[str, list[int]] | None:
    axes = [(axis, list(range(n))) for axis, n in sketch.lengths.items() if n >= least]
    return pick(rng, axes) if axes else None


def reorder(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Move a node, client or server to another place in the order, which is what breaks ties."""
    if (found := _some_axis(rng, sketch, 2)) is None:
        return None
    axis, order = found
    order.insert(pick(rng, (0, pick(rng, order))), order.pop(pick(rng, order)))
    return sketch.taken(axis, order)


def duplicate(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Add a twin of a node, client or server. Two nodes may also be linked."""
    if (found := _some_axis(rng, sketch, 1)) is None:
        return None
    axis, order = found
    twin = pick(rng, order)
    sketch = sketch.taken(axis, [*order, twin])
    for name, table in sketch.tables.items():
        if table.links and table.axes[0] == axis and len(table.figures) and rng.random() < 0.5:
            like = table.values[table.unit(pick(rng, table.cells()))]
            sketch = sketch.having(name, table.put((twin, len(order)), like))
    return sketch


def drop(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Remove a node, client or server."""
    if (found := _some_axis(rng, sketch, 2)) is None:
        return None
    axis, order = found
    return without(sketch, axis, pick(rng, order), bypass=bool(rng.integers(2)))


def without(sketch: Sketch, axis: str, position: int, *, bypass: bool = False) -> Sketch:
    """With `bypass`, a node's first neighbour takes over its links."""
    for name, table in sketch.tables.items():
        if bypass and table.links and table.axes[0] == axis:
            values = table.values.copy()
            heir = int(values[position].reshape(len(values), -1)[:, 0].argmin())
            values[heir] = np.minimum(values[heir], values[position])
            values[:, heir] = np.minimum(values[:, heir], values[:, position])
            sketch = sketch.having(name, table.holding(values))
    return sketch.taken(axis, [i for i in range(sketch.lengths[axis]) if i != position])


def sprout(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Add a node as a leaf, or in the middle of a link."""
    name = _some_table(rng, sketch, lambda table: table.links and len(table.figures))
    if name is None or (axis := sketch.tables[name].axes[0]) is None:
        return None
    new, link = sketch.lengths[axis], pick(rng, sketch.tables[name].cells())[:2]
    sketch = sketch.taken(axis, [*range(new), link[0]])
    table = sketch.tables[name]
    values, like = table.values.copy(), table.values[link]
    values[new] = values[:, new] = ABSENT
    table = table.holding(values)
    if rng.integers(2):
        return sketch.having(name, table.put((pick(rng, link), new), like))
    table = table.put(link, ABSENT).put((link[0], new), like).put((new, link[1]), like)
    return sketch.having(name, table)


def rescale(rng: Generator, sketch: Sketch) -> Sketch | None:
    """A finer unit makes room between near ties, and a coarser one makes ties."""
    if not (largest := sketch.largest):
        return None
    return sketch.scaled(pick(rng, (0.5, 2, 3, rng.integers(2, 13) / largest)))


def stretch(rng: Generator, sketch: Sketch) -> Sketch | None:
    """Take one figure as M, read all others as q·M + ε, and make M larger while each ε stays."""
    name = _some_table(rng, sketch, lambda table: table.measure and _varies(table))
    if name is None or (unit := pick(rng, sketch.tables[name].figures.tolist())) <= 0:
        return None
    step, alone = np.ceil(unit * pick(rng, (0.1, 0.3, 1))), rng.random() < 0.4
    for other, table in sketch.tables.items():
        if other == name or (table.measure and not alone):
            stretched = table.values + np.rint(table.values / unit) * step
            sketch = sketch.having(other, table.holding(stretched))
    return sketch


def made_metric(sketch: Sketch) -> Sketch:
    """With each entry of a square matrix, and each link, cut down to the shortest way round."""
    for name, table in sketch.tables.items():
        square = (
            len(table.axes) > 1 and table.axes[0] is not None and table.axes[0] == table.axes[1]
        )
        if square and table.measure and table.values.size == len(table.values) ** 2:
            lengths = table.values.reshape(len(table.values), -1).copy()
            for via in range(len(lengths)):
                np.minimum(lengths, lengths[:, [via]] + lengths[via], out=lengths)
            kept = np.where(table.values == ABSENT, ABSENT, lengths.reshape(table.values.shape))
            sketch = sketch.having(name, table.holding(kept))
    return sketch


def coarser(sketch: Sketch) -> Iterator[Sketch]:
    """Without each node, client or server in turn, and then with small whole numbers."""
    for axis, length in sketch.lengths.items():
        for position in range(length if length > 1 else 0):
            yield without(sketch, axis, position)
            if any(table.links for table in sketch.tables.values()):
                yield without(sketch, axis, position, bypass=True)
    for top in (*range(1, 13), 20, sketch.largest / 2):
        if 0 < top < sketch.largest:
            yield sketch.scaled(top / sketch.largest)


MOVES: tuple[Move, ...] = (
    *[change_number] * 7,
    *[toggle] * 3,
    *[reorder, rewire, drop] * 2,
    *[change_alike, transfer, fit_exactly, stretch, duplicate] * 2,
    sprout,
    rescale,
)
"""Each as often as it should be tried."""


def mutated(rng: Generator, sketch: Sketch, moves: Sequence[Move], size: int) -> Sketch:
    """The sketch after a few moves, mostly one, with no axis longer than `size`."""
    wanted = rng.geometric(0.6)
    for _ in range(50):
        moved = pick(rng, moves)(rng, sketch)
        if moved and moved.key != sketch.key and max(moved.lengths.values(), default=0) <= size:
            sketch, wanted = moved, wanted - 1
            if wanted == 0:
                break
    return sketch
