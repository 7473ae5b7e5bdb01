"""How a problem's Pyomo declaration is offered to the harness."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ratiolab.problems.base import Problem

P = TypeVar("P", bound=Problem[Any])

Model = Any
"""A Pyomo `ConcreteModel`; Pyomo ships no types."""


@dataclass(frozen=True)
class Formulation(Generic[P]):
    """A model of a problem, and the way back from its variables to a solution."""

    build: Callable[..., Model]
    """From the problem to its model. It may take the option `formulation`."""
    decode: Callable[[P, Model], Any]
    """From the problem and its solved model to a solution, or to what `Problem.solution` takes."""
    variables: Callable[[P], int] = lambda problem: 0
    """About how many variables `build` would make, so that a huge model is never begun."""
    bound: Callable[[P, float], float] = lambda problem, value: value
    """The problem's lower bound for a bound on the model, where the two objectives differ."""


def keys(labels: Iterable[Hashable]) -> list[Any]:
    """The labels as Pyomo indices.

    Pyomo flattens tuples into the index around them and reserves None, so those become text.

    >>> keys(["Kiel", 7, (0, 1)])
    ['Kiel', 7, '(0, 1)']
    """
    listed = list(labels)
    taken = set(listed)

    def text(label: Hashable) -> str:
        key = str(label)
        while key in taken:
            key += "'"
        taken.add(key)
        return key

    return [text(x) if x is None or isinstance(x, tuple) else x for x in listed]


def chosen(variable: Any) -> bool:
    """Whether a binary variable is 1. Solvers return 0.9999999, so never truncate."""
    return variable.value is not None and bool(variable.value > 0.5)
