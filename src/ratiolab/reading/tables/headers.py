"""Finding the wanted columns in a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from shlex import quote

from ratiolab.reading.cells.grid import Row
from ratiolab.reading.options import column_used, column_waived, option
from ratiolab.reading.origin import Origin

SYNONYMS = {
    "source": "from u src origin start tail node1 from_node from_id init_node von",
    "target": "to v dst dest destination end head node2 to_node to_id term_node nach",
    "length": "distance dist weight len km",
    "latitude": "lat stop_lat",
    "longitude": "lon lng long stop_lon",
    "x": "easting x_coord x_coordinate point_x",
    "y": "northing y_coord y_coordinate point_y",
    "node": "label name id node_id vertex client site city location",
    "client": "customer user job task",
    "server": "facility machine",
}
"""What a column of this name may also be called, in every table."""

INDEX = re.compile(r"Unnamed: \d+(\.\d+)?|index|level_0|\.\.\.1")
"""What pandas and R call a column that once numbered the rows."""

SKIPPED = "#"
"""Stands for the header of a column that is to have no role."""

_AMOUNT = re.compile(
    r"(?i)(tot(al)?_?|max_?)?(demands?|capacit(y|ies)|pop(ula\w+|olazione)?|poblaci.n|households"
    r"|residents|inhabitants|habitant(e?s)|abitanti|einwohner(zahl)?|inwoners|weight)(_?\d{4})?"
)
REMARKS = re.compile(r"(?i)remarks?|notes?|comments?|description")
_SERIALS = ("", "fid", "oid", "objectid")
_ROW_NAMES = {"zone", "origin", "from", "tract", "zip", "zipcode", "postcode", "geoid", "node"}
_UNITS = {
    "km": "kms kilometres kilometers",
    "metres": "m meters",
    "miles": "mi",
    "feet": "ft",
    "hours": "h hr hrs",
    "minutes": "min mins",
    "seconds": "s sec secs",
    "ms": "milliseconds",
}
_MEASURES = {
    "length", "len", "distance", "dist", "weight", "time", "duration", "delay", "latency", "cost",
    "total", "travel", "drive", "driving", "walk", "walking", "road", "route", "trip", "in",
}  # fmt: skip


@dataclass(frozen=True)
class Column:
    """A column to look for under its name or a synonym: labels kept as typed, or numbers.

    A `key` names the rows. It is the best-named candidate, or failing any, the first column.
    A `ranked` one also takes the best name, where any other refuses to choose between two.
    An `extra` one may be missing without suspicion, and so may its cells.
    One that stands `alone` goes by its own synonyms only.
    """

    name: str
    synonyms: tuple[str, ...] = ()
    numeric: bool = False
    required: bool = True
    key: bool = False
    ranked: bool = False
    extra: bool = False
    alone: bool = False

    @property
    def names(self) -> list[str]:
        """Every name, best first."""
        if self.alone:
            return list(self.synonyms)
        usual = SYNONYMS.get(self.name, "").split()
        return list(dict.fromkeys((self.name, *self.synonyms, *usual)))


@lru_cache(4096)
def plain(header: str) -> str:
    """A header without its case, spacing and unit.

    >>> plain(" Length (km)"), plain("length_km"), plain("From-Node")
    ('length', 'length', 'fromnode')
    """
    text = re.sub(r"(?<=.)(\(.*\)|\[.*\]|[ _](km|m|mi|miles|ms|s))$", "", header[:200].casefold())
    return re.sub(r"[\W_]", "", text)


def words(header: str) -> list[str]:
    """A header's words, in lower case.

    >>> words("maxCapacity_2020 (beds)")
    ['max', 'capacity', '2020', 'beds']
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).casefold())


def unit_in(header: str) -> str:
    """The unit of distance or time that a header plainly states, or "".

    >>> [unit_in(text) for text in ("Length (km)", "Total_Minutes", "dist_m", "time [min]")]
    ['km', 'minutes', 'metres', 'minutes']
    >>> [unit_in(text) for text in ("cost per km", "length (100 m)", "km/h", "dist_min", "time_m")]
    ['', '', '', '', '']
    """
    *before, last = words(header) or [""]
    if re.search(r"[\d/*×%$€£]", header) or not _MEASURES.issuperset(before):
        return ""
    if last == "m" and {"time", "duration", "delay", "latency"} & set(before):
        return ""  # probably minutes
    bracketed = header.rstrip().endswith((")", "]"))
    if (len(last) == 1 and not before) or (
        last == "min" and not bracketed and "time" not in before
    ):
        return ""
    return next((unit for unit, names in _UNITS.items() if last in (unit, *names.split())), "")


