"""The picture of a problem that brings none: its decisions on its graph, or else as a table."""

from collections.abc import Hashable
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ratiolab.basics.labels import as_index
from ratiolab.problems.base import Decisions, Problem, Solution
from ratiolab.problems.network import Network
from ratiolab.report.pictures.ground import Ground
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, COLOURS, GREY, INK

MOST_ROWS, MOST_NODES = 16, 300


def draw_plainly(problem: Problem[Any], solution: Solution, ax: Axes) -> None:
    """Mark chosen nodes or links, or colour nodes by their group. Anything else is tabulated."""
    ax.set_axis_off()
    graph = _graph(problem)
    decisions = solution.decisions if isinstance(solution, Decisions) else None
    if graph is None or not _drawn_on(graph, decisions, ax):
        frame = solution.to_frame()
        keyed = isinstance(decisions, dict)  # which need not be about clients and servers
        _tabulate(frame.set_axis(["item", "decision"], axis=1) if keyed else frame, ax)


def _graph(problem: Problem[Any]) -> Any:
    for value in vars(problem).values():
        if isinstance(value, Network) and (links := value.links) is not None:
            labels, value = value.labels, nx.empty_graph(value.labels)
            value.add_edges_from(zip(labels[links.tails], labels[links.heads], strict=True))
        if isinstance(value, nx.Graph) and 0 < len(value) <= MOST_NODES:
            return value
    return None


def _drawn_on(graph: Any, decisions: Any, ax: Axes) -> bool:
    groups: dict[Hashable, list[Any]] = {}
    links = []
    with suppress(TypeError):
        if isinstance(decisions, dict) and all(node in graph for node in decisions):
            for node, group in decisions.items():
                groups.setdefault(group, []).append(node)
        elif isinstance(decisions, list) and all(node in graph for node in decisions):
            # All nodes in some order, as in a tour, say nothing as a set.
            ordered = len(decisions) >= len(graph) and decisions != list(graph)
            groups = {} if ordered else {"chosen": decisions}
        elif isinstance(decisions, list) and all(len(link) == 2 for link in decisions):
            links = decisions if all(graph.has_edge(*link) for link in decisions) else []
    if not (links or 0 < len(groups) <= len(COLOURS)):
        return False

    place, position = _layout(nx.Graph(graph)), {node: at for at, node in enumerate(graph)}
    drawn = Map(ax, Ground(np.array([place[node] for node in graph])), as_index(graph))

    def at(nodes: Any) -> Any:
        return np.array([position[node] for node in nodes], dtype=np.int64)

    for ends, tint, width in (list(graph.edges()), GREY, 1), (links, BLUE, 3):
        drawn.lines(at(u for u, _ in ends), at(v for _, v in ends), tint, width)
    drawn.mark(at(graph), 3 * drawn.size, "white", edgecolors=INK)
    for tint, (group, nodes) in zip(COLOURS, groups.items(), strict=False):
        drawn.mark(at(nodes), 3 * drawn.size, tint, edgecolors=INK, zorder=3, label=f" {group}")
    drawn.finish()
    return True


def _layout(graph: Any) -> Any:
    if nx.is_connected(graph):  # this one untangles better, but flings separate parts away
        return nx.kamada_kawai_layout(graph, weight=None)
    return nx.spring_layout(graph, weight=None, seed=0)


def _tabulate(frame: pd.DataFrame, ax: Axes) -> None:
    cells = [[f"{cell!s:.30}" for cell in row] for row in frame.head(MOST_ROWS).to_numpy(object)]
    if len(frame) > MOST_ROWS or not cells:
        rest = f"and {len(frame) - MOST_ROWS:,} more" if cells else "nothing"
        cells.append([rest, *[""] * (frame.shape[1] - 1)])
    height = (len(cells) + 1) / (MOST_ROWS + 2)
    width = min(0.3 * len(cells[0]), 1)
    box: Any = ((1 - width) / 2, 1 - height, width, height)
    headers = list(map(str, frame.columns)) or None
    table = ax.table(cells, colLabels=headers, cellLoc="center", bbox=box)
    for (row, _), cell in table.get_celld().items():
        cell.set(edgecolor=GREY, facecolor="white" if row else "#EEEEEE")
