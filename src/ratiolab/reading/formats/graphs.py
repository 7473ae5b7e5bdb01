"""Lists of numbered links: DIMACS, PACE, Matrix Market and SNAP."""

import re

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Bools, Ints
from ratiolab.basics.labels import counted
from ratiolab.basics.memory import MAX_DENSE_NODES
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import MAX_LINKS, Numbers, declared, declared_nodes
from ratiolab.reading.meanings.building import NetworkData, linked, pair_codes
from ratiolab.reading.options import option


def read_dimacs(file: File) -> NetworkData:
    """`p kind n m`, then `a u v length` (shortest paths), `e u v` (colouring) or `u v` (PACE)."""
    header = re.search(r"^[ \t]*p[ \t]+(\w+)[ \t]+(\S+)[ \t]+(\S+).*", file.text, re.M)
    if not header:
        raise file.error("there is no line `p kind nodes links`")
    kind = header[1]
    m = declared(file, header[3], "links", MAX_LINKS, 0)
    n = declared_nodes(file, header[2], m)
    if kind not in ("sp", "edge", "edges", "col", "ds", "td", "tw", "vc", "cep", "tww"):
        raise file.unread(f"a DIMACS or PACE file of the type `p {kind}`")
    file.notes.insert(0, f"{'dimacs' if kind in ('sp', 'edge', 'edges', 'col') else 'pace'} {kind}")
    body = file.text[: header.start()] + file.text[header.end() :]
    numbers = Numbers(file, re.sub(r"(?m)^[ \t]*(?:c.*|[ae](?=[ \t]))", "", body))
    tails, heads, rest = numbers.links(m, 3 if kind == "sp" else 2, n)
    numbers.end()
    if kind == "sp":
        return linked(file, range(1, n + 1), (tails, heads), rest[:, 0], directed=True)
    kept = _simple(file, tails, heads, option("directed", False))
    return linked(file, range(1, n + 1), (tails[kept], heads[kept]), None)


def read_matrix_market(file: File) -> NetworkData:
    """A square matrix, whose entries are links. A general one has one-way links."""
    banner = re.match(
        r"\s*%%?matrixmarket +matrix +(coordinate|array) +(real|integer|pattern) +"
        r"(general|symmetric)",
        file.text[:1000].lower(),
    )
    if not banner:
        raise file.error("the first line must declare a real, general or symmetric MatrixMarket")
    layout, field, symmetry = banner.groups()
    file.notes.insert(0, f"matrix-market, {field} {symmetry}")
    numbers = Numbers(file, re.sub(r"%.*", "", file.text))
    rows, columns = numbers.take(2, "the size")
    n = (
        declared(file, rows, "nodes", MAX_DENSE_NODES)
        if layout == "array"
        else declared(file, rows, "nodes")
    )
    if columns != n:
        raise file.error(f"a network's matrix must be square, not {n:,} by {columns:,.0f}")
    if layout == "array":
        return _dense(file, numbers, n, symmetry == "symmetric")
    m = declared(file, numbers.take(1, "the size")[0], "entries", MAX_LINKS, 0)
    declared_nodes(file, n, m)
    tails, heads, rest = numbers.links(m, 2 if field == "pattern" else 3, n)
    numbers.end()
    lengths = None if field == "pattern" else rest[:, 0]
    return linked(file, range(1, n + 1), (tails, heads), lengths, symmetry == "general")


def _dense(file: File, numbers: Numbers, n: int, symmetric: bool) -> NetworkData:
    values = numbers.take(n * (n + 1) // 2 if symmetric else n * n, "the matrix")
    numbers.end()
    if not symmetric:
        return NetworkData(file, range(1, n + 1), values.reshape(n, n).T.copy())  # column by column
    matrix = np.zeros((n, n))
    matrix[np.tri(n, dtype=bool).T] = values
    return NetworkData(file, range(1, n + 1), np.maximum(matrix, matrix.T))


def read_snap(file: File) -> NetworkData:
    """`#` comments, then a row `u v` per link."""
    file.notes.insert(0, "snap")
    comments = "\n".join(re.findall(r"#.*", file.text[: 2**16]))
    sizes = re.search(r"Nodes: *(\d+)\s+Edges: *(\d+)", comments)
    n = declared(file, sizes[1], "nodes") if sizes else 0
    m = declared(file, sizes[2], "links", MAX_LINKS, 0) if sizes else 0
    body = re.sub(r"#.*", "", file.text)
    if wide := re.search(r"(?m)^[ \t]*\S+[ \t]+\S+[ \t]+\S", body):
        line = body.count("\n", 0, wide.start()) + 1
        raise file.error("a row must hold two nodes; for lengths, use --format edges", line)
    numbers = Numbers(file, body)
    rows = max(m, 1, (len(numbers.values) + 1) // 2)
    ids = numbers.take(2 * rows, counted(rows, "link"))
    numbers.require((ids == np.floor(ids)) & (ids < 2**53), 0, 1, "is not a node's number")
    ends, labels = pd.factorize(ids.astype(np.int64))
    if len(labels) < n:
        raise file.error(f"the file is cut short: it has {len(labels):,} of its {n:,} nodes")
    directed = option("directed", bool(re.search(r"(?i)\bdirected graph", comments)))
    kept = _simple(file, ends[::2], ends[1::2], directed)
    return linked(file, labels, (ends[::2][kept], ends[1::2][kept]), None, directed)


def _simple(file: File, tails: Ints, heads: Ints, directed: bool) -> Bools:
    """The links to keep. These formats hold simple graphs, but may list a link from both ends."""
    loops = tails == heads
    repeats = pd.Index(pair_codes(tails, heads, directed)).duplicated() & ~loops
    for dropped, noun in ((loops, "self-loop"), (repeats, "repeated link")):
        if dropped.any():
            file.notes.append(f"{counted(int(dropped.sum()), noun)} dropped")
    return np.asarray(~(loops | repeats))
