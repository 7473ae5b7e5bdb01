"""The clients, the candidate sites, and the distances from the ones to the others."""

from collections.abc import Hashable, Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ratiolab.errors import InputError
from ratiolab.problems.arguments import first_invalid, float_array
from ratiolab.problems.arrays import Floats, Ints
from ratiolab.problems.base import Frozen
from ratiolab.problems.labels import positions, some, unique_labels
from ratiolab.problems.network import MAX_DENSE_NODES, Network, NetworkLike, as_network

_NOT_SITES = {"source", "target", "from", "to", "x", "y", "lat", "lon", "latitude", "longitude"}


class Places(Frozen):
    """A network whose nodes are the clients and include the sites, or a clients × sites table.

    Attributes:
        network: the network, or None for a table.
        clients, sites: their labels.
        home: for each site, its position among the clients, or -1 if it is not one.
    """

    def __init__(self, network: NetworkLike, sites: Iterable[Hashable] | None = None) -> None:
        self.network = None if _is_table(network, sites) else as_network(network)
        if self.network is not None:
            self.clients = self.network.labels
            self.home = _chosen(self.clients, sites)
            self.sites = self.clients[self.home]
        else:
            table = _labelled(network, sites)
            kept = _chosen(table.columns, sites if isinstance(network, pd.DataFrame) else None)
            self.clients, self.sites = table.index, table.columns[kept]
            self.distances = np.ascontiguousarray(table.to_numpy()[:, kept])
            self.home = self._homes(isinstance(network, pd.DataFrame))
        if len(self.clients) == 0:
            raise InputError("the network has no nodes")
        if len(self.sites) == 0:
            raise InputError("there are no sites: name at least one")

    def _homes(self, labelled: bool) -> Ints:
        """A row and a column with the same label are one place; an array's never are."""
        row = {str(label): index for index, label in enumerate(self.clients)} if labelled else {}
        home = np.array([row.get(str(site), -1) for site in self.sites], dtype=np.int64)
        shared = np.flatnonzero(home >= 0)
        if len(apart := shared[self.distances[home[shared], shared] != 0]):
            raise InputError(
                f"the distance from a node to itself is not 0 for {some(self.sites[apart])}; "
                "if the client and the site are different places, give them different labels"
            )
        return home

    @property
    def everywhere(self) -> bool:
        """Whether the sites are all of a network's nodes, as in the paper."""
        return self.network is not None and len(self.sites) == len(self.clients)

    @property
    def dense(self) -> bool:
        """Whether all distances are at hand or cheap enough to hold."""
        return (
            self.network is None
            or self.network.has_distances
            or len(self.clients) * len(self.sites) <= 5_000**2
        )

    @cached_property
    def distances(self) -> Floats:
        """Clients × sites."""
        assert self.network is not None  # a table's are set at once
        if self.everywhere or len(self.clients) * len(self.sites) > MAX_DENSE_NODES**2:
            return self.network.distances
        distances = self.network.distances_to(self.home)
        distances.flags.writeable = False
        return distances

    @cached_property
    def radii(self) -> Floats:
        """The distinct finite distances in increasing order, starting at 0."""
        if self.network is not None and self.everywhere:
            return self.network.radii
        return np.unique(np.r_[0.0, self.distances[np.isfinite(self.distances)]])

    def to_sites(self, sites: Ints) -> Floats:
        """Clients × these sites, without computing the other distances."""
        if self.network is None or "distances" in vars(self) or len(self.clients) <= 1_000:
            return np.asarray(self.distances[:, sites])
        return self.network.distances_to(self.home[sites])

    def between(self, clients: Ints, sites: Ints) -> Floats:
        """The distance of each pair, without computing the other distances."""
        if self.network is None or "distances" in vars(self):
            return np.asarray(self.distances[clients, sites])
        return self.network.between(clients, self.home[sites])

    def as_argument(self) -> Network | pd.DataFrame | Floats:
        """What `network` was. It stays an array if labels would make a row and a column one."""
        if self.network is not None:
            return self.network
        if set(map(str, self.sites[self.home < 0])) & set(map(str, self.clients)):
            return self.distances
        return pd.DataFrame(self.distances, self.clients, self.sites, copy=True)


def _chosen(labels: pd.Index, sites: Iterable[Hashable] | None) -> Ints:
    if sites is None:
        return np.arange(len(labels))
    return np.unique(positions(labels, sites, "sites"))


def _is_table(network: NetworkLike, sites: object) -> bool:
    """Whether the columns are something other than the rows."""
    if isinstance(network, pd.DataFrame):
        rows, columns = set(map(str, network.index)), set(map(str, network.columns))
        headers = {name.casefold() for name in columns - rows}
        if sites is None and len(headers & _NOT_SITES) > 1 and len(headers - _NOT_SITES) <= 1:
            raise InputError(
                "this DataFrame holds links or points, not distances; make a network of it with "
                "Network.from_edges or Network.from_points, or name its columns in `sites`"
            )
        square = network.shape[0] == network.shape[1]
        return rows != columns and (not square or sites is not None or rows.isdisjoint(columns))
    if sites is None or not isinstance(network, np.ndarray | list | tuple):
        return False
    matrix = float_array(network, "distances")
    return matrix.ndim == 2 and (len(set(matrix.shape)) == 2 or bool(matrix.diagonal().any()))


def _labelled(matrix: NetworkLike, sites: Iterable[Hashable] | None) -> pd.DataFrame:
    """A validated copy. `sites` names the columns of a bare array."""
    values = float_array(matrix, "distances")
    labelled = isinstance(matrix, pd.DataFrame)
    rows = unique_labels(matrix.index if labelled else range(len(values)), "the clients")
    columns = unique_labels(matrix.columns if labelled or sites is None else sites, "the sites")
    if len(columns) != values.shape[1]:
        raise InputError(f"sites must name the array's {values.shape[1]} columns, one label each")
    if (bad := first_invalid(values, finite=False)) is not None:
        raise InputError(
            f"the distance from {some(rows[[bad[0]]])} to {some(columns[[bad[1]]])} is "
            f"{values[bad]}; distances must be at least 0, or inf for 'not allowed'"
        )
    return pd.DataFrame(values, rows, columns)
