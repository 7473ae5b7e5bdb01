"""What the readers share: numbers in text, and declared sizes."""

import io
import math
import re
from itertools import islice
from typing import Any

import numpy as np

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.labels import counted
from ratiolab.basics.memory import check_fits
from ratiolab.reading.files.opening import File

MAX_NODES = 100_000_000
MAX_LINKS = 500_000_000
MAX_UNLINKED = 5_000_000

_NODE_BYTES = 400  # about what a node takes on its way through a problem, a method and a result


def declared(file: File, value: Any, what: str, limit: int = MAX_NODES, least: int = 1) -> int:
    """A size from a header, checked before anything of that size is made."""
    number = _float(value)
    if not number >= least or not (math.isinf(number) or number.is_integer()):
        raise file.error(f"the number of {what} must be a whole number from {least}, not {value}")
    if number > limit:
        raise file.error(f"the file declares {number:,.0f} {what}; the limit is {limit:,}")
    return int(number)


def declared_nodes(file: File, value: Any, links: int) -> int:
    """A graph's number of nodes. They need not be listed, so a few bytes can ask for any number."""
    nodes = declared(file, value, "nodes")
    if nodes - 2 * links > MAX_UNLINKED:
        raise file.error(
            f"the file declares {nodes:,} nodes, but its links can reach only {2 * links:,}; the "
            f"limit is {MAX_UNLINKED:,} nodes without a link"
        )
    check_fits(_NODE_BYTES * nodes, f"{nodes:,} nodes")
    return nodes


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

    @staticmethod
    def one(file: File, word: str, line: int) -> float:
        """A single finite number."""
        if not math.isfinite(value := _float(word)):
            raise file.error(f"{word[:40]!r} is not a finite number", line)
        return value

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

    def listed(self, most: int, what: str) -> list[int]:
        """A count, and then so many whole numbers from 1 to `most`."""
        start, count = self._next, float(self.take(1, f"the number of {what}", signed=True)[0])
        if count < 0 or count % 1:
            self.require(np.array([False]), start, 1, f"cannot be the number of {what}")
        values = self.take(int(count), what, signed=True).tolist()
        if not all(valid := [1 <= x <= most and x.is_integer() for x in values]):
            self.require(np.array(valid), start + 1, 1, f"is not from 1 to {most:,}, in {what}")
        return list(map(int, values))

    def links(
        self, count: int, width: int, nodes: int, signed: bool = False
    ) -> tuple[Ints, Ints, Floats]:
        """The next rows `u v ...`, with nodes from 1: tails and heads from 0, and the rest."""
        start = self._next
        rows = self.take(count * width, counted(count, "link"), signed).reshape(count, width)
        for side, ends in enumerate(rows.T[:2]):
            valid = (ends >= 1) & (ends <= nodes) & (ends == np.floor(ends))
            self.require(valid, start + side, width, f"is not a node from 1 to {nodes:,}")
        return rows[:, 0].astype(np.int64) - 1, rows[:, 1].astype(np.int64) - 1, rows[:, 2:]

    def end(self) -> None:
        """Refuse anything after the declared data."""
        rest = np.zeros(len(self.values) - self._next, dtype=bool)
        self.require(rest, self._next, 1, "comes after all the data that the file declares")
