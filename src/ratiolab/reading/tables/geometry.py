"""Positions written in one column, as WKT or as "latitude, longitude"."""

import re

import numpy as np

from ratiolab.basics.locations import DEGREES
from ratiolab.reading.cells.grid import Grid, Row
from ratiolab.reading.cells.values import BLANKS, TOTALS, as_text
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import as_system, within_degrees

_WKT = re.compile(
    r"(?is)(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)[ ZM]*(?:\(|EMPTY).*)"
)
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_PAIR = re.compile(rf"[(\[]? *{_NUMBER}(?: *[,;] *| +){_NUMBER} *[)\]]?")
_FRACTIONS = re.compile(r"\d[.,]\d+[,; ]+[-+]?\d+[.,]\d")
_OF_POSITIONS = re.compile(r"(?i)geo|point|[ck]oord|lat|position|location|gps")


def column_of_positions(header: Row, below: list[Row]) -> int | None:
    """The first column of WKT, or else the only one of pairs, which may also be mere labels."""
    rows = [row for row in below[:20] if TOTALS.isdisjoint(map(str.casefold, row[:20]))]
    pairs = []
    for at, text in enumerate(header[:100]):
        cells = [row[at] for row in rows if at < len(row) and row[at].casefold() not in BLANKS]
        if cells and _WKT.match(cells[0]):
            return at
        named = _OF_POSITIONS.search(text)
        count = sum(bool(_PAIR.fullmatch(x) and _FRACTIONS.search(x)) for x in cells)
        if (named and count) or (at and 2 * count > len(cells)):
            pairs.append(at)
    return pairs[0] if len(pairs) == 1 else None


def add_shapes(origin: Origin, grid: Grid, top: int, at: int) -> None:
    """Give the grid the shapes in that column, below the header in row `top`."""
    import shapely

    texts = [""] * (top + 1) + list(map(as_text, grid.columns(top + 1, ())[at].tolist()))
    if any(written := list(map(_WKT.match, texts))):
        shapes = np.array([found and found[2] for found in written], dtype=object)
        grid.shapes = shapely.from_wkt(shapes, on_invalid="ignore")
        grid.system = as_system(next((found[1] for found in written if found and found[1]), None))
        return
    pairs = [found.groups() if (found := _PAIR.fullmatch(text)) else ("nan",) * 2 for text in texts]
    xy, header = np.char.replace(np.array(pairs), ",", ".").astype(float), grid.head[top][at]
    if not re.search(r"(?i)l(on|ng).*lat|x\W*y", header) and within_degrees(xy[:, ::-1]):
        xy = xy[:, ::-1]
        origin.notes.append(f"{header!r} has the latitude first")
        if "[" in "".join(texts) and "lat" not in header.lower():  # as GeoJSON has it, lon first
            origin.warn(f"{header!r} is taken as latitude first; head it 'lat lon' or 'lon lat'")
    grid.shapes = np.where(np.isnan(xy[:, 0]), np.array(None), shapely.points(xy))
    grid.system = DEGREES if within_degrees(xy) and not re.search(r"(?i)x\W*y", header) else None
