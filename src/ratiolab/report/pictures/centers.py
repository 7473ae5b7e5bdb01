"""Centres and their clients on the network."""

import numpy as np
from matplotlib.axes import Axes

from ratiolab.problems.centers import CenterProblem, CenterSolution
from ratiolab.report.pictures import picture
from ratiolab.report.pictures.networks import draw_lines, draw_names, draw_network, node_size
from ratiolab.report.style import INK, colour


@picture.register
def draw_centers(problem: CenterProblem, solution: CenterSolution, ax: Axes) -> None:
    """A star for each centre, and a line in its colour to each of its clients."""
    network = problem.network
    points = draw_network(network, ax)
    tint = {center: colour(index) for index, center in enumerate(solution.opened)}
    clients, servers = points[solution.clients], points[solution.servers]
    colours = [tint[server] for server in solution.servers]
    size = node_size(len(network))
    draw_lines(ax, clients, servers, colours, 0.3 + size / 40)
    ax.scatter(clients[:, 0], clients[:, 1], s=size, c=colours, zorder=2, label="client")
    stars = points[solution.opened]
    ax.scatter(
        stars[:, 0], stars[:, 1], 120 + 5 * size, list(tint.values()), marker="*", edgecolors=INK,
        zorder=3, label="centre",
    )  # fmt: skip
    farthest = np.argmax(network.distances[solution.clients, solution.servers])
    longest = np.array([clients[farthest], servers[farthest]])
    ax.plot(
        *longest.T, color=INK, linestyle="--", linewidth=2, zorder=2, label="longest assignment"
    )
    draw_names(ax, stars, solution.centers)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, fontsize=10)
