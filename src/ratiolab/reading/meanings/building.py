"""The labelled arrays that every reader of a network ends with."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import as_index, counted, some
from ratiolab.basics.links import Links
from ratiolab.basics.memory import MAX_DENSE_NODES, check_distances
from ratiolab.basics.points import Points, Rounding
from ratiolab.basics.roads import Roads
from ratiolab.reading.cells.distinct import Codes
from ratiolab.reading.options import column_waived, option
from ratiolab.reading.origin import Origin

_ROUNDED = {"nearest": "to the nearest integer", "down": "down", "up": "up"}


@dataclass
class NetworkData:
    """Links, points or a matrix, with labels. The origin has the unit, the account and warnings.

    Attributes:
        sites: the labels of a matrix's columns, unless they are those of its rows.
        others: where the sites and the `roads` came from, if they have files of their own.
        junctions: whether the labels only number the junctions of lines.
        defaults: the parameters that a file carries, such as k.
        distinct: whether the labels are known to differ, which saves hashing them again.
        as_links: for trips whose rows could also be links, their nodes and those links.
    """

    origin: Origin
    labels: Any
    source: Links | Points | Floats
    coordinates: Floats | None = None
    sites: Any = None
    site_coordinates: Floats | None = None
    others: Sequence[Origin] = ()
    roads: Roads | None = None
    junctions: bool = False
    name: str | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    distinct: bool = False
    as_links: tuple[list[Hashable], Links] | None = None

    def __post_init__(self) -> None:
        if stated := [
            f"{key} = {in_full(value)}" if np.ndim(value) == 0 else f"a {key} for each node"
            for key, value in self.defaults.items()
        ]:
            self.origin.notes.append(f"the file gives {', '.join(stated)}")

    def matrix(self) -> pd.DataFrame:
        """A source that is a matrix, with its labels."""
        columns = self.labels if self.sites is None else self.sites
        return pd.DataFrame(self.source, as_index(self.labels), as_index(columns))


def unit_lengths() -> bool:
    """Whether the user asked to count links and ignore their lengths."""
    return column_waived("length") or option("metric") == "hops"


def linked(
    origin: Origin,
    labels: Any,
    ends: tuple[Codes, Codes],
    lengths: Floats | None,
    directed: bool | Bools | None = False,
    coordinates: Floats | None = None,
    *,
    measured: bool = False,
    **more: Any,
) -> NetworkData:
    """A network of links, whose lengths are listed or else were `measured` between coordinates.

    `directed` is what the data says, of all links or of each, or None if it does not say. The
    options may overrule it.
    """
    if unit_lengths() or lengths is None:
        lengths = np.ones(len(ends[0]))
        origin.notes.append("every link has length 1")
        origin.unit = ""
    elif option("metric") and not measured:
        raise origin.error(f"its links have lengths, so the metric cannot be {option('metric')}")
    tails, heads = (np.ascontiguousarray(side, dtype=np.int64) for side in ends)
    directed = option("directed", directed)
    if isinstance(directed, np.ndarray) and 0 < directed.sum() < len(directed):
        origin.notes.append(f"{counted(int((~directed).sum()), 'two-way link')} taken both ways")
        tails, heads = np.r_[tails, heads[~directed]], np.r_[heads, tails[~directed]]
        lengths = np.r_[lengths, lengths[~directed]]
    links = Links(tails, heads, np.ascontiguousarray(lengths), bool(np.any(directed)))
    origin.notes.append(counted(len(links), "one-way link" if links.directed else "two-way link"))
    pairs = pair_codes(tails, heads, links.directed)
    pairs.sort()
    if len(parallel := pairs[1:][pairs[1:] == pairs[:-1]]):
        origin.notes.append(f"{counted(len(parallel), 'parallel link')}, where the shortest counts")
        if directed is None:
            _warn_if_uneven(origin, labels, links, parallel)
    return NetworkData(origin, labels, links, coordinates, **more)


def pair_codes(tails: Ints, heads: Ints, directed: bool) -> Ints:
    """A number per link, shared by those that join the same nodes."""
    codes = tails.copy() if directed else np.minimum(tails, heads)
    codes <<= 32
    codes += tails  # with one end, the sum of both tells the other
    codes += heads
    return codes


def _warn_if_uneven(origin: Origin, labels: Any, links: Links, parallel: Ints) -> None:
    """A pair listed there and back, at different lengths, suggests that each row is one-way."""
    marked = np.zeros(len(labels), dtype=bool)
    lower, total = np.divmod(parallel, 2**32)
    marked[lower] = marked[total - lower] = True
    near = np.flatnonzero(marked[links.tails])
    near = near[np.argsort(links.lengths[near])]
    tails, heads = links.tails[near], links.heads[near]
    there, shortest = np.unique(pair_codes(tails, heads, True), return_index=True)
    tails, heads, lengths = tails[shortest], heads[shortest], links.lengths[near[shortest]]
    back = pair_codes(heads, tails, True)
    other = np.searchsorted(there, back).clip(max=len(there) - 1)
    if (uneven := (there[other] == back) & ~np.isclose(lengths, lengths[other], atol=0)).any():
        at = uneven.argmax()
        origin.warn(
            f"the two directions differ, as {in_full(lengths[at])} from {some([labels[tails[at]]])}"
            f" to {some([labels[heads[at]]])} and {in_full(lengths[other[at]])} back, but the "
            "shorter is taken for both; say --directed, or --undirected"
        )


def placed(
    origin: Origin,
    labels: Iterable[Hashable],
    points: Points,
    rounding: str = "none",
    **more: Any,
) -> NetworkData:
    """A network of points, with `more` fields. Options may overrule the format's rounding."""
    rounding, count = option("rounding", rounding), len(points.xy)
    if rounding == "none":
        origin.notes[-1] += ", unrounded"
        return NetworkData(origin, labels, points, **more)
    if rounding != "up":
        origin.notes[-1] += f", rounded {_ROUNDED[rounding]}"
        return NetworkData(
            origin, labels, replace(points, rounding=cast(Rounding, rounding)), **more
        )
    if count > MAX_DENSE_NODES:
        origin.notes[-1] += ", rounded up"
        return NetworkData(origin, labels, replace(points, whole=True), **more)
    check_dense(origin, count)
    distances = rounded(origin, points.distances_to(points), rounding)
    return NetworkData(origin, labels, distances, points.xy, **more)


def check_dense(origin: Origin, nodes: int) -> None:
    """Refuse to round more distances than can be held."""
    if nodes > MAX_DENSE_NODES:
        raise origin.error(
            f"these distances are held as a matrix, which takes at most {MAX_DENSE_NODES:,} "
            f"nodes, not {nodes:,}; plane distances need no matrix"
        )
    check_distances(nodes, nodes)


def rounded(origin: Origin, distances: Floats, rounding: str) -> Floats:
    """The distances, rounded in place."""
    if rounding == "none":
        return distances
    origin.notes[-1] += f", rounded {_ROUNDED[rounding]}"
    if rounding == "nearest":
        distances += 0.5
    return np.ceil(distances, out=distances) if rounding == "up" else np.floor(distances, distances)
