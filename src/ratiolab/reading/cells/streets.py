"""The roads for cars in an OpenStreetMap extract, as a layer of lines."""

import numpy as np
import pandas as pd

from ratiolab.basics.locations import DEGREES
from ratiolab.basics.quiet import ignoring_warnings
from ratiolab.reading.cells.grid import Grid, layer_grid
from ratiolab.reading.cells.layers import gdal
from ratiolab.reading.files.kinds import OSM
from ratiolab.reading.files.opening import File

_FOR_CARS = (
    "(motorway|trunk|primary|secondary|tertiary)(_link)?|unclassified|residential|living_street"
    "|service|road"
)
_WAYS = {"yes": "yes", "true": "yes", "1": "yes", "-1": "-1", "reverse": "-1", "no": "no"}


def streets(file: File) -> Grid:
    """Motorways and roundabouts are one-way unless they say otherwise."""
    with file.parsing(OSM), ignoring_warnings():
        ways = gdal(file, OSM).read_dataframe(file.data, layer="lines")
    tags = ways["other_tags"].fillna("").astype(str)

    def tag(name: str) -> pd.Series:
        return tags.str.extract(f'(?:^|,)"{name}"=>"([^"]*)"')[0]

    access = (
        tag("motorcar").fillna(tag("motor_vehicle")).fillna(tag("vehicle")).fillna(tag("access"))
    )
    kind = ways["highway"].fillna("").astype(str)
    kept = (kind.str.fullmatch(_FOR_CARS) & ~access.isin(["no", "private"])).to_numpy(bool)
    if not kept.any():
        raise file.error("it holds no road for cars")
    implied = (kind == "motorway") | tag("junction").isin(["roundabout", "circular"])
    oneway = tag("oneway").map(_WAYS).fillna(implied.map({True: "yes", False: "no"}))
    shapes = np.asarray(ways.geometry.array)[kept]
    return layer_grid([("oneway", oneway[kept])], shapes, DEGREES, "OpenStreetMap's roads for cars")
