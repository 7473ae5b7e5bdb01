"""Where an instance's places lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ratiolab.basics.arrays import TOLERANCE, Floats, Ints
from ratiolab.basics.roads import Roads

DEGREES = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class Locations:
    """A row (x, y) for each client and each site, in a coordinate system if one is known.

    `roads` are those along which their distances were measured, if any.
    """

    clients: Floats
    sites: Floats
    system: str | None = None
    roads: Roads | None = None

    def at(self, clients: Any = slice(None), sites: Any = slice(None)) -> "Locations":
        """Those of some clients and some sites."""
        roads = self.roads and self.roads.at(clients, sites)
        return Locations(self.clients[clients], self.sites[sites], self.system, roads)

    def routes(self, clients: Ints, site: int, longest: float) -> Floats:
        """The segments from these clients to a site: along the roads, and off them at both ends."""
        assert self.roads is not None
        places = np.r_[self.clients[clients], self.sites[[site]]]
        joints = self.roads.xy[np.r_[self.roads.clients[clients], self.roads.sites[site]]]
        along = self.roads.routes(clients, site, longest * (1 + TOLERANCE))
        return np.concatenate([along, np.stack([places, joints], axis=1)])
