"""The field's file formats, and how to tell them apart. A reader goes from a `File` to its data."""

import re
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

import pandas as pd

from ratiolab.basics.labels import suggestion
from ratiolab.errors import InputError
from ratiolab.reading.files.kinds import binary_kind, check_text
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.routing import is_osrm
from ratiolab.reading.formats.set_cover import format_of_sets
from ratiolab.reading.meanings.layouts import LAYOUTS
from ratiolab.reading.options import option

TABLES = ("table", *LAYOUTS, "geojson")
"""Formats that are read as a table."""

NETWORKS = {
    "orlib-pmed": "orlib:read_pmed",
    "orlib-pmedcap": "orlib:read_pmedcap",
    "cpcp": "orlib:read_cpcp",
    "tsplib": "tsplib:read_tsplib",
    "dimacs": "graphs:read_dimacs",
    "pace": "graphs:read_dimacs",
    "matrix-market": "graphs:read_matrix_market",
    "snap": "graphs:read_snap",
    "gml": "topologies:read_gml",
    "graphml": "topologies:read_graphml",
    "sndlib": "topologies:read_sndlib",
    "brite": "topologies:read_brite",
    "tntp": "exchange:read_tntp",
    "pajek": "exchange:read_pajek",
    "metis": "exchange:read_metis",
    "osrm": "routing:read_osrm",
}
ARGUMENTS = {
    "orlib-uflp": "orlib:read_uflp",
    "ufllib": "orlib:read_ufllib",
    "orlib-rcsp": "orlib:read_rcsp",
    "orlib-scp": "set_cover:read_scp",
    "orlib-rail": "set_cover:read_rail",
}
"""Formats that hold a whole instance, and give its constructor's arguments."""

_SIGNATURES = {
    "matrix-market": r"(?i)\A%%?MatrixMarket",
    "sndlib": r"\A\?SNDlib|\A(?=<)(?s:.*)<network\b[^>]*sndlib",
    "tntp": r"\A(~.*\s+)*<NUMBER OF ",
    "pajek": r"(?i)\A(%.*\s+)*\*(network|vertices)\b",
    "ufllib": r"\AFILE:.*\s+\d+[ \t]+\d+[ \t]+\d+\s*$",
    "brite": r"\ATopology: *\(",
    "graphml": r"\A<[?!g]",
    "geojson": r"\A\{",
    "tsplib": r"\A[A-Z_]+ *:(?s:.*)^ *(DIMENSION *:|[A-Z_]+_SECTION)",
    "dimacs": r"^p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+[ \t]*$",
    "gml": r"^[ \t]*graph\s*\[",
    "snap": r"^# *(Nodes: *\d+|FromNodeId|(Und|D)irected graph)",
}
_SUFFIXES = {
    ".tsp": "tsplib", ".atsp": "tsplib", ".gr": "dimacs", ".col": "dimacs", ".gml": "gml",
    ".mtx": "matrix-market", ".graphml": "graphml", ".brite": "brite", ".geojson": "geojson",
    ".metis": "metis",
}  # fmt: skip
_UNMARKED = ("orlib-pmedcap", "cpcp", "orlib-uflp", "orlib-rcsp")  # guessed from a line or two


def format_of(file: File) -> str:
    """The format that the options name, or else the one that the contents show."""
    name = option("format") or detected(file)
    if name not in (known := [*TABLES, *NETWORKS, *ARGUMENTS]):
        hint = suggestion(str(name), known)
        raise InputError(f"no format is called {name!r}{hint}; there are {', '.join(known)}")
    return str(name)


def read_as(name: str, file: File) -> Any:
    """The file's data, by the reader of a format that is no table."""
    reader = resolve_name(f"{__name__}.{(NETWORKS | ARGUMENTS)[name]}")
    try:
        with file.blamed():
            return reader(file)
    except InputError as error:
        if option("format") or name not in _UNMARKED or "limit" in str(error):
            raise
        cause = (
            str(error).removeprefix(file.name).lstrip(",: ").replace("the file is cut short: ", "")
        )
        raise file.error(
            f"its bare numbers are of a kind that ratiolab does not read, or else not all there: "
            f"they start like {name}, but for that, {cause}; if it is a table, say --format"
        ) from None


