"""Map layers in files: GeoJSON (RFC 7946), and with the extra `gis` those of other GIS formats."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.datasets.kinds import DBASE, SHAPEFILE
from ratiolab.datasets.opening import File
from ratiolab.datasets.quiet import ignoring_warnings
from ratiolab.problems.labels import some
from ratiolab.problems.reading.grid import Grid, frame_grid, layer_grid
from ratiolab.problems.reading.options import option
from ratiolab.problems.reading.systems import DEGREES, as_system, within_degrees

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}


def geojson(file: File, unstated: str | None = DEGREES) -> Grid:
    """A row for each feature. `unstated` is the system of a file that names none."""
    import shapely

    document = file.json()
    if isinstance(document, dict) and "problem" in document and "type" not in document:
        raise file.error("this is a saved instance or result, not a network; see ratiolab.load")
    if isinstance(document, dict) and document.get("type", "Topology") == "Topology":
        raise file.unread("JSON that is not GeoJSON")
    try:
        with np.errstate(invalid="ignore"):  # NaN is reported where it matters
            features = list(_features(document, {}))
        named = (document.get("crs") or {}).get("properties", {})
        system = named.get("name") or named.get("code")
    except KeyError as error:
        raise file.error(f"this is not GeoJSON: an object lacks its {error}") from None
    except (
        TypeError,
        ValueError,
        LookupError,
        AttributeError,
        OverflowError,
        shapely.errors.ShapelyError,
    ) as error:
        raise file.error(f"this is not GeoJSON: {error}") from None
    if not features:
        raise file.error("it holds no feature")
    shapes = np.array([shape for shape, _ in features], dtype=object)
    if not system and not within_degrees(shapely.get_coordinates(shapes)):
        system = option("crs")
    with file.blamed():
        wgs84 = str(system).endswith(("CRS84", ":4326"))
        system = DEGREES if wgs84 else as_system(system or unstated)
    table = pd.DataFrame([facts for _, facts in features], dtype=object)
    return layer_grid(list(table.items()), shapes, system, "geojson")


def _features(node: Any, facts: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each geometry, or None, with its feature's properties."""
    import shapely

    if not isinstance(node, dict):
        raise TypeError(f"expected an object, not {node!r:.40}")
    if node["type"] in _MEMBERS:
        for member in node[_MEMBERS[node["type"]]]:
            yield from _features(member, facts)
    elif node["type"] == "Feature":
        facts = ({"id": node["id"]} if "id" in node else {}) | (node.get("properties") or {})
        yield from (
            [(None, facts)] if node["geometry"] is None else _features(node["geometry"], facts)
        )
    elif node["type"] == "Point" and node["coordinates"]:
        yield shapely.Point(node["coordinates"][:2]), facts
    else:
        yield shapely.geometry.shape(node | {"coordinates": node["coordinates"]}), facts


def _needs_extra(file: File, kind: str) -> Exception:
    return file.error(f'this is {kind}, which needs an extra: pip install "ratiolab[gis]"')


def gis(file: File, kind: str) -> Grid:
    """A layer of a shapefile, a GeoPackage or FlatGeobuf."""
    try:
        import geopandas  # noqa: F401
        import pyogrio
    except ImportError:
        raise _needs_extra(file, kind) from None
    # A shapefile's other parts lie beside it. Anything else may have been unpacked already.
    source = str(file.path.resolve()) if file.path and kind in (SHAPEFILE, DBASE) else file.data
    with file.parsing(kind), ignoring_warnings():
        # QGIS keeps a table of its own among the layers.
        names = [name for name, _ in pyogrio.list_layers(source) if name != "layer_styles"]
        wanted = file.sheet or (option("sheet") if len(names) != 1 else names[0])
        layer = next((name for name in names if name.casefold() == str(wanted).casefold()), None)
        if layer is None:
            raise file.error(
                f"it has the layers {some(names, 20)}; choose one, as in {file.path}#{names[0]}"
            )
        frame = pyogrio.read_dataframe(source, layer=layer)
    if frame.empty:
        raise file.error("it holds no feature")
    return frame_grid(frame, kind if len(names) == 1 else f"{kind}, layer {layer}", stored=True)


def geoparquet(file: File) -> Grid:
    """Parquet with a column of geometry."""
    try:
        import geopandas
    except ImportError:
        raise _needs_extra(file, "GeoParquet") from None
    with file.parsing("GeoParquet"):
        return frame_grid(geopandas.read_parquet(io.BytesIO(file.data)), "GeoParquet", stored=True)
