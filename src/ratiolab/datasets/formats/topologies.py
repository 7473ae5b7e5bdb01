"""Network maps: GML and GraphML as the Topology Zoo writes them, SNDlib and BRITE."""

import math
import re
import warnings
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.datasets.formats.geography import measured
from ratiolab.datasets.formats.parts import MAX_LINKS, declared, linked, unit_lengths
from ratiolab.datasets.headers import Column, check_missing, match
from ratiolab.datasets.opening import File
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.labels import as_index, positions, unique_labels
from ratiolab.problems.network import Network


def read_gml(file: File) -> Network:
    """networkx reads it once told to expect parallel links and to know nodes by id."""
    import networkx as nx

    file.notes.insert(0, "gml")
    text = re.sub(r"(?m)^[ \t]*multigraph +\d", "", file.text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    with file.parsing("GML"):
        graph = nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label="id")
    return _from_graph(file, graph)


def read_graphml(file: File) -> Network:
    """The file's first graph."""
    import networkx as nx

    file.notes.insert(0, "graphml")
    if "<!ENTITY" in file.text:
        raise file.error("XML that defines entities is not read, since they can expand without end")
    with file.parsing("GraphML"), warnings.catch_warnings(action="ignore"):
        graph = nx.parse_graphml(file.text.lstrip(), force_multigraph=True)
    return _from_graph(file, graph)


def _from_graph(file: File, graph: Any) -> Network:
    if not len(graph):
        raise file.error("the graph has no nodes")
    nodes, edges = [data for _, data in graph.nodes(data=True)], list(graph.edges(data=True))
    labels = [str(data.get("label", "")).strip() for data in nodes]
    if not all(labels) or len(set(labels)) < len(labels):
        file.notes.append("nodes go by id, since their labels repeat or are missing")
        labels = [str(node) for node in graph]
    position = {node: at for at, node in enumerate(graph)}
    ends = np.array([(position[u], position[v]) for u, v, _ in edges], np.int64).reshape(-1, 2).T
    globe = _attributes(file, nodes, "longitude", "latitude")
    xy = _attributes(file, nodes, "x", "y") if globe is None else globe
    lengths = None if unit_lengths() else _lengths(file, [data for *_, data in edges], xy is None)
    if lengths is None and xy is not None:
        return measured(
            file, labels, (ends[0], ends[1]), xy, globe is not None, graph.is_directed()
        )
    drawn = xy if xy is not None and np.isfinite(xy).all() else None
    return linked(file, labels, (ends[0], ends[1]), lengths, graph.is_directed(), drawn)


def _attributes(file: File, records: list[Mapping[str, Any]], *names: str) -> Floats | None:
    """A column for each name, with NaN where a record lacks it; None if all records do."""
    keys = list(dict.fromkeys(str(key) for record in records for key in record))
    found = match(file, keys, [Column(name, numeric=True) for name in names])
    if len(found) < len(names):
        return None
    with file.parsing(f"a graph with numbers for {' and '.join(names)}"):
        rows = [[float(r.get(keys[found[name]], math.nan)) for name in names] for r in records]
    if names == ("length",):
        file.notes.append(f"lengths from {keys[found['length']]!r}")
    return np.array(rows)


def _lengths(file: File, edges: list[Mapping[str, Any]], needed: bool) -> Floats | None:
    lengths = _attributes(file, edges, "length")
    if lengths is not None:
        return lengths[:, 0]
    if needed:
        numeric = {k: v for edge in edges for k, v in edge.items() if isinstance(v, int | float)}
        header = [key for key in numeric if key not in ("id", "key")]
        length = Column("length", numeric=True, required=False)
        check_missing(file, header, [["0"] * len(header)], [length], {})
    return None


def read_sndlib(file: File) -> Network:
    """The native format's nodes `name ( longitude latitude )` and links `id ( u v ) ...`."""
    file.notes.insert(0, "sndlib")
    text = re.sub(r"#.*", "", file.text)
    if text.count("(") != text.count(")"):
        raise file.error("the file is cut short or damaged: its brackets do not pair up")
    nodes = _section(file, text, "NODES", r"([^\s()]+)(?:\s*\(\s*(\S+)\s+([^\s)]+)\s*\))?")
    links = _section(file, text, "LINKS", r"[^\s(]+\s*\(\s*(\S+)\s+([^\s)]+)\s*\).*")
    if not nodes:
        raise file.error("the section NODES is empty")
    labels = [name for name, *_ in nodes]
    with file.parsing("SNDlib"):
        xy = np.array([[float(text or "nan") for text in place] for _, *place in nodes])
    globe = not (abs(xy) > (180, 90)).any()  # some networks are drawn on a canvas
    return measured(file, labels, _ends(labels, links), xy, globe, False)


def _section(file: File, text: str, name: str, pattern: str) -> list[tuple[str, ...]]:
    start = re.search(rf"(?m)^[ \t]*{name}[ \t]*\([ \t]*$", text)
    if not start:
        raise file.error(f"there is no section {name}")
    rows: list[tuple[str, ...]] = []
    first = text.count("\n", 0, start.end()) + 1
    for number, line in enumerate(map(str.strip, text[start.end() :].split("\n")), first):
        if line == ")":
            return rows
        if row := re.fullmatch(pattern, line):
            rows.append(row.groups())
        elif line:
            raise file.error(f"{line[:40]!r} is not an entry of {name}", number)
    raise file.error(f"the file is cut short in the section {name}")


def read_brite(file: File) -> Network:
    """Rows `id x y ...` under `Nodes:`, and `id from to length ... direction` under `Edges:`."""
    file.notes.insert(0, "brite")
    nodes, edges = _listed(file, "Nodes", 7), _listed(file, "Edges", 9)
    with file.parsing("BRITE"):
        labels = pd.Index([int(row[0]) for row in nodes], dtype=np.int64)
        xy = np.array([row[1:3] for row in nodes], dtype=np.float64)
        pairs = [(int(row[1]), int(row[2])) for row in edges]
        lengths = np.array([row[3] for row in edges], dtype=np.float64)
    directed = any(row[-1] == "D" for row in edges)
    if directed:
        back = [at for at, row in enumerate(edges) if row[-1] != "D"]
        pairs, lengths = pairs + [pairs[at][::-1] for at in back], np.r_[lengths, lengths[back]]
    drawn = xy if np.isfinite(xy).all() else None
    return linked(file, labels, _ends(labels, pairs), lengths, directed, drawn)


def _listed(file: File, name: str, width: int) -> list[list[str]]:
    header = re.search(rf"(?m)^[ \t]*{name}: *\( *(\d+) *\).*", file.text)
    if not header:
        raise file.error(f"there is no line `{name}: ( count )`")
    count = (
        declared(file, header[1], "nodes")
        if name == "Nodes"
        else declared(file, header[1], "links", MAX_LINKS, 0)
    )
    first, rows = file.text.count("\n", 0, header.end()) + 1, []
    for number, line in enumerate(file.text[header.end() :].split("Edges:")[0].split("\n"), first):
        if 0 < len(words := line.split()) < width:
            raise file.error(f"the row is cut short of its {width} fields", number)
        if words:
            rows.append(words)
    if len(rows) != count:
        raise file.error(f"the file declares {count:,} {name.lower()} but lists {len(rows):,}")
    return rows


def _ends(labels: Any, pairs: list[Any]) -> tuple[Ints, Ints]:
    listed: list[Hashable] = [end for pair in pairs for end in pair]
    ends = positions(unique_labels(labels, "the nodes"), as_index(listed), "the links")
    return ends[::2], ends[1::2]
