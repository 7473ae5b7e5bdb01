"""A picture of each kind of solution. A module per family registers its own with `picture`."""

from functools import singledispatch
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from matplotlib.axes import Axes

from ratiolab.errors import InputError


@singledispatch
def picture(problem: Any, solution: Any, ax: Axes) -> None:
    """Draw a solution; chosen by the type of the problem."""
    raise InputError(f"there is no picture for {type(problem).__name__}")


def draw(problem: Any, solution: Any, ax: Axes) -> None:
    """Draw a solution with its family's picture."""
    for module in iter_modules(__path__):
        import_module(f"{__name__}.{module.name}")
    picture(problem, solution, ax)
