"""Facilities from a table or a map, and a region from a map."""

import pandas as pd
import shapely

from ratiolab.problems.areas import AreaPartition
from ratiolab.problems.areas.given import FACILITY
from ratiolab.problems.areas.integral import Shape
from ratiolab.reading import systems
from ratiolab.reading.cells import layers
from ratiolab.reading.files.kinds import binary_kind
from ratiolab.reading.files.opening import Source, open_file
from ratiolab.reading.meanings.places import located
from ratiolab.reading.meanings.shapes import united
from ratiolab.reading.options import option
from ratiolab.reading.sources import open_grid, open_table
from ratiolab.reading.tables.roles import GLOBE, PLANE


def read_facilities(path: Source) -> pd.DataFrame:
    """The columns x and y, indexed by name. Any coordinate system is in `attrs["crs"]`."""
    listed = open_table(path, (FACILITY, *PLANE, *GLOBE))
    found = located(listed, FACILITY, unused=())
    table = pd.DataFrame(found.xy, found.labels.rename("name"), ["x", "y"])
    # GeoJSON is often used for plane coordinates without saying so, which their size may show.
    if found.system and (found.system != systems.DEGREES or systems.within_degrees(found.xy)):
        table.attrs["crs"] = found.system
    return listed.origin.done(table)


def read_region(path: Source) -> Shape:
    """The union of the polygons in a GeoJSON or other GIS file. Points and lines are passed over.

    A coordinate system that the file states becomes the shape's SRID. If it has no EPSG code,
    the shape is given in longitude and latitude.
    """
    region, system = _region(path)
    if system is None or system == systems.PLANE:
        return region
    if (code := systems.parsed(system).to_epsg()) is None:
        region = shapely.transform(
            region, lambda xy: systems.transformed(xy, system, systems.DEGREES)
        )
    return shapely.set_srid(region, code or 4326)


def _region(path: Source) -> tuple[Shape, str | None]:
    file = open_file(path)
    grid = open_grid(file, len) if binary_kind(file) else layers.geojson(file, unstated=None)
    if grid.shapes is None:
        raise file.error("it holds no polygon")
    file.notes.insert(0, grid.kind)
    region = united(file, grid.shapes)
    file.account()
    return region, grid.system


def read_area_partition(facilities: Source, region: Source | list[float]) -> AreaPartition:
    """The problem, from a file of facilities and a file or the bounds of a region."""
    table = read_facilities(facilities)
    shape, system = (region, None) if isinstance(region, list) else _region(region)
    if option("metric") == "euclidean" or option("crs") == systems.PLANE:
        return AreaPartition(table, shape, crs=systems.PLANE)
    if "crs" not in table.attrs:
        table.attrs["crs"] = option("crs") or (option("metric") and systems.DEGREES)
    return AreaPartition(table, shape, crs=option("crs") if isinstance(region, list) else system)
