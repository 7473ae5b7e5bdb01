"""Frames on a network or a map. Each draws the state after one row, and returns its title."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from shapely.plotting import patch_from_polygon

from ratiolab.basics.arrays import Floats, Ints
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import counted
from ratiolab.problems.areas import AreaPartition
from ratiolab.problems.balancing import Orientation
from ratiolab.problems.covering import DominatingSet
from ratiolab.problems.network import Network
from ratiolab.report.pictures.areas import area_map
from ratiolab.report.pictures.balancing import MOST_ARROWS
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, GREY, INK, ORANGE, SKY, colour
from ratiolab.solvers.areas.grid import Grid


class _Map:
    """A network drawn in grey, on which nodes are then marked by their labels."""

    def __init__(self, network: Network, ax: Axes) -> None:
        self.map = Map.of(network, ax, lengths=False)
        self.ax, self.points = ax, self.map.points
        self.position = {label: index for index, label in enumerate(network.labels)}
        self.size = 0.5 * self.map.size
        ax.scatter(self.points[:, 0], self.points[:, 1], self.size, GREY, zorder=1)

    def positions(self, nodes: Iterable[Hashable]) -> Ints:
        return np.array([self.position[node] for node in nodes], dtype=np.int64)

    def at(self, nodes: Iterable[Hashable]) -> Floats:
        return self.points[self.positions(nodes)]

    def mark(self, nodes: Iterable[Hashable], scale: float = 1, **style: Any) -> None:
        if len(points := self.at(nodes)):
            style.setdefault("zorder", 2)
            self.ax.scatter(points[:, 0], points[:, 1], scale * self.size, **style)

    def stars(self, nodes: Iterable[Hashable], tint: str, label: str) -> None:
        self.mark(nodes, 8, marker="*", color=tint, edgecolors=INK, zorder=4, label=label)

    def join(self, assignment: dict[Hashable, Hashable], tint: str) -> None:
        self.map.lines(self.positions(assignment), self.positions(assignment.values()), tint, 1.2)
        self.mark(assignment, color=tint)


def independent_set(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The members, each with the sites within the threshold. No two share one."""
    step, drawn = steps.loc[row], _Map(problem.network, ax)
    for member in step["centers"]:
        near = problem.network.distances[drawn.position[member]] <= step["threshold"]
        drawn.join(dict.fromkeys(problem.network.labels[near], member), BLUE)
    drawn.stars(step["centers"], BLUE, "independent set")
    return f"threshold {figure(step['threshold'])}\nindependent set of {len(step['centers'])}"


