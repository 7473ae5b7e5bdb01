"""The checked result of one method on one instance."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import Any, Generic, Literal, TypeVar

import pandas as pd

from ratiolab.basics.arrays import TOLERANCE
from ratiolab.basics.figures import apart, bound_figure, digits_for, figure
from ratiolab.errors import InfeasibleError
from ratiolab.harness.catalogue import load
from ratiolab.harness.failures import later_step
from ratiolab.harness.ratios import ratio
from ratiolab.problems import display, existing, service
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.service import Serving
from ratiolab.problems.side_constraints import in_words, rules_of
from ratiolab.solvers.method import InstanceGuarantee, Relaxation

S = TypeVar("S", bound=Solution)

Status = Literal["optimal", "feasible", "unknown", "bound", "infeasible"]

GIVEN = "given"
"""The method of a plan that was only evaluated."""

TOP = "top"
"""Among the `blocks`, the name of one of our models that holds the others."""

_LISTED = 12
_LEAST_FOR_TODAY = 3.0  # seconds


@dataclass
class _Today:
    """The existing sites' plan, evaluated when it is first shown."""

    problem: Problem[Any]
    seconds: float

    @cached_property
    def result(self) -> "Result[Any] | None":
        limit = max(_LEAST_FOR_TODAY, self.seconds / 2)  # only capacities make it a search
        with later_step("evaluating the existing sites"):
            found: Result[Any] = load(".harness.evaluating:evaluate")(
                self.problem, time_limit=limit
            )
            return None if found.solution is None else found
        return None


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[S]):
    """What a method found. The objective is the checker's, never the method's own figure."""

    problem: Problem[S]
    method: str
    status: Status
    """`optimal` is proved; `unknown` means that time ran out before there was a solution; `bound`
    is the method `lp`, which gives a bound only; `infeasible` is a given plan with a fault."""
    solution: S | None
    objective: float | None
    lower_bound: float
    """Proved by this run: the optimum is no smaller. Where the problem maximises, the solution
    itself proves that, and the search's bound is `upper_bound`."""
    guarantee: InstanceGuarantee
    seconds: float
    tolerance: float = TOLERANCE
    """The relative gap between objective and bound that `optimal` allows."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    note: str = ""
    relaxation: Relaxation | None = None
    """For `lp`: the fractional solution and the duals."""
    base_objective: float | None = None
    """The problem's objective for the same solution, where an edited model has one of its own or
    a rule on a variable such as `radius`."""
    steps: pd.DataFrame | None = None
    """With `trace=True`: a row for each step that the algorithm took."""
    own_objective: bool = False
    """Whether `objective` is an edited model's own, and not the problem's."""
    broken: tuple[str, ...] = ()
    """From `evaluate`, or with `relaxed=True`: the problem's rules that the solution breaks."""

    upper_bound: float = math.inf
    """Proved by this run: the optimum is no larger."""
    draws: tuple[float, ...] = ()
    """For a randomised method: the objective of each draw. The solution is the best one's."""
    loaded: bool = False
    """Whether it comes from a file. Its status and bounds are then as saved, not proved again."""
    edits: tuple[str, ...] = ()
    """How a model differs from the one that was handed out, such as "added north"."""
    variables: pd.DataFrame | None = None
    """A row (variable, index, value) for each variable that the user added to a model."""
    blocks: dict[str, "Result[Any]"] = field(default_factory=dict)
    """The plan of each of our models that is a block of the user's, by the block's name. `problem`
    and `solution` are those of the first."""

    def __post_init__(self) -> None:
        if self.solution is not None:
            object.__setattr__(self, "solution", self.problem.adopted(self.solution))
        if isinstance(self.solution, Serving) and self._adds_sites():
            vars(self.solution).setdefault("_today", _Today(self.problem, self.seconds))

    def _adds_sites(self) -> bool:
        """Whether there are existing sites, and this is another plan of a built-in problem."""
        fixed = getattr(getattr(self.problem, "places", self.problem), "fixed", ())
        ours = type(self.problem).__module__.startswith("ratiolab.") and self.method != "model"
        opened = getattr(self.solution, "opened", ())
        return ours and len(fixed) > 0 and set(opened) != set(fixed)

    @property
    def before(self) -> "Result[S] | None":
        """The plan of the fixed sites alone, if there are any and this plan differs."""
        today = vars(self.solution).get("_today") if isinstance(self.solution, Serving) else None
        return None if today is None else today.result

    def before_and_after(self) -> pd.DataFrame:
        """A row for each figure: `before`, `after` and the `change`. Empty without a `before`."""
        first, second = dict[str, Any](), dict[str, Any]()
        if self.before is not None and isinstance(self.solution, Serving):
            first, second = service.before_and_after(self.solution)
            first["objective"], second = (
                self.before.objective,
                {"objective": self.objective} | second,
            )
        return existing.side_by_side(first, second)

    @property
    def unit(self) -> str:
        """That of the objective and its bounds, or "" if it has none or the data does not say."""
        return "" if self.own_objective else self.problem.objective_unit()

    @property
    def maximised(self) -> bool:
        return self.problem.sense == "max" and not self.own_objective

    @property
    def limit(self) -> float:
        """The bound that no solution can pass."""
        return self.upper_bound if self.maximised else self.lower_bound

    @property
    def objective_name(self) -> str:
        """What `objective` measures."""
        return "own objective" if self.own_objective else self.problem.objective_name

    @property
    def duals(self) -> pd.DataFrame | None:
        """For `lp`: a row per constraint."""
        return None if self.relaxation is None else self.relaxation.duals

    @cached_property
    def integrality_gap(self) -> float | None:
        """For `lp`: the ratio of optimum and bound; None unless a minute of `exact` proves it."""
        if self.relaxation is None or self.method == "model":  # `exact` knows no edits
            return None
        with later_step("solving for the integrality gap", unless=(InfeasibleError,)):
            exact = load(".harness.solving:solve")(self.problem, time_limit=60)
            if exact.status == "optimal":
                return ratio(exact.objective, self.limit, self.maximised)
        return None

    def summary(self) -> str:
        """A few lines for a person."""
        lines = self._lines()
        width = max(map(len, lines))
        return "\n".join(f"{name:<{width}}  {text}" for name, text in lines.items())

    def _lines(self) -> dict[str, str]:
        lines = {
            "problem": f"{self.problem.name} ({self.problem.summary()})",
            "rules": in_words(rules_of(self.problem)),
            "method": f"{self.method}, {self.seconds:.2f} s",
            "edited": _listed(self.edits),
            "status": self.status + " (as saved; the bound is not proved again)" * self.loaded,
            **self._figures(),
            "guarantee": str(self.guarantee) * (self.method != GIVEN),
            **self._plans(),
            "broken rules": _listed(self.broken, "; " if self.method == GIVEN else ", "),
            "broken before": _listed(self.before.broken, "; ") if self.before else "",
            "note": self.note,
        }
        return {name: text for name, text in lines.items() if text}

    def _plans(self) -> dict[str, str]:
        if self.blocks:
            return {f"block {name}": block._plan() for name, block in self.blocks.items()}
        brief = self.solution.in_brief() if isinstance(self.solution, Serving) else {}
        return {"solution": "" if self.solution is None else self.solution.summary(), **brief}

    def _plan(self) -> str:
        plan = "" if self.solution is None else self.solution.summary()
        if self.objective is None:
            return plan
        return f"{self.objective_name} {figure(self.objective, self.unit)}; {plan}"

    def _figures(self) -> dict[str, str]:
        """With enough digits that two which differ do not look alike."""
        values = {self.objective_name: self.objective}
        values.setdefault(self.problem.objective_name, None if self.blocks else self.base_objective)
        values[f"mean of {len(self.draws):,} draws"] = fmean(self.draws) if self.draws[1:] else None
        known = {name: value for name, value in values.items() if value is not None}
        met = self.status == "optimal"
        digits = digits_for(*known.values(), *[self.limit] * (not met))
        shown = {name: figure(value, self.unit, digits) for name, value in known.items()}
        if self.before is not None and (was := self.before.objective) is not None:
            shown[self.objective_name] += f" (before: {figure(was, self.unit, digits)})"
        if self.method == GIVEN:
            return shown
        best = self.limit if met else self.objective
        bound = bound_figure(self.limit, best, self.maximised, self.unit, digits)
        if met and bound != figure(known[self.objective_name], self.unit, digits):
            bound += f" (within the relative tolerance of {self.tolerance:g})"
        shown["upper bound" if self.maximised else "lower bound"] = bound
        if (gap := vars(self).get("integrality_gap")) is not None:
            shown["integrality gap"] = apart(gap, 1)[0]
        return shown

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, with the solution in the user's labels."""
        extra: dict[str, Any] = {}
        if self.own_objective:
            extra = {"objective_name": self.objective_name}
            extra |= {"base_objective": self.base_objective, "broken": list(self.broken)}
        elif self.broken:
            extra["broken"] = list(self.broken)
        if self.before is not None:
            extra["before_and_after"] = self.before_and_after().to_dict("records")
        if self.duals is not None:
            extra |= {
                "integrality_gap": self.integrality_gap,
                "duals": self.duals.to_dict("records"),
            }
        if self.draws:
            extra["draws"] = list(self.draws)
        if self.edits:
            extra["edits"] = list(self.edits)
        if self.variables is not None:
            extra["variables"] = self.variables.to_dict("records")
        if self.blocks:
            extra["blocks"] = {name: block.to_dict() for name, block in self.blocks.items()}
        if rules := rules_of(self.problem):
            extra["rules"] = list(map(str, rules))
        return {
            "problem": self.problem.name,
            "method": self.method,
            "status": self.status,
            "objective": self.objective,
            "lower_bound": self.lower_bound,
            "tolerance": self.tolerance,
            "seconds": self.seconds,
            "guarantee": vars(self.guarantee) | {"applies": self.guarantee.applies},
            "note": self.note,
            "upper_bound": self.upper_bound,
            "warnings": list(self.problem.reading_warnings),
            "solution": None if self.solution is None else self.solution.to_dict(),
            **extra,
        }

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return display.fields(self._lines())


def _listed(names: tuple[str, ...], between: str = ", ") -> str:
    return between.join(names[:_LISTED]) + ", ..." * (len(names) > _LISTED)
