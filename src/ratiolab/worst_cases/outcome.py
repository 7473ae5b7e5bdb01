"""What `worst_case` hands back."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ratiolab.basics.arrays import at_most
from ratiolab.basics.figures import figure
from ratiolab.basics.labels import counted
from ratiolab.harness.judging import marked
from ratiolab.harness.ratios import within
from ratiolab.harness.result import Result
from ratiolab.hunting.outcome import described, listing
from ratiolab.problems.base import Problem
from ratiolab.worst_cases.records import Ratio


@dataclass(frozen=True, eq=False, repr=False)
class WorstCase:
    """The worst ratio at one size, and an instance for it. `rl.save` and `rl.plot` take it."""

    problem: Problem[Any]
    """The witness. If there is none, it is the instance that was given."""
    method: str
    ratio: Ratio
    """A `Fraction`, or `math.inf`."""
    complete: bool
    """Whether every case was tried. If not, the worst ratio is at least `ratio`."""
    reached: Ratio | None
    """The witness's own ratio, which is smaller where no instance attains `ratio`."""
    result: Result[Any] | None
    optimum: Result[Any] | None
    """The method's result on the witness, and the best rival solution there."""
    size: int
    unknown: tuple[str, ...]
    assumed: tuple[str, ...]
    cases: int
    """How many paths or graphs the method was judged on."""
    passed_over: int
    """How many were infeasible, or refused by the constructor, an assumption or the method."""
    seconds: float
    note: str = ""

    @property
    def attained(self) -> bool:
        """Whether the witness has the ratio itself, and does not only come close."""
        return self.reached == self.ratio

    @property
    def bound(self) -> float | None:
        """The ratio that the method's guarantee claims on the witness."""
        return None if self.result is None else self.result.guarantee.bound

    @property
    def refuted(self) -> bool:
        """Whether that bound was already known to be false."""
        return self.result is not None and self.result.guarantee.refuted

    @property
    def violated(self) -> bool:
        """Whether the ratio breaks the guarantee; with an additive term, the witness."""
        if self.result is None or self.optimum is None or self.bound is None:
            return False
        if (guarantee := self.result.guarantee).plus:
            found, best = self.result.objective or 0.0, self.optimum.objective or 0.0
            return not within(guarantee.net(found), self.bound, best, self.result.maximised)
        return self.bound < math.inf and (
            self.ratio == math.inf or not at_most(float(self.ratio), self.bound)
        )

    def verdict(self) -> str:
        """The ratio, and what is proved about it."""
        shown = written(self.ratio)
        if not self.complete:
            return f"at least {shown}; the search is not complete"
        if self.attained or self.reached is None:
            return f"{shown}, proved for this size"
        return f"{shown}, proved for this size; the witness has {written(self.reached)}"

    def summary(self) -> str:
        """A few lines for a person, with the whole witness."""
        bound = "" if self.result is None or self.bound is None else self.result.guarantee.claim()
        if self.result and self.bound and self.result.guarantee.plus and self.ratio > self.bound:
            bound += ", which is not decided: it holds on the witness" * (not self.violated)
        over = f", and {self.passed_over:,} passed over" if self.passed_over else ""
        lines = {
            "problem": f"{self.problem.name} ({self.problem.summary()})",
            "method": self.method,
            "unknown": ", ".join(self.unknown),
            "assumed": ", ".join(self.assumed),
            "ratio": self.verdict(),
            "bound": marked(bound, self.refuted) + ", which is violated" * self.violated,
            "answer": described(self.result),
            "optimum": described(self.optimum),
            "searched": f"{counted(self.cases, 'case')} in {self.seconds:.1f} s{over}",
            "note": self.note,
        }
        rows = [f"{name:<8}  {text}" for name, text in lines.items() if text]
        return "\n".join([*rows, *["witness", listing(self.problem)] * (self.result is not None)])

    def row(self) -> dict[str, Any]:
        """The figures as plain data. `fraction` is the exact ratio as text."""
        facts = ("complete", "attained", "bound", "violated", "cases", "seconds")
        ratios = {"fraction": str(self.ratio), "ratio": float(self.ratio)}
        return {"size": self.size, **ratios, **{name: getattr(self, name) for name in facts}}

    def to_dict(self) -> dict[str, Any]:
        """All of it as plain data, with both solutions in the witness's labels."""
        asked = {name: getattr(self, name) for name in ("method", "unknown", "assumed", "note")}
        reached = None if self.reached is None else str(self.reached)
        return {
            "worst_case": asked | self.row() | {"reached": reached},
            "result": self.result and self.result.to_dict(),
            "optimum": self.optimum and self.optimum.to_dict(),
        }

    def __repr__(self) -> str:
        return self.summary()


@dataclass(frozen=True, eq=False, repr=False)
class WorstCases(Sequence[WorstCase]):
    """The worst cases at several sizes. `rl.save` writes their table, and `rl.plot` its chart."""

    cases: tuple[WorstCase, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.cases[index]

    def __iter__(self) -> Iterator[WorstCase]:
        return iter(self.cases)

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def violated(self) -> bool:
        return any(case.violated for case in self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each size."""
        return pd.DataFrame([case.row() for case in self])

    def to_dict(self) -> dict[str, Any]:
        return {"worst_cases": [case.to_dict()["worst_case"] for case in self]}

    def summary(self) -> str:
        table = self.to_frame().round({"ratio": 4, "seconds": 1}).dropna(axis=1, how="all")
        return f"{self[0].problem.name}, {self[0].method}\n{table.to_string(index=False)}"

    def __repr__(self) -> str:
        return self.summary()


def written(ratio: Ratio) -> str:
    """A ratio for people.

    >>> from fractions import Fraction
    >>> written(Fraction(11, 9)), written(Fraction(2)), written(math.inf)
    ('11/9 = 1.222', '2', 'infinite')
    """
    if ratio == math.inf:
        return "infinite"
    return str(ratio) if ratio % 1 == 0 else f"{ratio} = {figure(float(ratio))}"
