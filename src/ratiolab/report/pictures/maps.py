"""The one map on which every located solution is drawn. Places go by their position in it."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke

from ratiolab.basics.arrays import Bools, Floats, Ints
from ratiolab.basics.figures import figure
from ratiolab.basics.links import Links
from ratiolab.problems.network import Network
from ratiolab.report.pictures.colouring import borders, colours_apart
from ratiolab.report.pictures.ground import Globe, Ground, Scale, ground_of
from ratiolab.report.pictures.names import Names
from ratiolab.report.style import GREY, INK, SLATE, node_size

MOST_CENTRES_NAMED, MOST_PLACES_NAMED, MOST_LINKS_NAMED, MOST_LINES = 120, 50, 40, 5_000


class Map:
    """Axes with equal scales both ways, and a scale bar if the ground has a scale.

    Attributes:
        size: the area of a plain mark.
        areas: that of the largest mark at each place so far.
    """

    def __init__(self, ax: Axes, ground: Ground, labels: Any, extent: Floats | None = None) -> None:
        self.ax, self.ground, self.points = ax, ground, ground.points
        self.labels, self.names = labels, Names(ax)
        self.size, self.areas = node_size(len(self.points)), np.zeros(len(self.points))
        self._named: set[Hashable] = set()
        self._sizes: list[Line2D] = []
        self._bend = 0.0
        extent = self.points if extent is None else extent
        if isinstance(ground, Globe):
            extent = np.concatenate([extent, *self._graticule(ground)])
        ax.update_datalim(extent)
        ax.set_aspect("equal", adjustable="datalim")
        ax.margins(0.07)
        ax.set_axis_off()
        if ground.scale is not None and np.ptp(extent, axis=0).any():
            self._scale_bar(ground.scale, extent)

    @classmethod
    def of(cls, network: Network, ax: Axes, *, lengths: bool = True) -> "Map":
        """With the network's links in grey, and on a small one their `lengths`."""
        drawn = cls(ax, ground_of(network), network.labels)
        if (links := network.links) is not None:
            few = lengths and len(links) <= MOST_LINKS_NAMED
            drawn.links(links, _told_apart(links.lengths.tolist()) if few else None)
        return drawn

    def _graticule(self, globe: Globe) -> list[Floats]:
        lines = globe.graticule()
        for name, line in lines:
            self.ax.plot(*line.T, ":", color=GREY, linewidth=0.7, zorder=0)
            self.names.on(line[:60:10], name, color=SLATE, size=7, zorder=1)
        return [line for _, line in lines]

    def _scale_bar(self, scale: Scale, extent: Floats) -> None:
        span = np.ptp(extent, axis=0).max()
        length = _round_below(span / scale.length / 4)
        x, y = extent.min(axis=0) - (0, 0.07 * span)
        ends = [x, x + length * scale.length]
        self.ax.plot(ends, [y, y], "|-", color=INK, linewidth=1.5, mew=1.5, gid="scale bar")
        small = scale.unit == "km" and length < 1
        words = figure(1000 * length, "m") if small else figure(length, scale.unit)
        self.ax.annotate(
            f"{words} {scale.where}".strip(), (ends[1], y), (6, 0), textcoords="offset points",
            va="center", size=10, color=INK, gid="scale",
        )  # fmt: skip

    def links(self, links: Links, texts: Sequence[str] | None = None) -> None:
        """The backdrop. With `texts`, each link bears its own, and a one-way link an arrow."""
        self.lines(links.tails, links.heads, *((GREY, 0.7) if texts is None else (SLATE, 1.1)))
        if texts is None:
            return
        self._bend = 0.3
        pairs: dict[tuple[int, ...], list[str]] = {}
        for u, v, text in zip(links.tails.tolist(), links.heads.tolist(), texts, strict=True):
            if u != v:
                pairs.setdefault((u, v) if links.directed or u < v else (v, u), []).append(text)
        parts = np.array([0.68, 0.6, 0.75] if links.directed else [0.5, 0.4, 0.6, 0.3, 0.7])
        parts = np.r_[parts, 0.87]  # the last is for the arrow
        backing = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        for (u, v), parallel in pairs.items():
            way = self.ground.ways(np.array([u]), np.array([v]))[0]
            way = way[np.isfinite(way).all(axis=1)]
            spots = way[(parts * len(way)).astype(int)]
            if len(way) == 2:
                spots = way[0] + parts[:, None] * (way[1] - way[0])
            self.names.on(
                spots[:-1], ", ".join(parallel), style="italic", bbox=backing, gid="link", zorder=5
            )
            if links.directed:
                arrow = {"arrowstyle": "-|>", "color": SLATE, "mutation_scale": 18, "linewidth": 0}
                self.ax.annotate("", spots[-1], spots[0], arrowprops=arrow, zorder=1)

    def lines(self, starts: Any, ends: Any, colours: Any, width: float, **style: Any) -> None:
        """From place to place, in one colour or one each."""
        self._draw(self.ground.ways(starts, ends), colours, width, style)

    def trips(self, starts: Any, ends: Any, colours: Any, width: float, **style: Any) -> None:
        """Lines that are no links. Where those bear their lengths, these bend to let them show."""
        ways = self.ground.ways(starts, ends)
        if self._bend and ways.shape[1] == 2:
            part, along = np.linspace(0, 1, 17)[:, None], ways[:, 1:] - ways[:, :1]
            aside = self._bend * along[..., ::-1] * (1, -1)
            ways = ways[:, :1] + part * along + part * (1 - part) * aside
        self._draw(ways, colours, width, style)

    def _draw(self, ways: Floats, colours: Any, width: float, style: dict[str, Any]) -> None:
        segments, many = list(ways), len(ways) > MOST_LINES
        if len(ways) <= MOST_LINKS_NAMED and ways.shape[1] == 2:
            self.names.avoid(np.linspace(ways[:, 0], ways[:, 1], 50).reshape(-1, 2), 4, 0.4)
        if many and isinstance(colours, str):  # a few broken lines are far quicker than many whole
            broken = np.concatenate([ways, ways[:, :1] * np.nan], axis=1)
            segments = [part.reshape(-1, 2) for part in np.array_split(broken, len(ways) // 500)]
        style = {"colors": colours, "linewidths": width, "zorder": 1, "rasterized": many} | style
        self.ax.add_collection(LineCollection(segments, **style), autolim=not many)

    def mark(self, places: Any, areas: Any, colours: Any, **style: Any) -> PathCollection | None:
        """Marks of these areas, in one colour or one each."""
        if not len(points := self.points[places]):
            return None
        self.areas[places] = np.maximum(self.areas[places], areas)
        style = {"zorder": 2, "rasterized": len(points) > MOST_LINES} | style
        style["facecolors"] = colours
        self.names.avoid(points, areas, 20 if style["zorder"] >= 3 else 1)
        return self.ax.scatter(*points.T, s=areas, **style)  # type: ignore[misc]

    def centres(
        self,
        places: Ints,
        colours: Any,
        label: str = "centre",
        marker: str = "*",
        existing: Bools | None = None,
    ) -> None:
        """Stars, or another marker, on top of all else. The `existing` ones are diamonds."""
        if existing is not None and existing.any():
            tints = np.broadcast_to(to_rgba_array(colours), (len(places), 4))
            self.centres(places[existing], tints[existing], "existing site", "D")
            places, colours, label = places[~existing], tints[~existing], "new site"
        area = min(170 + 4 * self.size, 12_000 / max(len(places), 1) + 5)
        area *= 0.3 if marker != "*" else 1.8 if label == "new site" else 1
        edge: Any = {"edgecolors": INK, "linewidths": min(1, area / 80)}
        edge["path_effects"] = [withStroke(linewidth=min(3, area / 40), foreground="white")]
        self.mark(places, area, colours, marker=marker, zorder=4, label=label, **edge)

    def roads(
        self,
        segments: Floats,
        system: str | None,
        colour: Any = GREY,
        width: float = 0.7,
        **style: Any,
    ) -> None:
        """Pieces of road, by their coordinates. The map does not grow to hold them."""
        ways = self.ground.placed(segments, system)
        broken = np.concatenate([ways, ways[:, :1] * np.nan], axis=1)  # few lines are far quicker
        parts = [part.reshape(-1, 2) for part in np.array_split(broken, 1 + len(ways) // 500)]
        style.update(rasterized=len(ways) > MOST_LINES, capstyle="round")
        style.setdefault("zorder", 0.5)
        lines = LineCollection(parts, colors=[colour], linewidths=width, **style)
        self.ax.add_collection(lines, autolim=False)

    def sized(self, demands: Floats | None) -> Floats:
        """An area for each place in proportion to its demand, though never too small to see."""
        if demands is None or not np.ptp(demands):
            return np.full(len(self.points), self.size)
        most, least = demands.max(), demands[demands > 0].min()
        each = float(np.clip(14_000 * most / demands.sum(), 6, 500)) / most
        smallest = min(4, self.size)
        top = _round_below(most)
        shown = {top, _round_below(top / 4), _round_below(top / 20)}
        ring: Any = {"linestyle": "", "marker": "o", "color": SLATE, "fillstyle": "none"}
        self._sizes = [
            Line2D([], [], ms=(each * value) ** 0.5, label=f"demand {figure(value)}", **ring)
            for value in sorted({max(value, least) for value in shown})
            if each * value >= smallest
        ]
        return np.asarray(np.maximum(each * demands, smallest))

    def territories(
        self, clients: Ints, servers: Ints, centres: Ints, areas: Floats, *, trips: bool = True
    ) -> Floats:
        """Colour each client like the centre `centres[servers[i]]`; return the centres' colours."""
        if not len(centres):
            return np.empty((0, 4))
        owners = np.r_[servers, : len(centres)]
        colours = colours_apart(len(centres), borders(self.points[np.r_[clients, centres]], owners))
        if trips and len(clients) <= MOST_LINES:
            self.trips(clients, centres[servers], colours[servers], 0.4 + self.size / 45, alpha=0.7)
        order = np.argsort(-areas[clients], kind="stable")  # small marks on top of large ones
        clients, tints = clients[order], colours[servers[order]]
        rim = {"edgecolors": "white", "linewidths": 0.4 * (len(clients) <= 2_000)}
        self.mark(clients, areas[clients], tints, label="client", **rim)
        return colours

    def unserved(self, places: Ints, areas: Floats) -> None:
        """Crosses, in rings that show the demand if it varies."""
        few = len(places) <= 50  # many would blot
        if self._sizes:
            self.mark(places, areas[places], "white", edgecolors=SLATE, linewidths=0.6, zorder=1.5)
        area, width = (10 + self.size, 1.6) if few else (self.size, 0.2 + self.size / 20)
        tint = INK if len(places) <= MOST_LINES else SLATE
        self.mark(places, area, tint, marker="x", linewidths=width, zorder=2.5, label="left out")

    def idle(self, places: Ints, label: str) -> None:
        """Hollow squares, for sites that could have been chosen."""
        style = {"marker": "s", "edgecolors": INK, "linewidths": 0.7, "zorder": 2.4}
        self.mark(
            places, min(1.5 * self.size + 15, node_size(len(places))), "none", label=label, **style
        )

    def highlight(self, start: int, end: int, label: str) -> None:
        """The one trip that sets the objective."""
        self.trips([start], [end], INK, 1.8, linestyles="--", zorder=2.2, label=label)

    def name(self, places: Any, texts: Any = None, *, bold: bool = False) -> None:
        """Name these places, unless they are too many to read. Centres are `bold`."""
        if len(places) > (MOST_CENTRES_NAMED if bold else MOST_PLACES_NAMED):
            return
        texts = self.labels[places] if texts is None else texts
        new: dict[int, Hashable] = dict(zip(places, texts, strict=True))
        at = []
        for place in new:  # once, even if it is listed both as a client and as a site
            if self._named.isdisjoint(known := {place, (self.labels[place], *self.points[place])}):
                self._named |= known
                at.append(place)
        size = (10 if len(places) <= 25 else 8 if len(places) <= 50 else 7) + 0.5 * bold
        style = {"size": size, "weight": "bold" if bold else "normal"}
        self.names.beside(self.points[at], map(new.get, at), self.areas[at], **style)

    def finish(self) -> None:
        """Name the rest of a small map, and explain the marks and sizes below it."""
        self.name(np.arange(len(self.points)))
        marks, sizes = self.ax.get_legend_handles_labels()[0], self._sizes
        if not marks:
            return
        rows = max(len(sizes), math.ceil(len(marks) / 3), 1)
        # A legend fills by columns, and the sizes get the last to themselves.
        gap = [Line2D([], [], linestyle="", label=" ")] * (-len(marks) % rows if sizes else 0)
        keys = [*map(_key, marks), *gap, *sizes]
        self.ax.legend(
            handles=keys, loc="upper center", bbox_to_anchor=(0.5, -0.1 * self.ax.axison),
            fontsize=10, ncols=math.ceil(len(keys) / rows), labelspacing=0.9 if sizes else 0.5,
        )  # fmt: skip


def _key(marks: Any) -> Any:
    """What stands in the legend for marks of many sizes and colours."""
    if not isinstance(marks, PathCollection):
        return marks
    faces, shape = np.asarray(marks.get_facecolor()), marks.get_paths()[0]
    face = "none" if not len(faces) else faces[0] if (faces == faces[0]).all() else SLATE
    edge = np.asarray(marks.get_edgecolor())[0]
    size = 12 if marks.get_zorder() >= 4 else 7
    return Line2D([], [], ls="", marker=shape, ms=size, mec=edge, mfc=face, label=marks.get_label())


def _told_apart(values: list[float]) -> list[str]:
    """With the digits that it takes, since a tight example may hinge on 1.0001 against 1."""
    ways = [[figure(value, digits=digits) for value in values] for digits in range(4, 11)]
    return max(ways, key=lambda texts: len(set(texts)))


def _round_below(value: float) -> float:
    """The greatest of 1, 2, 5, 10, 20, ... and their tenths that is at most the value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max((step * power for step in (2, 5) if step * power <= value), default=power)
