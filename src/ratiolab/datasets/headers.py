"""Finding the wanted columns in a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache

from ratiolab.datasets.grids import Row
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import column_used, column_waived, option

SYNONYMS = {
    "source": ("from", "u", "src", "origin", "start", "tail", "node1", "from node", "from id"),
    "target": ("to", "v", "dst", "dest", "destination", "end", "head", "node2", "to node", "to id"),
    "length": ("distance", "dist", "weight", "len", "km"),
    "latitude": ("lat",),
    "longitude": ("lon", "lng", "long"),
    "x": ("easting", "x coord", "x coordinate"),
    "y": ("northing", "y coord", "y coordinate"),
    "node": ("label", "name", "id", "node id", "vertex", "client", "site", "city", "location"),
    "client": ("customer", "user", "job", "task"),
    "server": ("facility", "machine"),
}
"""What a column of this name may also be called, in every table."""


@dataclass(frozen=True)
class Column:
    """A column to look for under its name or a synonym: labels kept as typed, or numbers.

    A `key` names the rows. It is the best-named candidate, or failing any, the first column.
    """

    name: str
    synonyms: tuple[str, ...] = ()
    numeric: bool = False
    required: bool = True
    key: bool = False

    @property
    def names(self) -> list[str]:
        """Every name, best first."""
        return list(dict.fromkeys((self.name, *self.synonyms, *SYNONYMS.get(self.name, ()))))


@lru_cache(4096)
def plain(header: str) -> str:
    """A header without its case, spacing and unit.

    >>> plain(" Length (km)"), plain("length_km"), plain("From-Node")
    ('length', 'length', 'fromnode')
    """
    text = re.sub(r"(?<=.)(\(.*\)|\[.*\]|[ _](km|m|mi|miles|ms|s))$", "", header[:200].casefold())
    return re.sub(r"[\W_]", "", text)


def known_names(columns: Sequence[Column]) -> frozenset[str]:
    """The plain form of every header that could be one of the columns."""
    given = [str(header) for header in option("columns", {}).values() if header]
    names = [name for column in columns for name in column.names]
    return frozenset(map(plain, names + given)) - {""}


def match(file: File, header: Row, columns: Sequence[Column]) -> dict[str, int]:
    """The position of each column that the header has: by option, by name, then by synonym."""
    found: dict[str, int] = {}
    given = {name: str(text).strip() for name, text in option("columns", {}).items() if text}
    wanted = [column for column in columns if column.required or not column_waived(column.name)]

    def claim(column: Column, names: Sequence[str], exactly: bool = False) -> None:
        form = str.casefold if exactly else plain
        free = [(at, form(text)) for at, text in enumerate(header) if at not in found.values()]
        places = [
            at for name in dict.fromkeys(map(form, names)) for at, text in free if text == name
        ]
        if column.name in found or not places:
            return
        first, *others = (header[at] for at in places)
        if others and (not column.key or first == others[0]):
            raise file.error(
                f"both {first!r} and {others[0]!r} could be {column.name}; "
                f"choose with --column {column.name}=HEADER"
            )
        found[column.name] = places[0]

    for column in wanted:
        if column.name in given:
            claim(column, [given[column.name]], exactly=True)
            if column.name in found:
                column_used(column.name)
    for column in wanted:
        claim(column, [column.name])
    for column in wanted:
        claim(column, column.names)
    return found


def check_missing(
    file: File, header: Row, below: list[Row], columns: Sequence[Column], found: dict[str, int]
) -> None:
    """Refuse a missing column, unless it is optional and no other could be it, misspelt."""
    spare = [at for at, text in enumerate(header) if text and at not in found.values()]
    for column in columns:
        if column.name in found or (not column.required and column_waived(column.name)):
            continue
        suspects = [header[at] for at in spare if _could_be(column, header[at], below, at)]
        if not column.required and (column.key or not suspects):
            continue
        given = option("columns", {}).get(column.name)
        advice = f"name it with --column {column.name}=HEADER"
        if not column.required:
            advice += f", or do without it with --column {column.name}="
        raise file.error(
            f"no column is called {given or ' or '.join(column.names[:4])}; "
            f"the header has {', '.join(filter(None, header[:20]))[:300]}; {advice}"
        )


def _could_be(column: Column, header: str, below: list[Row], at: int) -> bool:
    if not column.numeric or get_close_matches(plain(header), column.names):
        return True
    return any(re.match(r"\W{0,2}\d", row[at]) for row in below if at < len(row))
