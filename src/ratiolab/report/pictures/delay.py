"""Clients and their servers on a line or a map, or else each client's delay."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.basics.arrays import Ints
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import positions
from ratiolab.problems.delay import DelayProblem, DelaySolution
from ratiolab.report.pictures.ground import Globe, Ground, Scale
from ratiolab.report.pictures.maps import Map
from ratiolab.report.style import BLUE, MOST_NAMES, ORANGE


def draw_delays(problem: DelayProblem, solution: DelaySolution, ax: Axes) -> None:
    """Where there are positions, a line joins each client to its server; loads are in brackets."""
    if not problem.origin:
        _draw_parts(solution, ax)
        return
    drawn, clients, servers = _backdrop(problem, ax)
    colours = drawn.territories(clients, solution.server, servers, drawn.sized(None))
    drawn.centres(servers, colours, "server (load)", marker="s")
    delays = solution.to_frame()["delay"].to_numpy()
    worst, label = delays.argmax(), f"largest delay, {figure(delays.max())}"
    drawn.highlight(clients[worst], servers[solution.server[worst]], label)
    drawn.name(servers, [f"{name} ({load:,})" for name, load in solution.loads.items()], bold=True)
    drawn.finish()


def _backdrop(problem: DelayProblem, ax: Axes) -> tuple[Map, Ints, Ints]:
    """The map, and the places of the clients and of the servers on it."""
    origin = problem.origin
    if "network" in origin:
        labels = origin["network"].labels
        here, there = (positions(labels, origin[side], side) for side in ("clients", "servers"))
        return Map.of(origin["network"], ax), here, there
    labels = problem.clients.append(problem.servers)
    clients, servers = np.split(np.arange(len(labels)), [problem.size])
    xy = np.r_[origin["clients"].to_numpy(), origin["servers"].to_numpy()]
    if problem.line is None:
        ground = Ground(xy, Scale()) if origin["metric"] == "euclidean" else Globe(xy)
        return Map(ax, ground, labels), clients, servers
    drawn = Map(ax, Ground(np.c_[xy, np.arange(len(xy)) >= problem.size]), labels)
    ax.set_axis_on()
    ax.set_yticks([0, 1], ["clients", "servers"])
    ax.set(xlabel="position", ylim=(-0.15, 1.2), aspect="auto")
    return drawn, clients, servers


def _draw_parts(solution: DelaySolution, ax: Axes) -> None:
    """A bar for each client, grouped by server: congestion below, and distance on top."""
    table = solution.to_frame()
    table = table.iloc[np.lexsort((table["delay"], solution.server))]
    edges, congestion = np.arange(len(table) + 1), table["congestion"].to_numpy()
    ax.stairs(table["delay"], edges, baseline=congestion, fill=True, color=BLUE, label="distance")
    ax.stairs(congestion, edges, fill=True, color=ORANGE, label="congestion")
    loads = solution.loads[solution.loads > 0]
    if len(loads) <= MOST_NAMES:
        ends = loads.cumsum()
        ax.vlines(ends.iloc[:-1], 0, table["delay"].max(), color="white", linewidth=3)
        names = [f"{name} ({load})" for name, load in loads.items()]
        ax.set_xticks(ends - loads / 2, names, rotation=90 * (sum(map(len, names)) > 50))
    ax.set(xlabel="clients, grouped by server (load)", ylabel="delay")
    ax.margins(y=0.15)
    ax.legend(loc="upper left", ncols=2)
