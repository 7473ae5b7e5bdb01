"""The points in a GeoJSON file (RFC 7946), with their properties."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.problems.arrays import Floats
from ratiolab.problems.labels import counted


def read_features(file: File) -> tuple[Floats, list[dict[str, Any]], bool]:
    """A position and properties for each point, and whether they are projected onto a plane."""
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
    return xy, [facts for _, facts in points], projected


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
