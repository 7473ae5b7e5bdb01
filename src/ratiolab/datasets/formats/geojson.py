"""The points in a GeoJSON file (RFC 7946), which are longitude and latitude."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ratiolab.datasets.formats.parts import placed
from ratiolab.datasets.headers import Column, match
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.problems.labels import counted
from ratiolab.problems.network import Network


def read_points(file: File) -> Network:
    """A node per point, named by a property such as `name`, or by its feature's id."""
    file.notes.insert(0, "geojson")
    document = file.json()
    if isinstance(document, dict) and "problem" in document and "type" not in document:
        raise file.error("this is a saved instance or result, not a network; see ratiolab.load")
    with file.parsing("GeoJSON"):
        found = list(_shapes(document, {}))
        points = [(place, facts) for place, facts in found if place is not None]
        xy = np.array([(place[0], place[1]) for place, _ in points], dtype=np.float64)
    if not points:
        raise file.error("the file holds no point")
    if len(points) < len(found):
        others = f"{counted(len(found) - len(points), 'feature')} without a point"
        if option("unlocated") == "error":
            raise file.error(f"there are {others}")
        file.notes.append(f"{others} ignored")
    projected = "crs" in document and not any(c in str(document["crs"]) for c in ("CRS84", "4326"))
    metric = "euclidean" if projected else "great-circle"
    if option("metric", metric) == "great-circle" and xy.ndim == 2 and (abs(xy) > (360, 90)).any():
        raise file.error("the points are not longitude and latitude; try --metric euclidean")
    labels = _labels(file, [facts for _, facts in points])
    return placed(file, labels, xy, "euclidean" if projected else "great-circle")


def _shapes(node: Any, facts: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each point's position, or None for another shape, with its feature's properties."""
    match None if node is None else node["type"]:
        case "FeatureCollection" | "GeometryCollection" as kind:
            for member in node["features" if kind == "FeatureCollection" else "geometries"]:
                yield from _shapes(member, facts)
        case "Feature":
            own = {"id": node["id"]} if "id" in node else {}
            yield from _shapes(node["geometry"], own | (node.get("properties") or {}))
        case "Point" | "MultiPoint" as kind:
            for place in [node["coordinates"]] if kind == "Point" else node["coordinates"]:
                yield list(place) if isinstance(place, list) else [place], facts
        case _:
            yield None, facts


def _labels(file: File, properties: list[dict[str, Any]]) -> Any:
    keys = list(dict.fromkeys(key for facts in properties for key in facts))
    while found := match(file, keys, [Column("node", key=True)]):
        key = keys.pop(found["node"])
        labels = [str(facts[key]) for facts in properties if facts.get(key) not in (None, "")]
        if len(set(labels)) == len(properties):
            file.notes.append(f"nodes go by {key!r}")
            return labels
        file.notes.append(f"{key!r} repeats or is missing")
    file.notes.append("nodes numbered from 1")
    return range(1, len(properties) + 1)
