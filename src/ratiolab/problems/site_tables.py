"""Distances from clients to sites, with their unit and the places on the map."""

from typing import Any

import pandas as pd

from ratiolab.basics.arguments import float_array
from ratiolab.basics.arrays import Floats
from ratiolab.basics.locations import Locations
from ratiolab.problems.network import Network
from ratiolab.reading.frames import distances_in


def as_table(
    clients: pd.Index, sites: pd.Index, distances: Floats, unit: str, where: Locations | None
) -> Network:
    """Clients × sites as a network, which unlike a DataFrame keeps the unit and the places."""
    if where is None:
        return Network(clients, distances, sites=sites, unit=unit)
    facts: dict[str, Any] = {"system": where.system, "site_coordinates": where.sites}
    return Network(
        clients, distances, where.clients, sites=sites, unit=unit, roads=where.roads, **facts
    )


def as_given(
    clients: pd.Index, sites: pd.Index, distances: Floats, unit: str, where: Locations | None
) -> Network | pd.DataFrame:
    """Clients × sites as an argument: a DataFrame, unless that would lose something."""
    if unit or where:
        return as_table(clients, sites, distances, unit, where)
    return pd.DataFrame(distances, clients, sites, copy=True)


def stated(distances: Any) -> tuple[str, Locations | None]:
    """The unit of distances in any form, and where their rows and columns lie."""
    return (distances.unit, distances.locations) if isinstance(distances, Network) else ("", None)


def as_matrix(given: Any) -> Any:
    """A DataFrame or a `Network` as labelled distances alone. Anything else is left as it is."""
    return given.to_frame() if isinstance(given, Network) else distances_in(given)


def as_read(given: Any) -> Any:
    """A stored matrix, in a form that is not read again: every column is a site, by any name."""
    if not isinstance(given, pd.DataFrame):
        return given
    return Network(given.index, float_array(given, "distances"), sites=given.columns)
