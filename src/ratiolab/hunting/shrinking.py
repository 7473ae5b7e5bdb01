"""Making the worst instance small, with small numbers, while it still shows the same thing."""

from collections.abc import Iterator

import numpy as np

from ratiolab import clock
from ratiolab.hunting.moves import MOVES, coarser, mutated, pick, without
from ratiolab.hunting.search import Search, Specimen
from ratiolab.hunting.sketch import ABSENT, Sketch, Table

_DETOURS, _DETOUR = 10, 30  # how many detours may fail in a row, and the steps in each


def shrink(search: Search) -> None:
    """Replace the search's worst specimen by simpler ones, for as long as its budget lasts."""
    assert search.worst is not None
    if search.worst.trial.finding == "timeout":  # each try would take as long again
        return
    clock.report("shrinking")
    _descend(search)
    failures = 0
    while failures < _DETOURS and not search.spent:
        failures += 1
        if found := _detour(search):
            search.worst, failures = found, 0
            _descend(search)


def _examined(search: Search, sketch: Sketch, level: float | None = None) -> Specimen | None:
    """Proved if it may be as bad as the worst. A ratio below `level` is of no use."""
    assert search.worst is not None
    worst = search.worst.trial
    score = worst.score if worst.finding in (None, "violation") else 1.0
    return search.examine(sketch, lambda _: score if level is None else level, score - 1e-9)


def _shows(search: Search, found: Specimen) -> bool:
    """The same kind of finding; without one, as large a ratio or any finding at all."""
    assert search.worst is not None
    old, new = search.worst.trial, found.trial
    if new.optimum is None:
        return False
    if old.finding is None:
        return new.finding is not None or new.score >= old.score
    return new.finding == old.finding and (new.score >= old.score or not search.keep_going)


def _descend(search: Search) -> None:
    """Take simpler sketches until none will do. After a success it goes on from the same place."""
    assert search.worst is not None
    seen, position, idle = set(), 0, 0
    options = list(simplified(search.worst.sketch))
    while idle < len(options) and not search.spent:
        sketch, idle = options[position % len(options)], idle + 1
        if sketch.key not in seen and sketch.complexity < search.worst.sketch.complexity:
            seen.add(sketch.key)
            if (found := _examined(search, sketch)) and _shows(search, found):
                search.worst, options, idle = found, list(simplified(sketch)), 0
                continue
        position += 1


def _detour(search: Search) -> Specimen | None:
    """Drop something although that spoils the instance, and climb back at the smaller size."""
    assert search.worst is not None
    start, level = search.worst.sketch, 0.0
    places = [(axis, i) for axis, n in start.lengths.items() if n > 1 for i in range(n)]
    if not places:
        return None
    current = without(start, *pick(search.rng, places), bypass=True)
    for _ in range(_DETOUR):
        sketch = mutated(search.rng, current, MOVES, max(start.lengths.values()))
        if search.spent:
            break
        smaller = sketch.complexity[0] < start.complexity[0]
        if smaller and (found := _examined(search, sketch, level)):
            if _shows(search, found):
                return found
            if found.trial.score >= level:
                current, level = sketch, found.trial.score
    return None


def simplified(sketch: Sketch) -> Iterator[Sketch]:
    """The boldest steps come first."""
    yield from coarser(sketch)
    for name, table in sketch.tables.items():
        yield from (sketch.having(name, simpler) for simpler in _simpler_tables(table))


def _simpler_tables(table: Table) -> Iterator[Table]:
    values, plain = table.values, table.plain
    if table.optional:
        yield from (table.put(u, ABSENT) for u in dict.fromkeys(map(table.unit, table.cells())))
    if table.least == table.most or len(table.figures) == 0:
        return
    for whole in (values.round(), values - table.figures.min() + plain, values / 2, values - 1):
        yield table.holding(whole)
    for value in np.unique(table.figures):
        yield table.holding(np.where(values == value, value - 1, values))
    for cell in table.cells():
        old = float(values[cell])
        steps = plain, round(old), round((old + plain) / 2), old - np.sign(old - plain)
        yield from (table.put(cell, new) for new in dict.fromkeys(steps) if new != old)
