"""TSPLIB (Reinelt, ORSA Journal on Computing 3, 1991), with its own rules for rounding.

CVRPLIB's files add demands and a capacity, and some for maximal covering are written likewise.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import positions
from ratiolab.basics.memory import MAX_DENSE_NODES
from ratiolab.basics.points import Points
from ratiolab.reading.files.opening import File
from ratiolab.reading.formats.parts import Numbers, declared
from ratiolab.reading.meanings.building import NetworkData, check_dense, placed, rounded
from ratiolab.reading.options import option
from ratiolab.reading.systems import PLANE, measure

_KEYWORD = re.compile(r"^[ \t]*(?:([A-Z_]+_SECTION|EOF)\b[ \t]*:?|([A-Z_]+)[ \t]*:(.*))", re.M)
_NORMS = {"EUC": "euclidean", "MAN": "cityblock", "MAX": "chebyshev"}
# Whether a layout runs along the rows of the upper triangle. By columns, the triangles swap.
_UPPER = {"UPPER_ROW": True, "LOWER_ROW": False, "UPPER_COL": False, "LOWER_COL": True}
_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "EXACT_2D": "none"}
_HARMLESS = {"NODE_COORD", "EDGE_WEIGHT", "DISPLAY_DATA", "DEMAND", "DEPOT", "TOUR"}
_EQUATOR = 6_378_100  # the radius in metres on which the covering instances' optima are published


def read_tsplib(file: File) -> NetworkData:
    """Coordinates of any weight type, or an explicit matrix in any layout."""
    keys, sections = _parts(file)
    if (problem := keys.get("TYPE", "")) in ("TOUR", "HCP", "SOP"):
        raise file.unread(f"a TSPLIB file of the type {problem}")
    if "DIMENSION" not in keys or "EDGE_WEIGHT_TYPE" not in keys:
        raise file.error("a TSPLIB file needs the lines DIMENSION and EDGE_WEIGHT_TYPE")
    n, kind = declared(file, keys["DIMENSION"], "nodes"), keys["EDGE_WEIGHT_TYPE"]
    file.notes.insert(0, f"tsplib {kind}")
    needed = "EDGE_WEIGHT_SECTION" if kind == "EXPLICIT" else "NODE_COORD_SECTION"
    if kind == "EXPLICIT":
        declared(file, n, "nodes in a matrix", MAX_DENSE_NODES)
    if needed not in sections:
        raise file.error(f"there is no {needed}")
    if kind == "EXPLICIT":
        matrix = _explicit(file, sections[needed], n, keys.get("EDGE_WEIGHT_FORMAT", ""))
        display = sections.get("DISPLAY_DATA_SECTION")
        drawn = None if display is None else _nodes(file, display, n, 2)[1]
        return NetworkData(
            file,
            range(1, n + 1),
            matrix,
            drawn,
            defaults=_loads(file, keys, sections, np.arange(1, n + 1)),
        )
    if (problem, kind) == ("MCLP", "COORD"):
        return _on_globe(file, n, keys, sections)
    if not re.fullmatch(r"(EUC|MAN|MAX)_[23]D|(CEIL|EXACT)_2D|ATT|GEO", kind):
        raise file.error(f"the EDGE_WEIGHT_TYPE {kind!r} has no rule for distances")
    labels, xy = _nodes(file, sections[needed], n, 3 if kind.endswith("3D") else 2)
    loads = _loads(file, keys, sections, labels)
    if kind in _ROUNDING or (kind in ("ATT", "GEO") and option("metric") == "euclidean"):
        rounding = _ROUNDING.get(kind, "nearest")
        return placed(file, labels, measure(file, xy, PLANE), rounding, defaults=loads)
    if kind in ("ATT", "GEO") and option("metric"):
        raise file.error(f"the metric of {kind} can be changed to euclidean only")
    check_dense(file, n)
    drawn = xy[:, ::-1] if kind == "GEO" else xy[:, :2]
    return NetworkData(file, labels, _distances(file, kind, xy), drawn, defaults=loads)


def _on_globe(
    file: File, n: int, keys: dict[str, str], sections: dict[str, Numbers]
) -> NetworkData:
    """Rows `latitude longitude`, without the nodes' numbers."""
    numbers, labels = sections["NODE_COORD_SECTION"], np.arange(1, n + 1)
    xy = numbers.take(2 * n, f"{n:,} nodes", signed=True).reshape(n, 2)[:, ::-1]
    numbers.end()
    loads = _loads(file, keys, sections, labels)
    file.notes.append("great-circle metres")
    file.unit = "metres"
    return placed(file, labels, Points(xy.copy(), "great-circle", _EQUATOR), defaults=loads)


