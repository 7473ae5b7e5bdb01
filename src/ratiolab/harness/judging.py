"""Ratios and verdicts, from the figures of several methods on one instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any, Generic, TypeVar

import pandas as pd

from ratiolab.harness.ratios import expectation, ratio, within
from ratiolab.harness.result import Result, Status
from ratiolab.solvers.method import InstanceGuarantee

WITH_A_TERM = "with its additive term, the guarantee is"
"""How a row's note begins the claim that its `bound` alone does not tell."""

FIGURES = ["objective", "lower_bound", "ratio", "ratio_at_most", "bound", "seconds"]
COLUMNS = [
    "method", "objective", "status", "lower_bound", "ratio", "ratio_at_most", "bound", "verdict",
    "seconds", "note", "refuted",
]  # fmt: skip


def marked(figure: str, refuted: bool) -> str:
    """A bound as people see it.

    >>> marked("4", refuted=True)
    '4 (false)'
    """
    return f"{figure} (false)" if refuted else figure


def for_people(table: pd.DataFrame) -> pd.DataFrame:
    """A table of rows with `refuted` folded into `bound`, which is then text if any is false."""
    kinds = {name: dtype.kind for name, dtype in table.dtypes.items()}
    if (kinds.get("bound"), kinds.get("refuted")) != ("f", "b"):  # some other table
        return table
    if table["refuted"].any():
        bounds = zip(table["bound"], table["refuted"], strict=True)
        table = table.assign(bound=["" if pd.isna(b) else marked(f"{b:.4g}", r) for b, r in bounds])
    return table.drop(columns="refuted")


@dataclass(frozen=True)
class NoResult:
    """Why a method has no result: `declined`, `invalid`, `unknown`, or a sweep's other statuses."""

    status: str
    reason: str


@dataclass(frozen=True)
class Figures:
    """As much of a `Result` as a verdict needs."""

    status: Status
    objective: float | None
    lower_bound: float
    guarantee: InstanceGuarantee
    seconds: float
    tolerance: float
    note: str
    upper_bound: float = math.inf
    draws: tuple[float, ...] = ()
    maximised: bool = False

    @property
    def limit(self) -> float:
        return self.upper_bound if self.maximised else self.lower_bound


R = TypeVar("R", bound=Result[Any] | Figures)


