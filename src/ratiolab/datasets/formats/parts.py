"""What the readers share: numbers in text, declared sizes, and building the network."""

import io
import math
import re
from collections.abc import Hashable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ratiolab.datasets.distinct import Codes
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import account, column_waived, option
from ratiolab.problems.arrays import Bools, Floats, Ints
from ratiolab.problems.labels import counted
from ratiolab.problems.network import MAX_DENSE_NODES, Links, Network
from ratiolab.problems.points import Metric, Points

MAX_NODES = 100_000_000
MAX_LINKS = 500_000_000

_ROUNDED = {"nearest": "to the nearest integer", "down": "down", "up": "up"}


def declared(file: File, value: Any, what: str, limit: int = MAX_NODES, least: int = 1) -> int:
    """A size from a header, checked before anything of that size is made."""
    number = _float(value)
    if not number >= least or not (math.isinf(number) or number.is_integer()):
        raise file.error(f"the number of {what} must be a whole number from {least}, not {value}")
    if number > limit:
        raise file.error(f"the file declares {number:,.0f} {what}; the limit is {limit:,}")
    return int(number)


def _float(word: Any) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


class Numbers:
    """Finite numbers parted by any white space, taken in order. `line` is where the text starts."""

    def __init__(self, file: File, text: str, line: int = 1) -> None:
        self.file, self._text, self._line, self._next = file, text, line, 0
        lines = (np.array([_float(word) for word in row.split()]) for row in io.StringIO(text))
        try:
            self.values = np.loadtxt([text.replace("\n", " ") + " 0"], comments=None, ndmin=1)[:-1]
        except ValueError:
            self.values = np.concatenate(list(lines))
        self.require(np.isfinite(self.values), 0, 1, "is not a finite number")

    def require(self, valid: Bools, start: int, step: int, cause: str) -> None:
        """Raise the error for the first of the numbers start, start + step, ... that is invalid."""
        if not valid.all():
            position = start + step * int(valid.argmin())
            word = next(islice(re.finditer(r"\S+", self._text), position, None))
            line = self._line + self._text.count("\n", 0, word.start())
            raise self.file.error(f"{word[0][:40]!r} {cause}", line)

    def take(self, count: int, what: str, signed: bool = False) -> Floats:
        """The next `count` numbers."""
        start, self._next = self._next, self._next + count
        if self._next > len(self.values):
            raise self.file.error(
                f"the file is cut short: {counted(count, 'number')} should give {what}, "
                f"but there are only {len(self.values) - start:,}"
            )
        values = self.values[start : self._next]
        if not signed:
            self.require(values >= 0, start, 1, f"is negative, in {what}")
        return values

    def links(self, count: int, width: int, nodes: int) -> tuple[Ints, Ints, Floats]:
        """The next rows `u v ...`, with nodes from 1: tails and heads from 0, and the rest."""
        start = self._next
        rows = self.take(count * width, counted(count, "link")).reshape(count, width)
        for side, ends in enumerate(rows.T[:2]):
            valid = (ends >= 1) & (ends <= nodes) & (ends == np.floor(ends))
            self.require(valid, start + side, width, f"is not a node from 1 to {nodes:,}")
        return rows[:, 0].astype(np.int64) - 1, rows[:, 1].astype(np.int64) - 1, rows[:, 2:]

    def end(self) -> None:
        """Refuse anything after the declared data."""
        rest = np.zeros(len(self.values) - self._next, dtype=bool)
        self.require(rest, self._next, 1, "comes after all the data that the file declares")


def unit_lengths() -> bool:
    """Whether the user asked to count links and ignore their lengths."""
    return column_waived("length") or option("metric") == "hops"


def linked(
    file: File,
    labels: Iterable[Hashable],
    ends: tuple[Codes, Codes],
    lengths: Floats | None,
    directed: bool = False,
    coordinates: Floats | None = None,
    distinct: bool = False,
    **defaults: Any,
) -> Network:
    """A network of links. `directed` is what the file says, which the options may overrule."""
    if unit_lengths() or lengths is None:
        lengths = np.ones(len(ends[0]))
        file.notes.append("every link has length 1")
    elif option("metric") and not any(option("metric") in note for note in file.notes):
        raise file.error(f"its links have lengths, so the metric cannot be {option('metric')}")
    tails, heads = (np.ascontiguousarray(side, dtype=np.int64) for side in ends)
    links = Links(tails, heads, np.ascontiguousarray(lengths), option("directed", directed))
    file.notes.append(counted(len(links), "one-way link" if links.directed else "two-way link"))
    pairs = pair_codes(tails, heads, links.directed)
    pairs.sort()
    if parallel := int(np.count_nonzero(pairs[1:] == pairs[:-1])):
        file.notes.append(f"{counted(parallel, 'parallel link')}, where the shortest counts")
    return finished(file, labels, links, coordinates, distinct, **defaults)


def pair_codes(tails: Ints, heads: Ints, directed: bool) -> Ints:
    """A number per link, shared by those that join the same nodes."""
    codes = tails.copy() if directed else np.minimum(tails, heads)
    codes <<= 32
    codes += tails  # with one end, the sum of both tells the other
    codes += heads
    return codes


def placed(
    file: File,
    labels: Iterable[Hashable],
    xy: Floats,
    metric: Metric = "euclidean",
    rounding: str = "none",
    **defaults: Any,
) -> Network:
    """A network of points. The options may overrule the format's metric and rounding."""
    points = Points(np.array(xy, order="C"), option("metric", metric))
    file.notes.append("great-circle km" if points.metric == "great-circle" else "plane distances")
    rounding = option("rounding", rounding)
    if rounding == "none":
        file.notes[-1] += ", unrounded"
        return finished(file, labels, points, **defaults)
    check_dense(file, len(xy))
    distances = rounded(file, points.distances_to(points), rounding)
    return finished(file, labels, distances, points.xy, **defaults)


def check_dense(file: File, nodes: int) -> None:
    """Refuse to round more distances than can be held."""
    if nodes > MAX_DENSE_NODES:
        raise file.error(
            f"rounded distances are held as a matrix, which takes at most {MAX_DENSE_NODES:,} "
            f"nodes, not {nodes:,}; plane distances with --rounding none need no matrix"
        )


def rounded(file: File, distances: Floats, rounding: str) -> Floats:
    """The distances, rounded in place."""
    if rounding == "none":
        return distances
    file.notes[-1] += f", rounded {_ROUNDED[rounding]}"
    if rounding == "nearest":
        distances += 0.5
    return np.ceil(distances, out=distances) if rounding == "up" else np.floor(distances, distances)


def finished(
    file: File,
    labels: Iterable[Hashable],
    source: Links | Points | Floats,
    coordinates: Floats | None = None,
    distinct: bool = False,
    **defaults: Any,
) -> Network:
    """The network, with its file's name, parameters and account."""
    stated = [f"{name} = {value:g}" for name, value in defaults.items() if np.ndim(value) == 0]
    if stated:
        file.notes.append(f"the file gives {', '.join(stated)}")
    assumed, name = account(file.name, file.notes), Path(file.name).name
    return Network(
        labels, source, coordinates, name, defaults=defaults, assumed=assumed, _distinct=distinct
    )
