"""Tables with a row for each place, and clients and sites from two of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ratiolab.basics.arrays import Bools, Floats
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import as_index, counted, numbered, some
from ratiolab.basics.locations import DEGREES
from ratiolab.basics.memory import check_distances
from ratiolab.basics.points import Points
from ratiolab.reading import systems
from ratiolab.reading.cells.values import ERRORS, UNCALCULATED, as_text, is_number
from ratiolab.reading.meanings import shapes
from ratiolab.reading.meanings.building import NetworkData, placed, rounded
from ratiolab.reading.options import option
from ratiolab.reading.origin import Origin
from ratiolab.reading.tables.body import LARGEST, Body
from ratiolab.reading.tables.headers import Column, plain
from ratiolab.reading.tables.roles import AMOUNTS, NODE, PLANE
from ratiolab.reading.tables.table import Table

_OPEN_SEA = 4  # degrees around 0, 0
_FAR = 300_000  # metres


@dataclass(frozen=True)
class Located:
    """Labelled positions in a coordinate system, with any further columns that were asked for."""

    origin: Origin
    labels: pd.Index
    xy: Floats
    system: str | None
    table: pd.DataFrame

    def as_nodes(self, name: str | None = None) -> NetworkData:
        """Every place as a client and a site."""
        points = systems.measure(self.origin, self.xy, self.system)
        return placed(self.origin, self.labels, points, name=name)


def are_bare_points(table: Table) -> bool:
    """Whether the rows can only be `x y` or `number x y`, since a fraction is no link's end."""
    rows = table.rows
    if table.width not in (2, 3) or not all(is_number(cell) for row in rows for cell in row):
        return False
    counts = all(row[0] == str(number) for number, row in enumerate(rows, rows[0][0] != "0"))
    return (table.width == 2 or counts) and not numbered([c for row in rows for c in row[:2]])


def located(
    table: Table,
    node: Column = NODE,
    more: Sequence[Column] = (),
    unused: Sequence[Column] = AMOUNTS,
) -> Located:
    """A row per place: perhaps a label, and a point, x and y, or latitude and longitude."""
    body = _body(table, node, more, unused)
    if table.grid.shapes is None:
        xy, system = (
            _coordinates(body, table.axes or PLANE),
            DEGREES if "latitude" in body.found else None,
        )
    else:
        (xy, _, rows), system = shapes.vertices_of(body, shapes.POINTS), table.grid.system
        body.keep(rows)
    xy = _without_strays(body, node, xy, system)
    if more and option("own") and not body.rows.is_unique:
        raise table.origin.error(f"a row with several points has only one {more[0].name}")
    labels = labels_of(body, node)
    return Located(table.origin, labels, xy, system, body.frame(more).set_axis(labels))


def figures(table: Table, column: Column) -> pd.Series:
    """A further column of a table of places, labelled as those places are."""
    points = table.grid.shapes is None or shapes.holds(table, shapes.POINTS, shapes.POLYGONS)
    if points and (option("own") or option("unlocated") == "drop"):
        return located(table, more=[column], unused=()).table[column.name]
    body = _body(table, NODE, [column], ())
    return body.frame([column]).set_axis(labels_of(body))[column.name]


def _body(table: Table, node: Column, more: Sequence[Column], unused: Sequence[Column]) -> Body:
    if table.grid.shapes is not None:
        return table.named([node], unused, more)
    if not table.axes and table.starts_with_numbers(table.width == 3):
        return _bare(table, node)
    return table.named((node, *(table.axes or PLANE)), unused, more)


def _coordinates(body: Body, axes: Sequence[Column]) -> Floats:
    """The body is left with the rows that have both."""
    places = [body.found[axis.name] for axis in axes]
    failed = ERRORS - {UNCALCULATED} if option("unlocated") == "drop" else ()  # as a lookup leaves
    xy = body.numbers(
        places, True, lambda cells: ["" if as_text(x) in failed else x for x in cells]
    )
    for axis, at, values in zip(axes, places, xy.T, strict=True):
        limit = LARGEST.get(axis.name, 1e150)
        body.require(~(abs(values) > limit), at, f"this must lie between {-limit:g} and {limit:g}")
    known = ~np.isnan(xy.sum(axis=1))
    if option("unlocated") != "drop" or not known.any():
        body.refuse(np.isnan(xy), places, hint=shapes.DROP * bool(known.any()))
    return _dropping(body, xy, ~known, "without coordinates")


def _dropping(body: Body, xy: Floats, rows: Bools, why: str) -> Floats:
    if rows.any():
        body.origin.notes.append(f"{counted(int(rows.sum()), 'row')} {why} ignored")
        body.keep(np.flatnonzero(~rows))
    return xy[~rows]


