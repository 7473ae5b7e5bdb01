"""Where an instance's places lie."""

from dataclasses import dataclass
from typing import Any

from ratiolab.basics.arrays import Floats

DEGREES = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class Locations:
    """A row (x, y) for each client and each site, in a coordinate system if one is known."""

    clients: Floats
    sites: Floats
    system: str | None = None

    def at(self, clients: Any = slice(None), sites: Any = slice(None)) -> "Locations":
        """Those of some clients and some sites."""
        return Locations(self.clients[clients], self.sites[sites], self.system)
