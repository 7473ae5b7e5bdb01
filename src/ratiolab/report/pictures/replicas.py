"""Routes on the network, and loads against the capacity bought."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ratiolab.basics.arrays import Floats
from ratiolab.basics.figures import figure
from ratiolab.basics.links import Links
from ratiolab.problems.network import Network
from ratiolab.problems.replicas import (
    DelayGraph,
    FacilityLocation,
    FacilitySolution,
    MixSolution,
    ReplicaPlacement,
    ReplicaSolution,
    RoundTrip,
    Route,
    ServerMix,
)
from ratiolab.report.pictures.ground import ground_of
from ratiolab.report.pictures.maps import MOST_LINKS_NAMED, Map
from ratiolab.report.style import BLUE, GREY, INK, MOST_NAMES, ORANGE, SLATE, colour


def draw_round_trip(problem: RoundTrip, solution: Route, ax: Axes) -> None:
    """The way there as a broad line, and the way back dashed on top of it."""
    graph = problem.graph
    drawn = _backdrop(graph, ax, np.ones(len(graph.tails)))
    for name, arcs, tint, width, dashes in (
        ("there", solution.there, BLUE, 6, "-"),
        ("back", solution.back, ORANGE, 3, "--"),
    ):
        label = f"{name}: delay {figure(graph.delays[arcs].sum())}"
        drawn.lines(graph.tails[arcs], graph.heads[arcs], tint, width, ls=dashes, label=label)
    drawn.mark([problem.source], 130, INK, zorder=3, label="source")
    drawn.centres(np.array([problem.target]), INK, "target")
    drawn.name([problem.source, problem.target], bold=True)
    drawn.name(np.unique(graph.heads[np.r_[solution.there, solution.back]]))
    drawn.finish()


def draw_placement(problem: ReplicaPlacement, solution: ReplicaSolution, ax: Axes) -> None:
    """A star for each site with servers, and its clients' routes in its colour."""
    graph, opened = problem.graph, problem.site_nodes[solution.opened]
    routes = [np.r_[route.there, route.back] for route in solution.routes]
    arcs, lengths = np.concatenate([np.empty(0, np.int64), *routes]), np.full(len(graph.tails), 4.0)
    lengths[arcs] = 1  # short links gather each site's clients around it
    drawn, servers = _backdrop(graph, ax, lengths), np.searchsorted(solution.opened, solution.sites)
    rows = np.argsort(solution.amounts)  # a split client shows the site that takes the most
    areas = drawn.sized(problem.demand.astype(float))
    colours = drawn.territories(solution.clients[rows], servers[rows], opened, areas, trips=False)
    tints = colours[servers].repeat(list(map(len, routes)), axis=0)
    drawn.lines(graph.tails[arcs], graph.heads[arcs], tints, 1 + drawn.size / 30)
    drawn.centres(opened, colours, "servers", existing=np.isin(solution.opened, problem.fixed))
    if len(problem.site_nodes) < len(graph):
        drawn.idle(np.delete(problem.site_nodes, solution.opened), "site not opened")
    drawn.name(opened, bold=True)
    drawn.finish()


def draw_mix(problem: ServerMix, solution: MixSolution, ax: Axes) -> None:
    """The capacity that each type adds, up to the load."""
    rows, reached = problem.types.rows(solution.counts), 0.0
    for row, (_, capacity, _, count) in enumerate(rows):
        width = count * (problem.load if np.isinf(capacity) else capacity)
        ax.barh(row, width, 0.6, left=reached, color=colour(row))
        reached += width
    ax.axvline(problem.load, color=INK, linestyle="--", linewidth=2, label="load")
    names = [
        f"{count:,} × capacity {size:,}\nat {figure(cost)} each" for _, size, cost, count in rows
    ]
    ax.set_yticks(range(len(rows)), names)
    ax.set(xlabel="capacity bought, cumulative", ylim=(len(rows), -1))
    ax.set_xlim(0, 1.05 * max(reached, 1))
    ax.legend(loc="upper left")


def draw_facilities(problem: FacilityLocation, solution: FacilitySolution, ax: Axes) -> None:
    """Each open site's load within the capacity of its servers."""
    loads, x = solution.loads.to_numpy(), np.arange(len(solution.opened))
    room = np.array([problem.types[j].capacity_of(solution.counts[j]) for j in solution.opened])
    ax.bar(x, loads, color=BLUE, label="load")
    if (finite := np.isfinite(room)).any():
        ax.bar(
            x[finite],
            (room - loads)[finite],
            bottom=loads[finite],
            color=GREY,
            label="spare capacity",
        )
    new = [" (new)" * (len(problem.fixed) > 0 and j not in problem.fixed) for j in solution.opened]
    names = [f"{site}{mark}" for site, mark in zip(solution.open_sites, new, strict=True)]
    names = names if len(x) <= MOST_NAMES else []
    ax.set_xticks(x[: len(names)], names, rotation=90 if len("".join(names)) > 50 else 0)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="open site", ylabel="units of demand")
    ax.set_ylim(0, 1.15 * max([1, *loads, *room[finite]]))
    ax.legend(loc="upper right", ncols=2)


def _backdrop(graph: DelayGraph, ax: Axes, lengths: Floats) -> Map:
    """Without coordinates, the layout follows these lengths of the arcs."""
    lengths = lengths if graph.coordinates is None else graph.delays
    arcs = Links(graph.tails, graph.heads, lengths)
    drawn = Map(ax, ground_of(Network(graph.labels, arcs, graph.coordinates)), graph.labels)
    once = slice(None, None, 1 if graph.directed else 2)
    links, texts = Links(arcs.tails[once], arcs.heads[once], lengths[once], graph.directed), None
    if 0 < len(links) <= MOST_LINKS_NAMED:
        pairs = zip(graph.delays[once], graph.costs[once], strict=True)
        texts = [f"{figure(delay)} / {figure(cost)}" for delay, cost in pairs]
        ax.plot([], [], color=SLATE, linewidth=1.1, label="delay / cost")
    drawn.links(links, texts)
    drawn.mark(np.arange(len(graph)), drawn.size / 2, GREY, zorder=1.5)
    return drawn
