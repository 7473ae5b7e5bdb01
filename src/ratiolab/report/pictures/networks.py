"""Drawing a network as the backdrop of a solution."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from scipy.sparse.linalg import eigsh

from ratiolab.errors import InputError
from ratiolab.problems.arrays import Floats
from ratiolab.problems.network import Network
from ratiolab.report.style import GREY, INK

MOST_NAMES = 25


def draw_network(network: Network, ax: Axes) -> Floats:
    """Draw the links in grey, and return where each node lies."""
    points = layout(network)
    if network.links is not None:
        draw_lines(ax, points[network.links.tails], points[network.links.heads], GREY, 0.8)
    ax.update_datalim(points)
    # Away from the equator a degree of longitude is shorter than one of latitude.
    on_globe = network.points is not None and network.points.metric == "great-circle"
    shrink = np.cos(np.radians(points[:, 1].mean())) if on_globe else 1.0
    ax.set_aspect(1 / max(shrink, 0.2), adjustable="datalim")
    ax.margins(0.06)
    ax.set_axis_off()  # a map or a layout: its coordinates are not the distances
    return points


def draw_lines(ax: Axes, starts: Floats, ends: Floats, colours: Any, width: float) -> None:
    """Straight lines below the nodes."""
    segments = list(np.stack([starts, ends], axis=1))
    ax.add_collection(LineCollection(segments, colors=colours, linewidths=width, zorder=1))


def draw_stars(ax: Axes, points: Floats, colours: Any, nodes: int) -> None:
    """Mark the centres, in a size that suits a network of this many nodes."""
    size = min(120 + 5 * node_size(nodes), 15_000 / max(len(points), 1) + 5)
    x, y = points.T
    ax.scatter(x, y, size, colours, marker="*", edgecolors=INK, zorder=3, label="centre")


def draw_names(ax: Axes, points: Floats, labels: Iterable[Hashable]) -> None:
    """Name the points, unless there are too many to read."""
    if len(points) <= MOST_NAMES:
        backing = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        for (x, y), label in zip(points, labels, strict=True):
            ax.annotate(
                str(label), (x, y), (8, 8), textcoords="offset points", color=INK, bbox=backing
            )


def node_size(count: int) -> float:
    """A marker's area that suits this many nodes."""
    return float(np.clip(2500 / max(count, 1), 3, 45))


def layout(network: Network) -> Floats:
    """The network's coordinates, or else points whose distances resemble its own."""
    if network.coordinates is not None:
        return network.coordinates
    n = len(network)
    if n <= 3:
        return np.array([[0.0, 0.0], [1.0, 0.0], [0.5, 0.8]])[:n]
    if n > 5_000:
        raise InputError(f"a network without coordinates is laid out up to 5,000 nodes, not {n:,}")
    lengths = np.minimum(network.distances, network.distances.T)
    longest = lengths[np.isfinite(lengths)].max() or 1.0
    target = np.clip(lengths / longest, 0.04, 1.2)  # keeps twins apart and components in view
    np.fill_diagonal(target, 0)

    # Classical scaling gives a start, and stress majorisation unfolds it.
    squares = target**2
    centred = -(squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()) / 2
    rng = np.random.default_rng(0)
    values, vectors = eigsh(centred, k=2, which="LA", v0=rng.random(n))
    points: Floats = (vectors * np.sqrt(abs(values)))[:, ::-1] + rng.normal(0, 0.01, (n, 2))
    for _ in range(100 if n <= 500 else 0):
        pull = target / np.maximum(np.linalg.norm(points[:, None] - points, axis=2), 1e-9)
        points = (pull.sum(axis=1)[:, None] * points - pull @ points) / n
    return points
