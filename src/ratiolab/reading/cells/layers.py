"""GeoJSON (RFC 7946), and with their extras Parquet and the layers of other GIS formats."""

import io
import zipfile
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.labels import some
from ratiolab.basics.quiet import ignoring_warnings
from ratiolab.reading.cells.grid import Grid, Score, check_cells, frame_grid, layer_grid
from ratiolab.reading.files.kinds import DBASE, SHAPEFILE, ZIPPED
from ratiolab.reading.files.opening import File
from ratiolab.reading.options import option
from ratiolab.reading.systems import DEGREES, as_system, within_degrees

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_FAULTS = (TypeError, ValueError, LookupError, AttributeError, OverflowError)


def geojson(file: File, unstated: str | None = DEGREES) -> Grid:
    """A row for each feature. `unstated` is the system of a file that names none."""
    import shapely

    document = file.json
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
    except (*_FAULTS, shapely.errors.ShapelyError) as error:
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
    else:
        flat = _flat(node["coordinates"])
        point = node["type"] == "Point" and flat
        yield (
            shapely.Point(flat) if point else shapely.geometry.shape(node | {"coordinates": flat}),
            facts,
        )


def _flat(positions: Any) -> Any:
    """Without heights and any further numbers, which only some of the positions may have."""
    nested = positions and isinstance(positions[0], list)
    return list(map(_flat, positions)) if nested else positions and positions[:2]


def _needs_extra(file: File, kind: str) -> Exception:
    return file.error(f'this is {kind}, which needs an extra: pip install "ratiolab[gis]"')


def gdal(file: File, kind: str) -> Any:
    """pyogrio, which comes with the extra."""
    try:
        import geopandas  # noqa: F401
        import pyogrio
    except ImportError:
        raise _needs_extra(file, kind) from None
    return pyogrio


def gis(file: File, kind: str) -> Grid:
    """A layer of a shapefile, a GeoPackage or FlatGeobuf."""
    pyogrio = gdal(file, kind)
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
        unstated = _lacks_code_page(file, kind)
        as_bytes = "ISO-8859-1" if unstated and option("encoding") else None
        frame = pyogrio.read_dataframe(source, layer=layer, encoding=as_bytes, fid_as_index=True)
        key = pyogrio.read_info(source, layer=layer)["fid_column"]
    if not len(frame):
        raise file.error("it holds no feature")
    keys, frame = frame.index.to_numpy(), frame.reset_index(drop=True)
    asked = str(key).lower() in str(option("columns", {}).values()).lower()
    if key and key not in frame and (asked or "geometry" not in frame):
        frame.insert(0, key, keys)
    if unstated:
        _decode(file, frame)
    grid = frame_grid(frame, kind if len(names) == 1 else f"{kind}, layer {layer}", stored=True)
    grid.keys = keys if key else None
    return grid


def _lacks_code_page(file: File, kind: str) -> bool:
    """Whether this is a shapefile's table with no .cpg file, which would name its encoding."""
    if kind in (SHAPEFILE, DBASE) and file.path:
        return not any(file.path.with_suffix(end).exists() for end in (".cpg", ".CPG"))
    names = zipfile.ZipFile(io.BytesIO(file.data)).namelist() if kind == ZIPPED else [".cpg"]
    return not any(name.lower().endswith(".cpg") for name in names)


def _decode(file: File, frame: pd.DataFrame) -> None:
    """GDAL has taken each byte for a letter of Latin-1, so the bytes can be read again."""
    worded = [
        name for name, column in frame.items() if pd.api.types.infer_dtype(column) == "string"
    ]
    texts = list({*frame.columns, *(text for name in worded for text in frame[name].dropna())})
    joined = "\n".join(text.replace("\n", " ") for text in sorted(texts))
    if not joined.isascii() and max(joined) <= "\xff":  # or the table did state its code page
        meant = dict(
            zip(sorted(texts), file.decoded(joined.encode("latin-1")).split("\n"), strict=True)
        )
        for name in worded:
            frame[name] = frame[name].map(meant)
        frame.columns = frame.columns.map(meant)


def parquet(file: File, score: Score) -> Grid:
    """A table, or with a column of geometry a layer."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise file.error('Parquet needs pyarrow: pip install "ratiolab[parquet]"') from None
    with file.parsing("Parquet"):
        source = pyarrow.parquet.ParquetFile(io.BytesIO(file.data))
        facts, schema = source.metadata, source.schema_arrow
        check_cells(file, facts.num_rows * facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        file.check_expansion(len(file.data), sum(group.total_byte_size for group in groups))
        if (mapped := b"geo" in (schema.metadata or {})) and find_spec("geopandas"):
            import geopandas

            return frame_grid(
                geopandas.read_parquet(io.BytesIO(file.data)), "GeoParquet", stored=True
            )
        if mapped and score(schema.names) < 2:  # or the attributes say enough
            raise _needs_extra(file, "GeoParquet")
        table = source.read(use_threads=False).to_pandas(use_threads=False)
        return frame_grid(table, "Parquet", stored=True)
