"""Where an instance's places lie, and a solution as layers of a map."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.problems.arrays import Floats

DEGREES = "EPSG:4326"

Layers = dict[str, pd.DataFrame]
"""Tables by name, each with shapely's shapes in a column `geometry`."""


@dataclass(frozen=True, eq=False)
class Locations:
    """A row (x, y) for each client and each site, in a coordinate system if one is known."""

    clients: Floats
    sites: Floats
    system: str | None = None

    def at(self, clients: Any = slice(None), sites: Any = slice(None)) -> "Locations":
        """Those of some clients and some sites."""
        return Locations(self.clients[clients], self.sites[sites], self.system)


def point_layer(table: pd.DataFrame, xy: Floats) -> pd.DataFrame:
    """The table, with a point for each row."""
    import shapely

    return table.assign(geometry=shapely.points(xy))


def line_layer(table: pd.DataFrame, paths: Floats | list[Floats]) -> pd.DataFrame:
    """The table, with a line through the points of each row's path, unless it goes nowhere."""
    import shapely

    if isinstance(paths, np.ndarray):
        lines = shapely.linestrings(paths)
    else:
        lines = np.array([shapely.LineString(xy) if len(xy) > 1 else None for xy in paths], object)
    return table.assign(geometry=lines)[shapely.length(lines) > 0].reset_index(drop=True)