def values_in(file: File, name: str) -> pd.Series | None:
    """The figure for each node, such as the demand, in a file that is not a table."""
    format = _marked(file)
    if format == "sndlib" and name == "demand":
        with file.blamed():
            return file.done(resolve_name(f"{__name__}.topologies:sndlib_demand")(file))
    if format in ("gml", "graphml"):
        with file.blamed():
            return file.done(resolve_name(f"{__name__}.topologies:node_values")(file, format, name))
    if format == "tsplib":
        values = read_as(format, file).defaults.get(name)
        if not isinstance(values, pd.Series):
            raise file.error(f"it gives no {name} for each node")
        return file.done(values)
    return None


def is_routed(file: File) -> bool:
    """Whether this is a routing service's table, and so a matrix."""
    return not binary_kind(file) and _start(file).startswith("{") and format_of(file) == "osrm"


def detected(file: File) -> str:
    """The format that the contents show."""
    return _marked(file) or _SUFFIXES.get(file.suffix) or _bare_numbers(file, _start(file))


def _start(file: File) -> str:
    return file.utf8[: 2**16].decode(errors="ignore").lstrip()


def _marked(file: File) -> str | None:
    """The format that the file's kind, name or first lines declare."""
    if binary_kind(file) or file.suffix in (".csv", ".tsv"):
        return "table"
    start = _start(file)
    check_text(file, start[:2000])
    for name, signature in _SIGNATURES.items():
        if re.search(signature, start, re.M):
            return "osrm" if name == "geojson" and is_osrm(file) else name
    return None


def _bare_numbers(file: File, start: str) -> str:
    """OR-Library's files have no mark. They differ in how many numbers their first lines hold."""
    if _is_metis(file, start):
        return "metis"
    lines = [words for line in start.split("\n") if (words := line.split())]
    if not lines or not all(re.fullmatch("[0-9]{1,18}", word) for word in lines[0]):
        return "table"
    first, sizes = [int(word) for word in lines[0]], [len(words) for words in lines]
    if len(lines) == 1:  # a header, and nothing after it
        return {1: "orlib-pmedcap", 2: "cpcp", 3: "orlib-pmed"}.get(sizes[0], "table")
    if sizes[0] == 1 or first[0] == 0:
        return "orlib-pmedcap" if first[0] else "table"
    if sizes[0] == 2 and sizes[1] > 2 and (sets := format_of_sets(file)):
        return sets
    if sizes[0] == 2 and sizes[1] > 3:
        return "cpcp"
    if sizes[0] == 2:
        pairs = all(len(words) == 2 and "".join(words).isdigit() for words in lines[:1000])
        return "table" if pairs or not re.match(r"\d|capacity", lines[1][0]) else "orlib-uflp"
    if sizes[0] == 3 and sizes[1] != 3:
        return "orlib-rcsp" if sizes[1] == first[2] else "orlib-pmed"
    return "orlib-pmed" if sizes[0] == 3 and _counts_links(file, first, lines[1:]) else "table"


def _is_metis(file: File, start: str) -> bool:
    """Whether there is a row for each node, and each link is in the rows of both its ends."""
    header = re.match(
        r"(?:%.*\n\s*)*(\d{1,18})[ \t]+(\d{1,18})(?:[ \t]+[01]{1,3}\b.*)?[ \t]*\n", start
    )
    if not header or header[2] == "0":
        return False
    rows = file.utf8.rstrip().count(b"\n") - file.utf8.count(b"%")
    if rows <= int(header[1]) <= file.utf8.count(b"\n") + 1:
        with suppress(InputError):
            trial = File(file.name, file.utf8)
            return len(resolve_name(f"{__name__}.exchange:adjacency_lists")(trial)) > 0
    return False


def _counts_links(file: File, first: list[int], lines: list[list[str]]) -> bool:
    """Whether the first line is `n m p` and not a link, even if the file is cut short."""
    n, m, p = first
    ends = [word for words in lines for word in words[:2]]
    inside = [bool(re.fullmatch("[0-9]{1,18}", end)) and 1 <= int(end) <= n for end in ends]
    complete = len(file.utf8.split()) == 3 * m + 3 if len(file.utf8) < 2**26 else False
    return 1 <= p <= n and (
        (all(inside) and m >= n - 1) or (complete and sum(inside) > 0.9 * len(ends))
    )
