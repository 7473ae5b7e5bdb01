"""Graphs as other fields exchange them: TNTP, Pajek and METIS."""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csgraph

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import counted
from ratiolab.basics.links import Links
from ratiolab.basics.memory import MAX_DENSE_NODES, check_distances
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import MAX_LINKS, Numbers, declared, declared_nodes
from ratiolab.reading.meanings.building import NetworkData, linked, pair_codes, unit_lengths
from ratiolab.reading.tables.headers import check_missing, match
from ratiolab.reading.tables.roles import ENDS, LENGTH

_TNTP = "init_node term_node capacity length free_flow_time b power speed toll link_type"


def read_tntp(file: File) -> NetworkData:
    """Lines `<KEY> value`, a header after `~`, and a row for each one-way link."""
    file.notes.insert(0, "tntp")
    head, ended, body = file.text.partition("<END OF METADATA>")
    facts = dict(re.findall(r"<([A-Z ]+)>[ \t]*(\S*)", head))
    if not ended or not {"NUMBER OF NODES", "NUMBER OF LINKS"} <= facts.keys():
        raise file.error("TNTP needs <NUMBER OF NODES>, <NUMBER OF LINKS> and <END OF METADATA>")
    m = declared(file, facts["NUMBER OF LINKS"], "links", MAX_LINKS)
    n = declared_nodes(file, facts["NUMBER OF NODES"], m)
    rows = re.sub(r"~.*|;|<.*", "", body)
    width = len(rows.strip().partition("\n")[0].split())
    if width < 3:
        raise file.error("the file is cut short: a row needs two nodes and their link's figures")
    comments = [re.findall(r"[^\t;\s][^\t;]*", line) for line in re.findall(r"~(.*)", body)]
    header = next(([*map(str.strip, row)] for row in comments if len(row) == width), _TNTP.split())
    found = match(file, header[:width], (*ENDS, LENGTH))
    check_missing(file, header[2:width], [["0"] * width], [LENGTH], found)
    numbers = Numbers(file, rows, head.count("\n") + 1)
    tails, heads, rest = numbers.links(m, width, n, signed=True)
    numbers.end()
    lengths = None
    if found.get("length", 0) > 1 and not unit_lengths():
        lengths = rest[:, found["length"] - 2]
        file.notes.append(f"lengths from {header[found['length']]!r}")
    network = linked(file, range(1, n + 1), (tails, heads), lengths, directed=True)
    zones = declared(file, facts.get("FIRST THRU NODE", 1), "the first node", least=0) - 1
    return _without_shortcuts(file, network, min(zones, n)) if zones > 0 else network


def _without_shortcuts(file: File, network: NetworkData, zones: int) -> NetworkData:
    """A path may start or end at one of the first nodes, the zones, but not pass through it."""
    assert isinstance(network.source, Links)
    network.source.check(pd.Index(network.labels))
    graph = network.source.adjacency(n := len(network.labels))
    linking = graph.copy()
    linking.data[:] = 1
    if np.diff((linking + linking.T).indptr)[:zones].max() < 2:
        return network  # each is a dead end
    if n > MAX_DENSE_NODES:
        file.warn(f"paths may pass through its {zones:,} zones, since it is too large for a matrix")
        return network
    check_distances(n, n)
    through = graph.copy()
    through.data[: graph.indptr[zones]] = np.inf
    distances = csgraph.dijkstra(through)
    onward = distances[:zones].copy()  # from a zone, nowhere yet but to itself
    for zone in range(zones):
        arcs = slice(graph.indptr[zone], graph.indptr[zone + 1])
        first = graph.data[arcs, None] + distances[graph.indices[arcs]]
        onward[zone] = np.minimum(onward[zone], first.min(axis=0, initial=np.inf))
    distances[:zones] = onward
    file.notes.append(f"no path passes through any of its {counted(zones, 'zone')}")
    return NetworkData(file, network.labels, distances)


def read_pajek(file: File) -> NetworkData:
    """`*Vertices n` with rows `number "label" x y`, and then `*Edges`, `*Arcs` or the like.

    networkx's reader merges vertices that share a label, and cannot mix edges with arcs.
    """
    file.notes.insert(0, "pajek")
    text = re.sub(r"(?m)^[ \t]*%.*", "", file.text)
    marks = list(re.finditer(r"(?m)^[ \t]*\*(\w+)(.*)", text))
    sections = [
        (mark[1].lower(), mark[2], text[mark.end() : end], text.count("\n", 0, mark.end()) + 1)
        for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), None], strict=False)
        if mark[1].lower() != "network"
    ]
    if len(sections) < 2 or sections[0][0] != "vertices" or not sections[0][1].split():
        raise file.error("Pajek needs a line `*Vertices n`, and then `*Edges` or `*Arcs`")
    n = declared_nodes(file, sections[0][1].split()[0], len(text) // 4)
    tables, one_way = [np.empty((0, 3))], [np.empty(0, dtype=bool)]
    for name, _, rows, line in sections[1:]:
        if name not in ("edges", "arcs", "edgeslist", "arcslist", "matrix"):
            file.warn(f"*{name} and what follows it are not read")
            break
        tables.append(_pajek_links(file, name, rows, line, n))
        one_way.append(np.full(len(tables[-1]), not name.startswith("edges")))
    table, (labels, xy) = np.concatenate(tables), _vertices(file, sections[0][2], n)
    ends = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64)
    if 0 < (bare := np.isnan(table[:, 2])).sum() < len(table):
        file.warn(f"{counted(int(bare.sum()), 'link')} without a value taken as 1 long")
    lengths = None if bare.all() else np.where(bare, 1, table[:, 2])
    return linked(file, labels, ends, lengths, np.concatenate(one_way), xy)