class Standings(Generic[R]):
    """Outcomes by name. The optimum lies between `lower_bound` and `upper_bound`."""

    def __init__(self, outcomes: Mapping[str, R | NoResult]) -> None:
        self.outcomes = outcomes

    @cached_property
    def results(self) -> dict[str, R]:
        """The result of each method that gave one."""
        return {name: r for name, r in self.outcomes.items() if not isinstance(r, NoResult)}

    @property
    def maximised(self) -> bool:
        return any(result.maximised for result in self.results.values())

    @cached_property
    def best(self) -> R | None:
        """The result with the best objective, if there is any solution."""
        solved = [result for result in self.results.values() if result.objective is not None]
        return min(solved, key=lambda result: self._sign * (result.objective or 0.0), default=None)

    @property
    def upper_bound(self) -> float:
        """The best objective known, or where the problem maximises, the best bound proved."""
        return self._limit if self.maximised else self._incumbent

    @property
    def lower_bound(self) -> float:
        """The best bound proved, or where the problem maximises, the best objective known."""
        return self._incumbent if self.maximised else self._limit

    @property
    def proved(self) -> bool:
        """Whether the optimum is known."""
        closed = within(self._incumbent, 1, self._limit, self.maximised, self._tolerance)
        return closed and self.best is not None

    @property
    def violated(self) -> bool:
        """Whether any method broke its bound, gave an invalid answer, or crashed."""
        return any(row["verdict"] == "violated" or row["status"] == "failed" for row in self.rows())

    def rows(self) -> list[dict[str, Any]]:
        """A dict per method, with None where there is no figure.

        Where the problem maximises there is also the key `upper_bound`.
        """
        blank = dict.fromkeys([*COLUMNS, *["upper_bound"] * self.maximised])
        return [
            blank | {"method": name, "refuted": False} | self._row(outcome)
            for name, outcome in self.outcomes.items()
        ]

    @property
    def _sign(self) -> int:
        return -1 if self.maximised else 1

    @property
    def _incumbent(self) -> float:
        if self.best is None:
            return 0.0 if self.maximised else math.inf
        return self.best.objective or 0.0

    @cached_property
    def _prover(self) -> R | None:
        """The result with the best bound that no solution contradicts."""
        sound = filter(self._sound, self.results.values())
        return max(sound, key=lambda r: (self._sign * r.limit, -r.tolerance), default=None)

    @property
    def _limit(self) -> float:
        if self._prover is None:
            return math.inf if self.maximised else 0.0
        return (max if self.maximised else min)(self._prover.limit, self._incumbent)

    @property
    def _tolerance(self) -> float:
        """The precision to which the best bound was proved."""
        return 0.0 if self._prover is None else self._prover.tolerance

    def _sound(self, result: R) -> bool:
        return within(result.limit, 1, self._incumbent, self.maximised, result.tolerance)

    def _row(self, outcome: R | NoResult) -> dict[str, Any]:
        if isinstance(outcome, NoResult):
            refuted = outcome.status == "infeasible" and self.best is not None
            verdict = "violated" if refuted or outcome.status == "invalid" else "no guarantee"
            return {"status": outcome.status, "verdict": verdict, "note": outcome.reason}
        verdict, remark = self._verdict(outcome)
        term = f"{WITH_A_TERM} {outcome.guarantee.claim()}" if outcome.guarantee.plus else ""
        row = {
            "objective": (objective := measured(outcome)),
            "status": "feasible" if objective != outcome.objective else outcome.status,
            "lower_bound": outcome.lower_bound,
            "bound": outcome.guarantee.bound,
            "refuted": outcome.guarantee.refuted,
            "verdict": verdict,
            "seconds": outcome.seconds,
            "note": "; ".join(filter(None, (self._drawn(outcome), term, remark, outcome.note))),
        } | ({"upper_bound": outcome.upper_bound} if self.maximised else {})
        if outcome.status == "bound" and self.best is not None:
            gap = ratio(self._incumbent, outcome.limit, self.maximised)
            row["note"] = f"the integrality gap is {'' if self.proved else 'at most '}{gap:.4g}"
        if objective is not None:
            row["ratio"] = ratio(objective, self._incumbent, self.maximised)
            row["ratio_at_most"] = ratio(objective, self._limit, self.maximised)
        return row

    def _drawn(self, result: R) -> str:
        if len(result.draws) < 2:
            return "one draw says little of an expectation" * result.guarantee.expected
        if not _by_mean(result):
            return f"the worst of {len(result.draws):,} draws"
        best, worst = expectation(result.draws, self._limit, self.maximised)
        return (
            f"the mean of {len(result.draws):,} draws; the expected ratio lies between "
            f"{max(ratio(best, self._incumbent, self.maximised), 1):.3f} and "
            f"{ratio(worst, self._limit, self.maximised):.3f}"
        )

    def _verdict(self, result: R) -> tuple[str, str]:
        guarantee, maximised = result.guarantee, self.maximised
        if not self._sound(result):
            side = "upper bound is below" if maximised else "lower bound is above"
            return "violated", f"its {side} another method's solution"
        if guarantee.bound is None or result.objective is None:
            return "no guarantee", guarantee.reason
        best, worst = map(guarantee.net, judged_range(result, self._limit))
        if not within(best, guarantee.bound, self._incumbent, maximised, result.tolerance):
            return "violated", guarantee.gap
        tolerance = max(result.tolerance, self._tolerance)
        certain = within(worst, guarantee.bound, self._limit, maximised, tolerance)
        return "holds" if certain else "undecided", guarantee.gap


def measured(result: Result[Any] | Figures) -> float | None:
    """The objective that a ratio is taken of. Of several draws, that is their mean or the worst."""
    if not result.draws:
        return result.objective
    return (fmean if _by_mean(result) else min if result.maximised else max)(result.draws)


def judged_range(result: Result[Any] | Figures, limit: float) -> tuple[float, float]:
    """The best and the worst case of the figure that the guarantee is about."""
    objective = measured(result) or 0.0
    if result.guarantee.expected:
        return expectation(result.draws or [objective], limit, result.maximised)
    return objective, objective


def _by_mean(result: Result[Any] | Figures) -> bool:
    return result.guarantee.expected or not result.guarantee.applies
