"""Names on a map that cover neither one another nor its important marks."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Annotation

from ratiolab.basics.arrays import Floats
from ratiolab.report.style import INK

_SIDES = np.array([(1, 1), (1, 0), (-1, 1), (-1, 0), (1, -1), (-1, -1), (0, 1), (0, -1)])
_BACKING = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.6}


class Names(Artist):
    """Places its texts whenever the axes are drawn, since only then is their size known.

    Texts choose by falling zorder and then in turn, and one that finds no room is hidden.
    """

    zorder = -1  # before the texts themselves

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax
        self._texts: list[tuple[Annotation, Floats, float | None]] = []
        self._marks = np.empty((0, 4))  # x, y, radius, and how bad it is to cover it
        self.set_in_layout(False)
        ax.add_artist(self)

    def avoid(self, points: Floats, areas: Any, weight: float = 1) -> None:
        """Keep off these marks as far as possible."""
        if len(points) <= 2_000:
            ones = np.ones(len(points))
            self._marks = np.r_[self._marks, np.c_[points, ones * areas**0.5 / 2, ones * weight]]

    def beside(self, points: Floats, labels: Iterable[Hashable], areas: Any, **style: Any) -> None:
        """Name marks of these areas."""
        radii = np.broadcast_to(areas**0.5 / 2, len(points))
        for point, label, radius in zip(points, labels, radii, strict=True):
            self._add(label, point[None], radius, style)

    def on(self, spots: Floats, label: Hashable, **style: Any) -> None:
        """Write on the first of these spots that is free."""
        self._add(label, spots, None, style)

    def _add(self, label: Hashable, spots: Floats, radius: float | None, style: Any) -> None:
        style = {"color": INK, "size": 9, "bbox": _BACKING, "zorder": 6} | style
        words = str(label) if len(str(label)) <= 40 else f"{str(label)[:39]}…"
        text = self.ax.annotate(
            words, tuple(spots[0]), (0, 0), textcoords="offset points", ha="center", va="center",
            parse_math=False, annotation_clip=False, in_layout=False, **style,
        )  # fmt: skip
        self._texts.append((text, spots, radius))

    def draw(self, renderer: Any) -> None:
        point = renderer.points_to_pixels(1.0)

        def on_page(xy: Floats) -> Floats:
            return np.asarray(self.ax.transData.transform(xy) / point)

        frame = self.ax.bbox.get_points() / point
        marks, radii, weights = on_page(self._marks[:, :2]), self._marks[:, 2:3], self._marks[:, 3]
        middles, halves = np.empty((0, 2)), np.empty((0, 2))
        for text, spots, radius in sorted(self._texts, key=lambda entry: -entry[0].zorder):
            text.set_visible(True)
            half = text.get_window_extent(renderer).size / point / 2 + 1
            offsets = np.zeros_like(spots)
            if radius is not None:
                gaps = _SIDES / np.linalg.norm(_SIDES, axis=1)[:, None]
                offsets = np.concatenate([_SIDES * half + gaps * (radius + d) for d in (0.5, 6)])
                spots = spots.repeat(len(offsets), axis=0)
            tried = on_page(spots) + offsets
            taken = (abs(tried[:, None] - middles) < half + halves).all(axis=2).any(axis=1)
            taken |= (abs(tried - offsets - frame.mean(axis=0)) > np.ptp(frame, axis=0) / 2).any(1)
            outside = ((tried - half < frame[0]) | (tried + half > frame[1])).any(axis=1)
            near = (abs(tried[:, None] - marks) < half + 0.7 * radii).all(axis=2)
            # A text that belongs on a line minds only the marks, which weigh more than lines.
            covered = near @ (weights * (weights >= 1) if radius is None else weights)
            best = np.lexsort((covered + 50 * outside + 0.1 * np.arange(len(tried)), taken))[0]
            text.set_visible(not taken[best])
            if not taken[best]:
                text.xy, text.xyann = tuple(spots[best]), tuple(offsets[best])
                middles, halves = np.r_[middles, [tried[best]]], np.r_[halves, [half]]