def initial_assignment(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The bins, with their sizes."""
    step, drawn = steps.loc[row], _Map(problem.network, ax)
    _draw_bins(drawn, step, {}, [])
    loads = pd.Series(list(step["assignment"].values())).value_counts(sort=False)
    backing = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}
    for (x, y), load in zip(drawn.at(loads.index), loads, strict=True):
        ax.annotate(str(load), (x, y), (8, 6), textcoords="offset points", bbox=backing, zorder=5)
    return f"initial assignment\n{len(step['full'])} of {counted(len(loads), 'bin')} full"


def contraction(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The nodes settled before and now, the bins still waiting, and what is carried up."""
    past, step, drawn = steps.loc[:row], steps.loc[row], _Map(problem.network, ax)
    start = past.index[past["step"] == "initial assignment"][-1]
    settled = {v: c for part in past["assignment"].loc[start + 1 :] for v, c in part.items()}
    carried = [v for nodes in past["carry_out"].loc[start + 1 :] for v in nodes if v not in settled]
    _draw_bins(drawn, steps.loc[start], settled, carried)
    drawn.join(step["assignment"], ORANGE)
    drawn.stars(step["centers"], ORANGE, "opened in this step")
    style = {"marker": "s", "color": "white", "edgecolors": INK, "zorder": 5}
    drawn.mark(carried, 1.5, label="carried to the parent", **style)
    return (
        f"contract the bin of {_name(problem.network.labels, step['bin'])}\n"
        f"{len(step['carry_in'])} in, {counted(len(step['centers']), 'centre')}, "
        f"{len(step['carry_out'])} out"
    )


def _draw_bins(
    drawn: _Map, initial: pd.Series, settled: dict[Hashable, Hashable], carried: list[Hashable]
) -> None:
    full, gone = set(initial["full"]), {*settled, *carried}
    staying = {v: c for v, c in initial["assignment"].items() if v not in gone}
    waiting = {v: c for v, c in staying.items() if c in full}
    final = {v: c for v, c in staying.items() if c not in full} | settled
    drawn.join(waiting, INK)
    drawn.join(final, SKY)
    drawn.stars([v for v, c in waiting.items() if v == c], INK, "full bin, waiting")
    drawn.stars([v for v, c in final.items() if v == c], SKY, "settled centre")


def placed(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The centres that a threshold ends with."""
    step = steps.loc[row]
    _Map(problem.network, ax).stars(step["centers"], SKY, "settled centre")
    return f"{step['step']} {counted(len(step['centers']), 'centre')}"


def opened(problem: Any, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The centres so far, and what the newest gains."""
    return _opened(_Map(problem.network, ax), steps, row)


def dominated(problem: DominatingSet, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """As `opened`, with the nodes that are within the radius of a centre."""
    network, drawn = problem.network, _Map(problem.network, ax)
    centers = np.r_[problem.places.home[problem.fixed], drawn.positions(steps["center"].loc[:row])]
    near = network.distances_to(centers) <= problem.radius
    before = near[:, :-1].any(axis=1)
    drawn.mark(network.labels[before], color=BLUE, label="in reach before")
    drawn.join(dict.fromkeys(network.labels[near[:, -1] & ~before], steps["center"][row]), ORANGE)
    return _opened(drawn, steps, row)


def _opened(drawn: _Map, steps: pd.DataFrame, row: int) -> str:
    *earlier, newest = steps["center"].loc[:row]
    drawn.stars(earlier, BLUE, "opened before")
    drawn.stars([newest], ORANGE, "opened in this step")
    gain, price = figure(steps["gain"][row]), figure(steps["price"][row], digits=3)
    return f"open {newest}\ngain {gain}, price {price}"


def peeled(problem: Orientation, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The graph that is left, and the edges that the newest node takes with it."""
    drawn, node = _Map(problem.network, ax), steps["node"][row]
    left = np.ones(len(drawn.points), dtype=bool)
    left[drawn.positions(steps["node"].loc[:row])] = False
    u, v, here = problem.links.tails, problem.links.heads, drawn.position[node]
    kept = left[u] & left[v]
    drawn.map.lines(u[kept], v[kept], BLUE, 1.2)
    drawn.mark(problem.servers[left], 1.5, color=BLUE, label="still in the graph")
    drawn.mark([node], 3, color=ORANGE, edgecolors=INK, label="peeled in this step")
    arrow = {"arrowstyle": "-|>", "color": ORANGE, "linewidth": 2}
    for head in np.r_[v[(u == here) & left[v]], u[(v == here) & left[u]]][:MOST_ARROWS]:
        ax.annotate("", drawn.points[head], drawn.points[here], arrowprops=arrow)
    return f"peel {node}: out-degree {steps['degree'][row]}"


def squares(problem: AreaPartition, steps: pd.DataFrame, row: int, ax: Axes) -> str:
    """The grid, with the matched pairs listed so far."""
    area_map(problem, ax)
    grid = Grid.of(problem)
    shapes, matches = grid.squares(), steps[steps["step"] == "match"].loc[:row]
    for shape in shapes:
        ax.add_patch(patch_from_polygon(shape, facecolor="none", edgecolor=GREY))
    ax.scatter(problem.xy[:, 0], problem.xy[:, 1], 25, INK, zorder=3, label="facility")
    for index, square in enumerate(matches["row"] * grid.columns + matches["column"]):
        shape, (x, y) = shapes[int(square)], problem.xy[index]
        ax.add_patch(patch_from_polygon(shape, facecolor=colour(index), edgecolor=INK, alpha=0.45))
        ax.plot([x, shape.centroid.x], [y, shape.centroid.y], ":", color=INK)
    return (
        f"match {problem.labels[len(matches) - 1]}: weight {figure(steps['weight'][row], digits=3)}"
    )


def _name(labels: pd.Index, label: Hashable) -> Any:
    """The label as the user wrote it: a column with gaps holds whole numbers as floats."""
    return next(known for known in labels if known == label)