def _without_strays(body: Body, node: Column, xy: Floats, system: str | None) -> Floats:
    """A geocoder writes 0, 0 for an address that it did not find."""
    zero = (xy[:, 0] == 0) & (xy[:, 1] == 0)
    if not zero.any() or len(rest := xy[~zero]) < 2:
        return xy
    gap, spread = np.hypot(*rest.T).min(), np.median(np.hypot(*(rest - np.median(rest, 0)).T))
    angles = systems.is_geographic(system) or systems.looks_like_degrees(rest)
    if not gap > max(
        (3 if system or not angles else 20) * spread, _OPEN_SEA if angles else _FAR / 30
    ):
        return xy
    if option("unlocated") == "drop":
        return _dropping(body, xy, zero, "at 0, 0")
    body.origin.warn(
        f"{some(labels_of(body, node)[zero])}: this lies at 0, 0, far from all other places, as a "
        f"geocoder writes for an address that it did not find{shapes.DROP}"
    )
    return xy


def _bare(table: Table, node: Column) -> Body:
    if table.width not in (2, 3):
        raise table.origin.error(
            f"rows of {counted(table.width, 'cell')} need a header that says which are x and y"
        )
    body = table.unnamed((node, *PLANE)[-table.width :])
    first = [row[0] for row in table.rows]
    in_order = numbered(first) and sorted(set(first), key=int) == first
    if table.width == 3 and all(map(is_number, first)) and not in_order:
        raise table.origin.error(
            "the first column does not number the rows, so it may be x; add a header that says "
            "which columns are x and y"
        )
    return body


def labels_of(body: Body, node: Column = NODE) -> pd.Index:
    """The best-named column whose labels all differ; failing that, the repeats are told apart."""
    notes, layer = body.origin.notes, body.grid.layer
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


def in_one_system(clients: Located, sites: Located, *others: Located) -> list[Points]:
    """All these places, measured alike: in the clients' system, if they state one."""
    sets = [clients, sites, *others]
    known = next((x for x in sets if x.system is not None), None)
    meant = systems.PLANE in [x.system for x in sets]
    if known is not None and not meant:
        sets = [x if x.system else _in_system_of(known, x) for x in sets]
    system = sets[0].system
    moved = [
        x.xy if meant or not (x.system and system) else systems.transformed(x.xy, x.system, system)
        for x in sets
    ]
    whole = systems.measure(clients.origin, np.concatenate(moved), system)
    parts = [whole.at(slice(*cut)) for cut in pairwise(np.cumsum([0, *map(len, moved)]))]
    if not meant and len(clients.xy) and len(sites.xy):
        _doubt_far_sites(sets[0], sets[1], *parts[:2])
    return parts


def _in_system_of(known: Located, plain: Located) -> Located:
    if option("crs") is None and option("metric") is None:
        advice = "name the system of its x and y, as in --crs EPSG:27700"
        if systems.is_geographic(known.system) != systems.within_degrees(plain.xy):
            raise plain.origin.error(f"it is not in the system of {known.origin.name}; {advice}")
        plain.origin.warn(f"it is taken to be in the system of {known.origin.name}; {advice}")
    return replace(plain, system=systems.as_system(option("crs")) or known.system)


def _doubt_far_sites(clients: Located, sites: Located, starts: Points, ends: Points) -> None:
    """One file may be in another system than the other, or have its axes swapped."""
    here, unit = starts.in_space(), clients.origin.unit
    nearest = starts.from_straight(KDTree(here).query(ends.in_space())[0])
    extent = starts.from_straight(np.linalg.norm([np.ptp(here, axis=0)], axis=1))[0]
    reach = max(2 * extent, _FAR / (1000 if unit == "km" else 1))
    for one, other in (clients, sites), (sites, clients):
        mixed = systems.looks_like_degrees(one.xy) and (abs(other.xy) > _FAR / 30).all()
        if mixed and one.system == other.system:
            one.origin.warn(f"x and y look like degrees, unlike those of {other.origin.name}")
    if (far := nearest > reach * (1 if (nearest > reach).all() else 2)).any():
        sites.origin.warn(
            f"{some(sites.labels[far])}: no client is within {figure(nearest[far].min(), unit)} of "
            "these sites; are both files in one coordinate system, with the axes in one order?"
        )


def between(clients: Located, sites: Located) -> NetworkData:
    """Clients × sites, from the positions of both."""
    check_distances(len(clients.xy), len(sites.xy))
    origin, (here, there) = clients.origin, in_one_system(clients, sites)
    distances = rounded(origin, here.distances_to(there), option("rounding", "none"))
    origin.notes.append(f"{counted(len(here.xy), 'client')}, and the sites of {sites.origin.name}")
    sites.origin.notes.append(counted(len(there.xy), "site"))
    return NetworkData(
        origin, clients.labels, distances, here.xy, sites.labels, there.xy, [sites.origin]
    )