def _pajek_links(file: File, name: str, text: str, line: int, n: int) -> Floats:
    """Rows of tail, head and value, with nodes from 0 and NaN for no value."""
    if name == "matrix":
        numbers = Numbers(file, text, line)
        matrix = numbers.take(n * n, "the matrix").reshape(n, n)
        numbers.end()
        return np.column_stack([*matrix.nonzero(), matrix[matrix != 0]])
    links = []
    for number, row in enumerate(text.split("\n"), line):
        if not (words := row.split()):
            continue
        ends = words if name.endswith("list") else [*words, ""][:2]
        if not all(re.fullmatch("[0-9]{1,18}", end) and 1 <= int(end) <= n for end in ends):
            raise file.error(f"{row.strip()[:40]!r} does not link nodes from 1 to {n:,}", number)
        valued = len(words) > len(ends) and not words[2][0].isalpha()  # else it is how to draw it
        value = Numbers.one(file, words[2], number) if valued else np.nan
        links += [(int(ends[0]) - 1, int(end) - 1, value) for end in ends[1:]]
    return np.array(links).reshape(-1, 3)


def _vertices(file: File, text: str, n: int) -> tuple[range | list[str], Floats | None]:
    rows = re.findall(r'(?m)^[ \t]*([0-9]{1,18})[ \t]+(?:"([^"\n]*)"|(\S+))(.*)', text)
    named = {int(number): (quoted or word).strip() for number, quoted, word, _ in rows}
    labels = [named.get(number, "") for number in range(1, n + 1)] if len(named) == n else [""]
    if not all(labels) or len(set(labels)) < n:
        file.notes.append("nodes go by number, since their labels repeat or are missing")
        return range(1, n + 1), None
    rests = {int(row[0]): row[3].split()[:2] for row in rows}
    try:
        xy = np.array([rests[number] for number in range(1, n + 1)], dtype=np.float64)
    except ValueError:
        return labels, None
    return labels, xy if xy.shape == (n, 2) and np.isfinite(xy).all() and xy.any() else None


def read_metis(file: File) -> NetworkData:
    """`n m [flags [weights]]`, then a row for each node, which lists its neighbours."""
    file.notes.insert(0, "metis")
    n, ends, lengths, weights = adjacency_lists(file)
    if weights.shape[1] > 1:
        file.warn("of each node's weights only the first is used, as its demand")
    defaults: dict[str, Any] = {}
    if weights.shape[1]:
        defaults["demand"] = pd.Series(weights[:, 0], range(1, n + 1))
    return linked(file, range(1, n + 1), ends, lengths, defaults=defaults)


def adjacency_lists(file: File) -> tuple[int, tuple[Ints, Ints], Floats | None, Floats]:
    """METIS's number of nodes, each link once, any lengths, and a row of weights for each node."""
    lines = re.sub(r"(?m)^%.*\n?", "", file.text).lstrip().split("\n")
    header = lines[0].split()
    if not 2 <= len(header) <= 4 or not re.fullmatch("[01]{1,3}", [*header, "0"][2]):
        raise file.error("METIS starts with `nodes links`, and perhaps flags such as 011")
    m = declared(file, header[1], "links", MAX_LINKS, 0)
    n = declared_nodes(file, header[0], m)
    sized, weighed, valued = map(int, [*header, "0"][2].zfill(3))
    lead = sized + weighed * declared(file, header[3] if len(header) > 3 else 1, "weights", 100)
    numbers = Numbers(file, "\n".join(lines[1:]), 2)
    values = numbers.take(n * lead + 2 * m * (1 + valued), "the nodes' neighbours")
    numbers.end()
    sizes = np.array([len(line.split()) for line in lines[1:]], dtype=np.int64)
    sizes = np.pad(sizes, (0, max(n - len(sizes), 0)))
    if sizes[n:].any() or (sizes[:n] < lead).any() or ((sizes[:n] - lead) % (1 + valued)).any():
        raise file.error(f"the rows are not those of {counted(n, 'node')} with their neighbours")
    node = np.repeat(np.arange(len(sizes)), sizes)
    own = np.arange(len(values)) - np.r_[0, sizes.cumsum()][node] < lead
    tails, listed = node[~own][:: 1 + valued], values[~own].reshape(-1, 1 + valued)
    heads = np.clip(listed[:, 0], 0, n + 1).astype(np.int64) - 1
    if (heads + 1 != listed[:, 0]).any() or not _symmetric(tails, heads):
        raise file.error("every link must be listed at both its ends, by their numbers from 1")
    kept, weights = tails < heads, values[own].reshape(n, lead)[:, sized:]
    return n, (tails[kept], heads[kept]), listed[kept, 1] if valued else None, weights


def _symmetric(tails: Ints, heads: Ints) -> bool:
    there, back = pair_codes(tails, heads, True), pair_codes(heads, tails, True)
    return np.array_equal(np.sort(there), np.sort(back))