def _loads(
    file: File, keys: dict[str, str], sections: dict[str, Numbers], labels: Ints
) -> dict[str, Any]:
    """The capacity and the demands, with a warning of any other constraint."""
    others = [name for name in sections if name.removesuffix("_SECTION") not in _HARMLESS]
    if others := others + [name for name in ("DISTANCE", "SERVICE_TIME") if name in keys]:
        file.warn(f"its {' and '.join(others)} cannot be used, so the routes' limits are ignored")
    loads: dict[str, Any] = {}
    if "CAPACITY" in keys:
        capacity = float(Numbers(file, keys["CAPACITY"]).take(1, "the CAPACITY")[0])
        loads["capacity"] = int(capacity) if capacity.is_integer() else capacity
    if (numbers := sections.get("DEMAND_SECTION")) is not None:
        width = 1 if keys.get("TYPE") == "MCLP" else 2
        rows = numbers.take(width * len(labels), "the demands").reshape(-1, width)
        numbers.end()
        order = np.arange(len(labels))
        if width == 2:
            order = np.argsort(positions(pd.Index(labels).unique(), rows[:, 0], "DEMAND_SECTION"))
            numbers.require(~pd.Index(rows[:, 0]).duplicated(), 0, 2, "has two demands")
        loads["demand"] = pd.Series(rows[order, -1], labels)
    return loads


def _parts(file: File) -> tuple[dict[str, str], dict[str, Numbers]]:
    text, keys, sections = file.text, {}, {}
    marks = list(_KEYWORD.finditer(text))
    for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), None], strict=False):
        if mark[1] == "EOF":
            break
        if not mark[1]:
            keys[mark[2]] = mark[3].strip()
        elif mark[1] not in sections:
            line = text.count("\n", 0, mark.end()) + 1
            sections[mark[1]] = Numbers(file, text[mark.end() : end], line)
        else:
            raise file.error(f"there is a second {mark[1]}")
    return keys, sections


def _nodes(file: File, numbers: Numbers, n: int, dimensions: int) -> tuple[Ints, Floats]:
    rows = numbers.take(n * (dimensions + 1), f"{n:,} nodes", signed=True).reshape(n, -1)
    numbers.end()
    numbers.require(abs(rows.ravel()) < 1e15, 0, 1, "is too large")
    numbers.require(rows[:, 0] == np.floor(rows[:, 0]), 0, dimensions + 1, "is not a node's number")
    return rows[:, 0].astype(np.int64), rows[:, 1:]


def _explicit(file: File, numbers: Numbers, n: int, layout: str) -> Floats:
    file.notes[0] += f" {layout}"
    if layout == "FULL_MATRIX":
        matrix = numbers.take(n * n, "the matrix").reshape(n, n).copy()
    elif (upper := _UPPER.get(layout.replace("_DIAG", ""))) is not None:
        diagonal = "_DIAG" in layout
        values = numbers.take(n * (n - 1) // 2 + n * diagonal, "the matrix")
        lower = np.tri(n, k=diagonal - 1, dtype=bool)
        matrix = np.zeros((n, n))
        matrix[lower.T if upper else lower] = values
        matrix = np.maximum(matrix, matrix.T)
    else:
        raise file.error(f"the EDGE_WEIGHT_FORMAT {layout!r} is not one of TSPLIB's")
    numbers.end()
    if matrix.diagonal().any():  # asymmetric instances forbid a loop with a large number
        np.fill_diagonal(matrix, 0)
        file.notes.append("the diagonal set to 0")
    return matrix


def _distances(file: File, kind: str, xy: Floats) -> Floats:
    if kind == "GEO":
        file.notes.append("km on TSPLIB's sphere")
        distances = _geographic(xy)
        if option("rounding") is None:
            file.notes[-1] += ", plus 1"
            distances += 1 - np.eye(len(xy), dtype=np.int8)
        return rounded(file, distances, option("rounding", "down"))
    if kind == "ATT":
        file.notes.append("pseudo-Euclidean distances")
        return rounded(file, np.sqrt(cdist(xy, xy, "sqeuclidean") / 10), option("rounding", "up"))
    file.notes.append(f"{_NORMS[kind[:3]]} distances")
    return rounded(file, cdist(xy, xy, _NORMS[kind[:3]]), option("rounding", "nearest"))


def _geographic(xy: Floats) -> Floats:
    """Coordinates are degrees.minutes, latitude first. The short π is part of the rule."""
    degrees = np.trunc(xy)
    north, east = (3.141592 * (degrees + 5 * (xy - degrees) / 3) / 180).T
    distances = np.empty((len(xy), len(xy)))
    for node, row in enumerate(distances):
        q1, q2, q3 = np.cos([east[node] - east, north[node] - north, north[node] + north])
        row[:] = 6378.388 * np.arccos(np.clip(((1 + q1) * q2 - (1 - q1) * q3) / 2, -1, 1))
    np.fill_diagonal(distances, 0)
    return distances
