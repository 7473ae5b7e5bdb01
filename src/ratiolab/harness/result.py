"""The checked result of one method on one instance."""

from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from ratiolab.problems.arrays import TOLERANCE
from ratiolab.problems.base import Problem, Solution
from ratiolab.solvers.method import InstanceGuarantee

S = TypeVar("S", bound=Solution)

Status = Literal["optimal", "feasible", "unknown"]


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[S]):
    """What a method found. The objective is the checker's, never the method's own figure."""

    problem: Problem[S]
    method: str
    status: Status
    """`optimal` is proved; `unknown` means that time ran out before there was a solution."""
    solution: S | None
    objective: float | None
    lower_bound: float
    """Proved by this run: no solution has a smaller objective."""
    guarantee: InstanceGuarantee
    seconds: float
    tolerance: float = TOLERANCE
    """The relative gap between objective and lower bound that `optimal` allows."""
    interrupted: bool = False
    """Whether Ctrl-C ended the run."""
    note: str = ""

    def summary(self) -> str:
        """A few lines for a person."""
        objective = "none found" if self.objective is None else f"{self.objective:.10g}"
        lines = {
            "problem": f"{self.problem.name} ({self.problem.summary()})",
            "method": f"{self.method}, {self.seconds:.2f} s",
            "status": self.status,
            self.problem.objective_name: objective,
            "lower bound": f"{self.lower_bound:.10g}",
            "guarantee": str(self.guarantee),
            "solution": "" if self.solution is None else self.solution.summary(),
            "note": self.note,
        }
        width = max(map(len, lines))
        return "\n".join(f"{name:<{width}}  {text}" for name, text in lines.items() if text)

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, with the solution in the user's labels."""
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
            "solution": None if self.solution is None else self.solution.to_dict(),
        }

    def __repr__(self) -> str:
        return self.summary()