def counts_rows(header: str) -> bool:
    """Whether a program may have added a column with this header, to number the rows."""
    return plain(header) in _SERIALS or bool(INDEX.fullmatch(header))


def names_rows(header: str) -> bool:
    """Whether a column with this header holds the rows' labels, even if they are numbers."""
    names = {*_ROW_NAMES, *_SERIALS[1:], *Column("node").names, *Column("client").names}
    names -= {"city", "location"}  # over numbers, these may well be sites
    ending = re.search(r"[ _.](?i:id|no|nr|code)$|[a-z]I[dD]$", header)
    return plain(header) in names or bool(ending)


def is_amount(header: str) -> bool:
    """Whether the header is that of a demand or a capacity, and so of no place."""
    return bool(_AMOUNT.fullmatch(header) or _AMOUNT.fullmatch(plain(header)))


def spare_places(header: Row, found: dict[str, int]) -> list[int]:
    """The headed columns that have no role."""
    taken = set(found.values())
    return [at for at, text in enumerate(header) if text not in ("", SKIPPED) and at not in taken]


def known_names(columns: Sequence[Column]) -> frozenset[str]:
    """The plain form of every header that could be one of the columns."""
    given = [str(header) for header in option("columns", {}).values() if header]
    names = [name for column in columns for name in column.names]
    return frozenset(map(plain, names + given)) - {""}


def match(origin: Origin, header: Row, columns: Sequence[Column]) -> dict[str, int]:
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
        # OSMnx writes from and to beside u and v, which have lost the direction.
        ranked = column.key or column.ranked or (first in ("from", "to") and "osmid" in header)
        if first in others:
            both = f"columns {places[0] + 1} and {places[others.index(first) + 1] + 1}"
            raise origin.error(f"{both} are both called {first!r}, but differ; rename one")
        if others and not ranked:
            raise origin.error(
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
        claim(column, column.names[:1])
    for column in wanted:
        claim(column, column.names)
    return found


def check_missing(
    origin: Origin, header: Row, below: list[Row], columns: Sequence[Column], found: dict[str, int]
) -> None:
    """Refuse a missing column, unless it is optional and no other could be it, misspelt."""
    spare = spare_places(header, found)
    for column in columns:
        if column.name in found or (not column.required and column_waived(column.name)):
            continue
        suspects = [header[at] for at in spare if _could_be(column, header[at], below, at)]
        if not column.required and (column.key or column.extra or not suspects):
            continue
        given = option("columns", {}).get(column.name)
        advice = f"name it with --column {column.name}=HEADER"
        if not column.required:
            advice += f", or do without it with --column {column.name}="
        raise origin.error(
            f"no column is called {given or ' or '.join(column.names[:4])}; "
            f"the header has {', '.join(filter(None, header[:20]))[:300]}; {advice}"
        )


def warn_of_unused(origin: Origin, spare: Row, columns: Sequence[Column]) -> None:
    """Warn of each spare header that would constrain the problem, unless the user knows."""
    for column in columns:
        name = column.name.replace(" ", "_")
        if column_waived(name) or name in option("supplied", ()):
            continue
        names = {plain(other) for other in column.names if not column_waived(other)}
        for header in [text for text in spare if names & {plain(text), *words(text)}][:1]:
            use = (
                f"give it with --{name} FILE or --{name} {quote(header)} (in Python, {name}=)"
                if name in ("demand", "capacity")
                else "list each direction in a row of its own and say --directed"
            )
            origin.warn(f"the column {header!r} is not used; {use}, or else say --column {name}=")


def _could_be(column: Column, header: str, below: list[Row], at: int) -> bool:
    if REMARKS.fullmatch(header):
        return False
    if not column.numeric or get_close_matches(plain(header), column.names):
        return True
    return any(re.match(r"\W{0,2}\d", row[at]) for row in below if at < len(row))
