"""A picture of each kind of solution, in a module per family. A problem's entry names its own."""

from typing import Any

from matplotlib.axes import Axes

from ratiolab.harness.catalogue import catalogue, load
from ratiolab.problems.base import Problem, Solution
from ratiolab.report.style import plain_ticks


def draw(problem: Problem[Any], solution: Solution | None, ax: Axes) -> None:
    """With the picture of its problem, or of a problem that it derives from, or a plain one."""
    entries = (catalogue().get(vars(kind).get("name", "")) for kind in type(problem).__mro__)
    pictures = [entry.picture for entry in entries if entry and entry.picture]
    load(next(iter(pictures), ".report.pictures.plain:draw_plainly"))(problem, solution, ax)
    plain_ticks(ax)
