"""Results as text, CSV, GeoPackage and JSON."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ratiolab.basics.quiet import ignoring_warnings
from ratiolab.errors import InputError
from ratiolab.harness.strict_json import to_json as to_json
from ratiolab.harness.writing import check_target as check_target
from ratiolab.harness.writing import replacing as replacing
from ratiolab.problems.layers import Layers
from ratiolab.reading.cells.values import FORMULA

FIGURE_SUFFIXES = (".png", ".pdf", ".svg")
PAGE = ".html"


def write_text(text: str, path: Path) -> None:
    """Write UTF-8 text."""
    with replacing(path) as scratch:
        scratch.write_text(text.removesuffix("\n") + "\n", "utf-8", "backslashreplace")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write UTF-8 CSV. Text that a spreadsheet would run as a formula gets an apostrophe."""

    def safe(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and FORMULA.match(cell) else cell

    text = table.astype(object).apply(
        lambda column: pd.Series(map(safe, column), column.index, object)
    )
    data = text.rename(columns=safe).to_csv(index=False, lineterminator="\r\n")
    with replacing(path) as scratch:
        # Without a byte-order mark, Excel takes other letters for a code page's.
        scratch.write_bytes(data.encode("utf-8" if data.isascii() else "utf-8-sig", "replace"))


def write_gpkg(layers: Layers, system: str | None, path: Path) -> None:
    """Write a GeoPackage with a layer per table."""
    check_gis(path)
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    with replacing(path) as scratch, ignoring_warnings("'crs' was not provided"):
        try:
            for name, table in layers.items():
                layer = geopandas.GeoDataFrame(table, geometry="geometry", crs=system)
                layer.to_file(scratch, layer=name, driver="GPKG", engine="pyogrio")
        except (DataLayerError, DataSourceError) as error:
            raise InputError(f"cannot write {path}: {error}") from None


def check_gis(path: Path) -> None:
    """Refuse a GeoPackage if its libraries are missing."""
    if not (find_spec("geopandas") and find_spec("pyogrio")):
        raise InputError(
            f"cannot write {path}: it needs pip install 'ratiolab[gis]'; .geojson needs nothing"
        )
