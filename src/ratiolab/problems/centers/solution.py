"""Open centres, and who is served by which."""

from collections.abc import Hashable
from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.labels import some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InputError
from ratiolab.problems import existing
from ratiolab.problems.centers.places import Places
from ratiolab.problems.service import Service, Serving


@dataclass(frozen=True, eq=False, repr=False)
class CenterSolution(Serving):
    """Client `clients[i]` is served by site `servers[i]`; all three arrays hold positions.

    A client with several centres appears once for each, and one that is left out does not appear.
    """

    places: Places
    opened: Ints
    clients: Ints
    servers: Ints
    measured: InitVar[Floats | None] = None
    """The `distances`, if the maker has them already. The checker never takes its word."""

    def __post_init__(self, measured: Floats | None) -> None:
        if measured is not None:
            object.__setattr__(self, "distances", measured)

    @classmethod
    def of(cls, places: Places, server: Ints, opened: Ints | None = None) -> "CenterSolution":
        """Client v is served by `server[v]`, or left out at -1. By default, sites in use open."""
        clients = np.flatnonzero(np.asarray(server) != -1)
        servers = np.asarray(server)[clients]
        return cls(places, np.unique(servers if opened is None else opened), clients, servers)

    @classmethod
    def nearest(
        cls, places: Places, opened: Ints, distances: Floats | None = None
    ) -> "CenterSolution":
        """Each client is served by its nearest centre, whatever the capacities.

        `distances` are those to the centres, if the caller has them already.
        """
        if len(opened) == 0:
            raise InputError("no centre is open")
        distances = places.to_sites(opened) if distances is None else distances
        server = opened[distances.argmin(axis=1)]
        housed = opened[places.home[opened] >= 0]
        server[places.home[housed]] = housed  # even where another centre is at distance 0
        return cls.of(places, server, opened)

    @cached_property
    def distances(self) -> Floats:
        """From each client to its server."""
        return self.places.between(self.clients, self.servers)

    @property
    def radius(self) -> float:
        """The largest distance from a client to its server."""
        return float(self.distances.max(initial=0))

    @property
    def centers(self) -> list[Hashable]:
        """The labels of the open centres."""
        return list(self.places.sites[self.opened])

    @property
    def unserved(self) -> Ints:
        """The positions of the clients that have no centre."""
        return np.flatnonzero(np.bincount(self.clients, minlength=len(self.places.clients)) == 0)

    @property
    def left_out(self) -> list[Hashable]:
        """The labels of the clients that have no centre."""
        return list(self.places.clients[self.unserved])

    @property
    def assignment(self) -> pd.Series:
        """Client -> server, in labels, for the clients that are served."""
        clients = self.places.clients[self.clients].rename("client")
        return pd.Series(self.places.sites[self.servers], index=clients, name="server")

    @property
    def loads(self) -> pd.Series:
        """Centre -> the number of clients it serves, itself included. See also `workloads`."""
        counts = np.bincount(self.servers, minlength=len(self.places.sites))[self.opened]
        return pd.Series(counts, self.places.sites[self.opened].rename("server"), name="load")

    def _whereabouts(self) -> Locations | None:
        return self.places.locations

    @cached_property
    def _nearest(self) -> tuple[Ints, Floats] | None:
        return self.places.nearest(self.opened) if len(self.unserved) else None

    def _service(self) -> Service:
        places = self.places
        return Service(
            places.clients, places.sites, self.opened, self.clients, self.servers,
            places.demands[self.clients], places.demands, places.capacities,
            {"distance": self.distances}, places.unit, places.fixed, places.covering, self._nearest,
        )  # fmt: skip

    def to_frame(self) -> pd.DataFrame:
        """A row for each client and server, with the distance between them.

        The clients that are left out come last, with neither.
        """
        table = self.assignment.reset_index().assign(distance=self.distances)
        if not len(self.unserved):
            return table
        # As objects, or the gaps would turn the label 3 into 3.0.
        servers = pd.Series([*table["server"], *[None] * len(self.unserved)], dtype=object)
        clients = self.places.clients[np.r_[self.clients, self.unserved]]
        return pd.DataFrame({"client": clients, "server": servers, "distance": table["distance"]})

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"assignment": self.to_frame(), "loads": self.loads.reset_index()}
        if len(self.unserved):
            tables["left_out"] = pd.DataFrame({"client": self.places.clients[self.unserved]})
        return tables

    def to_dict(self) -> dict[str, Any]:
        return {"centers": self.centers, **super().to_dict()}

    def summary(self) -> str:
        places, left = self.places, self.left_out
        centers = existing.in_words(places.sites, self.opened, places.fixed, "centre")
        return (
            f"{centers}; {len(left):,} left out: {some(left, most=12 if len(left) < 50 else 3)}"
            if left
            else centers
        )
