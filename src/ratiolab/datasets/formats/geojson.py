"""A network of the points in a GeoJSON file."""

from typing import Any

from ratiolab.datasets.features import read_features
from ratiolab.datasets.formats.parts import placed
from ratiolab.datasets.headers import Column, match
from ratiolab.datasets.opening import File
from ratiolab.datasets.options import option
from ratiolab.problems.network import Network


def read_points(file: File) -> Network:
    """A node per point, named by a property such as `name`, or by its feature's id."""
    file.notes.insert(0, "geojson")
    xy, properties, projected = read_features(file)
    metric = "euclidean" if projected else "great-circle"
    if option("metric", metric) == "great-circle" and xy.ndim == 2 and (abs(xy) > (360, 90)).any():
        raise file.error("the points are not longitude and latitude; try --metric euclidean")
    labels = _labels(file, properties)
    return placed(file, labels, xy, "euclidean" if projected else "great-circle")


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
