"""What a method returns, and what is proved about it.

A method is a plain function from a problem to an `Answer`, or to a bare solution. Its options are
keyword-only arguments. It declines an instance by raising `NotApplicableError`. If it has a
parameter `rng`, it gets a seeded numpy generator.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

import pandas as pd

from ratiolab.basics.arguments import real_number
from ratiolab.basics.arrays import TOLERANCE
from ratiolab.errors import InputError
from ratiolab.problems.base import Solution

S = TypeVar("S", bound=Solution, covariant=True)
F = TypeVar("F", bound=Callable[..., Any])

Assumption = Callable[[Any], str | None]
"""Looks at a problem, and returns None if the assumption holds, or else how it fails."""

FALSE = "is false in general"
"""A `gap` with these words refutes its bound. They are all that a stored run keeps of that."""


@dataclass(frozen=True)
class Answer(Generic[S]):
    """A method's solution, and what it proved on the way. The checker supplies the objective."""

    solution: S | None
    lower_bound: float = 0.0
    """Valid for the instance as given, whether or not the guarantee's assumptions hold."""
    optimal: bool = False
    """The method has proved that the solution is optimal, so its objective is the bound."""
    tolerance: float = TOLERANCE
    """The relative gap between objective and lower bound that still counts as closed."""
    note: str = ""
    relaxation: "Relaxation | None" = None
    upper_bound: float = math.inf
    """What takes the place of `lower_bound` where the problem maximises."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A model's linear relaxation, solved."""

    value: float
    """In the model's own objective."""
    values: pd.DataFrame
    """A row (variable, index, value) for each variable that is not 0."""
    duals: pd.DataFrame
    """A row (constraint, index, dual): the change in value per unit added to its right side."""


@dataclass(frozen=True)
class Guarantee:
    """ratio <= bound, on every instance that meets the assumptions.

    The ratio is objective ÷ optimum, or optimum ÷ objective where the problem maximises. There a
    bound below 1 stands for its reciprocal, so 0.5 means 2.
    """

    bound: float | Callable[..., float]
    """A constant, or a function of the problem and the method's options."""
    source: str
    assumptions: tuple[Assumption, ...] = ()
    gap: str = ""
    """What is wrong with the proof or with the bound itself; empty if the proof is whole."""
    formula: str = ""
    """How to print a bound that is a function."""
    expected: bool = False
    """Whether it is about a randomised method's mean objective, and not about every draw."""
    plus: float | Callable[..., float] = 0.0
    """An additive term, given as the bound is: objective <= bound × optimum + plus. Where the
    problem maximises, objective >= optimum ÷ bound - plus."""

    def __post_init__(self) -> None:
        if not callable(self.plus):
            real_number(self.plus, "plus")

    @property
    def refuted(self) -> bool:
        """Whether the bound is known to be false."""
        return FALSE in self.gap

    def on(self, problem: Any, options: Mapping[str, Any]) -> "InstanceGuarantee":
        """What this guarantee says about one instance."""
        for assumption in self.assumptions:
            if failure := assumption(problem):
                return InstanceGuarantee(None, self.source, self.gap, failure)
        bound, plus = (_figure_on(problem, options, term) for term in (self.bound, self.plus))
        maximised = getattr(problem, "sense", "min") == "max"
        facts = self.source, self.gap, "", bool(self.expected), maximised, plus
        return InstanceGuarantee(as_ratio(bound, maximised), *facts)


def _figure_on(problem: Any, options: Mapping[str, Any], term: Any) -> float:
    if not callable(term):
        return float(term)
    taken = inspect.signature(term).parameters
    if all(parameter.kind != parameter.VAR_KEYWORD for parameter in taken.values()):
        options = {name: value for name, value in options.items() if name in taken}
    return float(term(problem, **options))


def as_ratio(bound: float, maximised: bool) -> float:
    """A claimed bound as a ratio of at least 1.

    >>> as_ratio(0.5, maximised=True), as_ratio(2, maximised=True)
    (2.0, 2)
    """
    return bound if bound >= 1 or not maximised else 1 / bound if bound > 0 else math.inf


@dataclass(frozen=True)
class InstanceGuarantee:
    """The ratio proved for one run. Where there is none, `bound` is None and `reason` says why."""

    bound: float | None
    source: str = ""
    gap: str = ""
    reason: str = ""
    expected: bool = False
    maximised: bool = False
    plus: float = 0.0

    def net(self, objective: float) -> float:
        """The objective without the additive term, which is what the ratio `bound` is about."""
        return objective + self.plus if self.maximised else max(objective - self.plus, 0.0)

    def claim(self) -> str:
        """The inequality in words."""
        side = "at least the optimum ÷ {:.4g}" if self.maximised else "at most {:.4g} × the optimum"
        term = f" {'−' if self.maximised else '+'} {self.plus:.4g}" if self.plus else ""
        return side.format(self.bound) + term + " in expectation" * self.expected

    @property
    def applies(self) -> bool:
        return self.bound is not None

    @property
    def refuted(self) -> bool:
        """Whether there is a bound, and it is known to be false."""
        return self.applies and FALSE in self.gap

    def __str__(self) -> str:
        if self.bound is None:
            return f"no guarantee: {self.reason}"
        claim = f"{self.claim()} ({self.source})"
        return f"claimed to be {claim}, but {self.gap}" if self.gap else claim


EXACT = Guarantee(1, "exact search")
"""For `exact` and `mip`: at a time limit or Ctrl-C they return what they have, without this."""


def guaranteed(
    guarantee: Guarantee | float | Callable[..., float],
    *,
    expected: bool = False,
    plus: float | Callable[..., float] = 0.0,
) -> Callable[[F], F]:
    """Record a method's guarantee, or just the bound claimed for it. The function is unchanged."""
    if not isinstance(guarantee, Guarantee):
        if not callable(guarantee) and real_number(guarantee, "the bound") == 0:
            raise InputError("the bound must be above 0")
        guarantee = Guarantee(guarantee, "claimed by its author")
    if expected:
        guarantee = replace(guarantee, expected=True)
    if plus:
        guarantee = replace(guarantee, plus=plus)

    def record(function: F) -> F:
        if guarantee.expected:
            _check_drawable(function)
        function.guarantee = guarantee  # type: ignore[attr-defined]
        return function

    return record


def _check_drawable(function: Callable[..., Any]) -> None:
    """A mean is judged by independent draws, which the harness must be able to ask for."""
    taken = inspect.signature(function).parameters
    if "rng" not in taken or taken["rng"].default not in (None, inspect.Parameter.empty):
        raise InputError("a bound in expectation needs a function (problem, rng) that draws on rng")
    if "repeats" in taken:
        raise InputError("`repeats` counts the draws of a bound in expectation; rename your own")
