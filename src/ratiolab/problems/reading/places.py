"""Tables with a row for each place, and clients and sites from two of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ratiolab.problems.arrays import Floats
from ratiolab.problems.labels import as_index, counted, numbered, some
from ratiolab.problems.memory import check_distances
from ratiolab.problems.network import Network
from ratiolab.problems.points import Points
from ratiolab.problems.reading import systems
from ratiolab.problems.reading.body import Body
from ratiolab.problems.reading.building import finished, placed, rounded
from ratiolab.problems.reading.cells import is_number
from ratiolab.problems.reading.headers import Column, plain
from ratiolab.problems.reading.options import option
from ratiolab.problems.reading.origin import Origin
from ratiolab.problems.reading.sheet import Sheet

NODE = Column("node", required=False, key=True)
PLANE = (Column("x", numeric=True), Column("y", numeric=True))
GLOBE = (Column("longitude", numeric=True), Column("latitude", numeric=True))
UNUSED = (Column("demand", ("demands",)), Column("capacity", ("capacities",)))


@dataclass(frozen=True)
class Located:
    """Labelled positions in a coordinate system, with any further columns that were asked for."""

    origin: Origin
    labels: pd.Index
    xy: Floats
    system: str | None
    table: pd.DataFrame

    def network(self, name: str | None = None) -> Network:
        """Every place as a client and a site."""
        points = systems.measure(self.origin, self.xy, self.system)
        return placed(self.origin, self.labels, points, name=name)


def has_axes(sheet: Sheet) -> bool:
    """Whether the rows have positions."""
    return sheet.grid.shapes is not None or sheet.has(PLANE) or sheet.has(GLOBE)


def are_bare_points(sheet: Sheet) -> bool:
    """Whether the rows can only be `x y` or `number x y`, since a fraction is no link's end."""
    rows = sheet.rows
    if sheet.width not in (2, 3) or not all(is_number(cell) for row in rows for cell in row):
        return False
    counts = all(row[0] == str(number) for number, row in enumerate(rows, rows[0][0] != "0"))
    return (sheet.width == 2 or counts) and not numbered([c for row in rows for c in row[:2]])


def located(
    sheet: Sheet,
    node: Column = NODE,
    more: Sequence[Column] = (),
    unused: Sequence[Column] = UNUSED,
) -> Located:
    """A row per place: perhaps a label, and a point, x and y, or latitude and longitude."""
    if sheet.grid.shapes is not None:
        from ratiolab.problems.reading.layers import points_of

        body = sheet.named((node, *more), unused)
        xy, system = points_of(body), sheet.grid.system
    else:
        globe = sheet.has(GLOBE) and not (sheet.has(PLANE) and option("metric") == "euclidean")
        axes = GLOBE if globe and "x" not in option("columns", {}) else PLANE
        bare = not sheet.has(axes) and sheet.starts_with_numbers(sheet.width == 3)
        body = _bare(sheet, node) if bare else sheet.named((node, *axes, *more), unused)
        places = [body.found[column.name] for column in axes]
        xy, system = body.numbers(places), systems.DEGREES if axes is GLOBE else None
        limits = (360, 90) if axes is GLOBE else (1e150, 1e150)
        for at, values, limit in zip(places, xy.T, limits, strict=True):
            body.require(
                abs(values) <= limit, at, f"this must lie between {-limit:g} and {limit:g}"
            )
    labels = labels_of(body, node)
    return Located(sheet.origin, labels, xy, system, body.frame(more).set_axis(labels))


def _bare(sheet: Sheet, node: Column) -> Body:
    if sheet.width not in (2, 3):
        raise sheet.origin.error(
            f"rows of {counted(sheet.width, 'cell')} need a header that says which are x and y"
        )
    body = sheet.unnamed((node, *PLANE)[-sheet.width :])
    first = [row[0] for row in sheet.rows]
    in_order = numbered(first) and sorted(set(first), key=int) == first
    if sheet.width == 3 and all(map(is_number, first)) and not in_order:
        raise sheet.origin.error(
            "the first column does not number the rows, so it may be x; add a header that says "
            "which columns are x and y"
        )
    return body


def labels_of(body: Body, node: Column = NODE) -> pd.Index:
    """The best-named column whose labels all differ; failing that, the repeats are told apart."""
    notes, layer = body.origin.notes, body.grid.shapes is not None
    index = body.grid.index
    if node.name not in body.found or (
        index is not None and index.is_unique and not body.header[body.found[node.name]]
    ):
        return body.index()
    first, headers = body.found[node.name], list(map(plain, body.header))
    others = [headers.index(name) for name in map(plain, node.names) if name in headers]
    for at in dict.fromkeys([first, *([] if node.name in option("columns", {}) else others)]):
        codes, labels = body.texts([at])
        if len(labels) == len(codes) and not (labels == "").any():
            if at != first:
                notes.append(f"{body.header[first]!r} repeats or is missing")
                notes.append(f"nodes go by {body.header[at]!r}")
            return pd.Index(body.labels([at])[1], dtype=object, tupleize_cols=False)
    if body.grid.kind == "geojson" or (layer and (body.texts([first])[1] == "").any()):
        notes.append(f"{body.header[first]!r} repeats or is missing")
        return body.index()
    codes, labels = body.labels([first])
    names = pd.Series(labels[codes[:, 0]], dtype=object)
    repeats = names.duplicated(keep=False)
    turn = names.groupby(codes[:, 0]).cumcount() + 1
    names[repeats] = [f"{name} #{n}" for name, n in zip(names[repeats], turn[repeats], strict=True)]
    notes.append(f"repeated names numbered in order, as in {some(names[repeats][:2])}")
    return as_index(names.tolist())


def in_one_system(clients: Located, sites: Located) -> tuple[Points, Points]:
    """Both sets of places, measured alike: in the clients' system, if they state one."""
    if (clients.system is None) != (sites.system is None) and systems.PLANE not in (
        clients.system,
        sites.system,
    ):
        known, plain = (sites, clients) if clients.system is None else (clients, sites)
        if option("crs") is None and option("metric") is None:
            advice = "name the system of its x and y, as in --crs EPSG:27700"
            if systems.is_geographic(known.system) != systems.within_degrees(plain.xy):
                raise plain.origin.error(
                    f"it is not in the system of {known.origin.name}; {advice}"
                )
            plain.origin.warn(f"it is taken to be in the system of {known.origin.name}; {advice}")
        plain = replace(plain, system=systems.as_system(option("crs")) or known.system)
        clients, sites = (plain, sites) if clients.system is None else (clients, plain)
    there = sites.xy
    if clients.system and sites.system and systems.PLANE not in (clients.system, sites.system):
        there = systems.transformed(there, sites.system, clients.system)
    both = systems.measure(clients.origin, np.r_[clients.xy, there], clients.system)
    return both.at(slice(len(clients.xy))), both.at(slice(len(clients.xy), None))


def between(clients: Located, sites: Located) -> Network:
    """Clients × sites, from the positions of both."""
    check_distances(len(clients.xy), len(sites.xy))
    origin, (here, there) = clients.origin, in_one_system(clients, sites)
    distances = rounded(origin, here.distances_to(there), option("rounding", "none"))
    origin.notes.append(f"{counted(len(here.xy), 'client')}, and the sites of {sites.origin.name}")
    sites.origin.notes.append(counted(len(there.xy), "site"))
    origin.warnings += sites.origin.warnings
    network = finished(
        origin, clients.labels, distances, here.xy, sites=sites.labels, site_coordinates=there.xy
    )
    sites.origin.account()
    return network
