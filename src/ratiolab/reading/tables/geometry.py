"""Positions written in one column, as WKT or as "latitude, longitude"."""

import re

import numpy as np

from ratiolab.basics.locations import DEGREES
from ratiolab.reading.cells.grid import Grid, Row
from ratiolab.reading.cells.values import BLANKS, TOTALS, as_text
from ratiolab.reading.origin import Origin
from ratiolab.reading.systems import as_system, looks_like_degrees, within_degrees

_WKT = re.compile(
    r"(?is)(?:SRID=(\d+);)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON)[ ZM]*(?:\(|EMPTY).*)"
)
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_PAIR = re.compile(rf"c?[(\[]? *{_NUMBER}(?: *[,;] *| +){_NUMBER}(?:, [-\d.]+(?=\)))? *[)\]]?")
_FRACTIONS = re.compile(r"\d[.,]\d+[,; ]+[-+]?\d+[.,]\d")
_OF_POSITIONS = re.compile(r"(?i)geo|point|[ck]oord|lat|position|location|gps")


def column_of_positions(header: Row, below: list[Row]) -> int | None:
    """A column of points or lines in WKT, else the only one of pairs, else one of polygons."""
    rows = [row for row in below[:20] if TOTALS.isdisjoint(map(str.casefold, row[:20]))]
    pairs, shapes = [], {}
    for at, text in enumerate(header[:100]):
        cells = [row[at] for row in rows if at < len(row) and row[at].casefold() not in BLANKS]
        if cells and (written := _WKT.match(cells[0])):
            shapes[at] = "POLYGON" in written[2][:20].upper()
        count = sum(bool(_PAIR.fullmatch(x) and _FRACTIONS.search(x)) for x in cells)
        if (_OF_POSITIONS.search(text) and count) or (at and 2 * count > len(cells)):
            pairs.append(at)
    return next(
        iter([at for at in shapes if not shapes[at]] + pairs * (len(pairs) == 1) + [*shapes]), None
    )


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
    known = xy[~np.isnan(xy[:, 0])]
    plane = re.search(r"(?i)x\W*y", header) or np.median(abs(known)) > 360
    east_first = re.search(r"(?i)l(on|ng).*lat", header) or "c(" in "".join(texts)  # as R writes
    if not (plane or east_first) and np.median(abs(known[:, 0])) <= 90:
        xy = xy[:, ::-1]
        origin.notes.append(f"{header!r} has the latitude first")
        if "lat" not in header.lower() and (
            "[" in "".join(texts) or (within_degrees(xy) and not looks_like_degrees(known))
        ):
            origin.warn(
                f"{header!r} is taken as latitude first; head it 'lat lon', 'lon lat' or 'x y'"
            )
    grid.shapes = np.where(np.isnan(xy[:, 0]), np.array(None), shapely.points(xy))
    grid.system = None if plane else DEGREES
