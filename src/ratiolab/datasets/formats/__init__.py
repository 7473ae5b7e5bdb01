"""The field's file formats, and how to tell them apart. A reader goes from a `File` to its data."""

import re
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from ratiolab.datasets.grids import is_binary_table
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.errors import InputError
from ratiolab.problems.labels import suggestion

NETWORKS = {
    "table": "tabular:read_any",
    "edges": "tabular:read_edges",
    "points": "tabular:read_points",
    "matrix": "tabular:read_distances",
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
    "geojson": "geojson:read_points",
}
ARGUMENTS = {"orlib-uflp": "orlib:read_uflp", "orlib-rcsp": "orlib:read_rcsp"}
"""Formats that hold a whole instance, and give its constructor's arguments."""

_SIGNATURES = {
    "matrix-market": r"(?i)\A%%?MatrixMarket",
    "sndlib": r"\A\?SNDlib",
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
}  # fmt: skip


def format_of(file: File) -> str:
    """The format that the options name, or else the one that the contents show."""
    name = option("format") or _detect(file)
    if name not in (known := [*NETWORKS, *ARGUMENTS]):
        hint = suggestion(str(name), known)
        raise InputError(f"no format is called {name!r}{hint}; there are {', '.join(known)}")
    return str(name)


def reader(name: str) -> Callable[[File], Any]:
    """The function that reads a format."""
    return resolve_name(f"{__name__}.{(NETWORKS | ARGUMENTS)[name]}")  # type: ignore[no-any-return]


def _detect(file: File) -> str:
    if is_binary_table(file) or file.suffix in (".csv", ".tsv"):
        return "table"
    start = file.utf8[: 2**16].decode(errors="ignore").lstrip()
    for name, signature in _SIGNATURES.items():
        if re.search(signature, start, re.M):
            return name
    return _SUFFIXES.get(file.suffix) or _bare_numbers(file, start)


def _bare_numbers(file: File, start: str) -> str:
    """OR-Library's files have no mark. They differ in how many numbers their first lines hold."""
    lines = [words for line in start.split("\n") if (words := line.split())]
    if not lines or not all(re.fullmatch("[0-9]{1,18}", word) for word in lines[0]):
        return "table"
    first, sizes = [int(word) for word in lines[0]], [len(words) for words in lines]
    if len(lines) == 1:  # a header, and nothing after it
        return {1: "orlib-pmedcap", 2: "cpcp", 3: "orlib-pmed"}.get(sizes[0], "table")
    if sizes[0] == 1 or first[0] == 0:
        return "orlib-pmedcap" if first[0] else "table"
    if sizes[0] == 2 and sizes[1] > 3:
        return "cpcp"
    if sizes[0] == 2:
        pairs = all(len(words) == 2 and "".join(words).isdigit() for words in lines[:1000])
        return "table" if pairs or not re.match(r"\d|capacity", lines[1][0]) else "orlib-uflp"
    if sizes[0] == 3 and sizes[1] != 3:
        return "orlib-rcsp" if sizes[1] == first[2] else "orlib-pmed"
    return "orlib-pmed" if sizes[0] == 3 and _counts_links(file, first, lines[1:]) else "table"


def _counts_links(file: File, first: list[int], lines: list[list[str]]) -> bool:
    """Whether the first line is `n m p` and not a link, even if the file is cut short."""
    n, m, p = first
    ends = [word for words in lines for word in words[:2]]
    inside = [bool(re.fullmatch("[0-9]{1,18}", end)) and 1 <= int(end) <= n for end in ends]
    complete = len(file.utf8.split()) == 3 * m + 3 if len(file.utf8) < 2**26 else False
    return 1 <= p <= n and (
        (all(inside) and m >= n - 1) or (complete and sum(inside) > 0.9 * len(ends))
    )
