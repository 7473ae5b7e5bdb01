"""Network maps: GML and GraphML as the Topology Zoo writes them, SNDlib and BRITE."""

import re
from collections.abc import Hashable
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Ints
from ratiolab.basics.labels import as_index, counted, positions, unique_labels
from ratiolab.basics.quiet import ignoring_warnings
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import MAX_LINKS, declared
from ratiolab.reading.meanings import graphs
from ratiolab.reading.meanings.building import NetworkData, linked
from ratiolab.reading.meanings.geography import measured
from ratiolab.reading.options import column_waived, option
from ratiolab.reading.systems import DEGREES, PLANE

Rows = list[tuple[str, ...]]


def read_gml(file: File) -> NetworkData:
    """A graph whose nodes may have coordinates."""
    return graphs.meaning_of(file, *_labelled(file, _gml(file)))


def read_graphml(file: File) -> NetworkData:
    """The file's first graph."""
    return graphs.meaning_of(file, *_labelled(file, _graphml(file)))


def node_values(file: File, format: str, name: str) -> pd.Series:
    """An attribute of the nodes, such as their demand."""
    graph, labels = _labelled(file, graph_in(file, format))
    return pd.Series(graphs.node_values(file, graph, name), labels, name=name)


def graph_in(file: File, format: str) -> Any:
    """The networkx graph in GML or GraphML."""
    return (_gml if format == "gml" else _graphml)(file)


def _gml(file: File) -> Any:
    """networkx reads it once told to expect parallel links and to know nodes by id."""
    import networkx as nx

    file.notes.insert(0, "gml")
    text = re.sub(r"(?m)^[ \t]*multigraph +\d", "", file.text)
    text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
    with file.parsing("GML"):
        return nx.parse_gml(text.encode("ascii", "xmlcharrefreplace").decode(), label="id")


def _graphml(file: File) -> Any:
    import networkx as nx

    file.notes.insert(0, "graphml")
    with file.parsing("GraphML"), ignoring_warnings():
        graph = nx.parse_graphml(_xml(file), force_multigraph=True)
        keys = list(ElementTree.fromstring(_xml(file))) if "<default" in file.text else []
    for key in keys:  # networkx passes over the default of a key for both nodes and edges
        if key.get("for", "all") == "all" and (default := key.findtext("{*}default")):
            for kind in "node_default", "edge_default":
                graph.graph[kind][key.get("attr.name")] = default
    return graph


def _xml(file: File) -> str:
    if "<!ENTITY" in file.text:
        raise file.error("XML that defines entities is not read, since they can expand without end")
    return file.text.lstrip()


def _labelled(file: File, graph: Any) -> tuple[Any, list[str]]:
    labels = [str(label).strip() for _, label in graph.nodes(data="label", default="")]
    if not all(labels) or len(set(labels)) < len(labels):
        file.notes.append("nodes go by id, since their labels repeat or are missing")
        labels = [str(node) for node in graph]
    return graph, labels


def read_sndlib(file: File) -> NetworkData:
    """Nodes with coordinates, and links. In XML, each node's demands are a default too."""
    nodes, links, demands, canvas = _sndlib(file)
    labels = [name for name, *_ in nodes]
    with file.parsing("SNDlib"):
        xy = np.array([[float(text or "nan") for text in place] for _, *place in nodes])
    system = PLANE if canvas or (abs(xy) > (180, 90)).any() else DEGREES
    defaults = {}
    if demands and file.text.lstrip().startswith("<"):
        defaults["demand"] = _by_source(file, labels, demands)
    elif demands and "demand" not in option("supplied", ()) and not column_waived("demand"):
        file.warn(
            "its demands are not used; give the file as --demand too (in Python, read_values), "
            "or else say --column demand="
        )
    return measured(file, labels, _ends(labels, links), xy, system, False, defaults)


def sndlib_demand(file: File) -> pd.Series:
    """For each node, the sum of the demands that start there."""
    nodes, _, demands, _ = _sndlib(file)
    if not demands:
        raise file.error("it lists no demands")
    return _by_source(file, [name for name, *_ in nodes], demands)


def _by_source(file: File, labels: list[str], demands: Rows) -> pd.Series:
    file.notes.append(f"{counted(len(demands), 'demand')} summed at their sources")
    sources = positions(
        unique_labels(labels, "the nodes"), [row[0] for row in demands], "the demands"
    )
    with file.parsing("SNDlib"):
        values = [float(row[1]) for row in demands]
    return pd.Series(np.bincount(sources, values, len(labels)), labels)


def _sndlib(file: File) -> tuple[Rows, Rows, Rows, bool]:
    """Rows (name, x, y), (source, target) and (source, demand), and whether x and y are pixels."""
    file.notes.insert(0, "sndlib")
    if file.text.lstrip().startswith("<"):
        with file.parsing("SNDlib"):
            root = ElementTree.fromstring(_xml(file))

        def texts(element: ElementTree.Element, *names: str) -> tuple[str, ...]:
            return tuple(element.findtext(f".//{{*}}{name}", "").strip() for name in names)

        nodes: Rows = [(n.get("id", ""), *texts(n, "x", "y")) for n in root.iterfind(".//{*}node")]
        links = [texts(link, "source", "target") for link in root.iterfind(".//{*}link")]
        demands = [texts(d, "source", "demandValue") for d in root.iterfind(".//{*}demand")]
        canvas = root.find(".//{*}nodes[@coordinatesType='pixel']") is not None
    else:
        text, canvas = re.sub(r"#.*", "", file.text), False
        if text.count("(") != text.count(")"):
            raise file.error("the file is cut short or damaged: its brackets do not pair up")
        nodes = _section(file, text, "NODES", r"([^\s()]+)(?:\s*\(\s*(\S+)\s+([^\s)]+)\s*\))?")
        links = _section(file, text, "LINKS", r"[^\s(]+\s*\(\s*(\S+)\s+([^\s)]+)\s*\).*")
        demand = r"[^\s(]+\s*\(\s*(\S+)\s+[^\s)]+\s*\)\s*\S+\s+(\S+).*"
        listed = re.search(r"(?m)^[ \t]*DEMANDS[ \t]*\([ \t]*$", text)
        demands = _section(file, text, "DEMANDS", demand) if listed else []
    if not nodes:
        raise file.error("it lists no nodes")
    return nodes, links, demands, canvas


def _section(file: File, text: str, name: str, pattern: str) -> Rows:
    start = re.search(rf"(?m)^[ \t]*{name}[ \t]*\([ \t]*$", text)
    if not start:
        raise file.error(f"there is no section {name}")
    rows: Rows = []
    first = text.count("\n", 0, start.end()) + 1
    for number, line in enumerate(map(str.strip, text[start.end() :].split("\n")), first):
        if line == ")":
            return rows
        if row := re.fullmatch(pattern, line):
            rows.append(row.groups())
        elif line:
            raise file.error(f"{line[:40]!r} is not an entry of {name}", number)
    raise file.error(f"the file is cut short in the section {name}")


def read_brite(file: File) -> NetworkData:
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
