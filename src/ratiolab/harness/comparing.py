"""Several methods on one instance, each judged against its proven bound."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ratiolab import clock
from ratiolab.errors import InputError, InvalidSolutionError, NotApplicableError
from ratiolab.harness.method import (
    Method,
    MethodLike,
    check_options,
    entry_of,
    find_method,
    polished,
)
from ratiolab.harness.result import Result, ratio
from ratiolab.harness.solving import checked_limit, run
from ratiolab.problems.arrays import at_most
from ratiolab.problems.base import Problem

FIGURES = ["objective", "lower_bound", "ratio", "ratio_at_most", "bound", "seconds"]
COLUMNS = [
    "method", "objective", "status", "lower_bound", "ratio", "ratio_at_most", "bound", "verdict",
    "seconds", "note",
]  # fmt: skip


@dataclass(frozen=True)
class NoResult:
    """Why a method has no result: `declined`, `invalid`, or `unknown` after Ctrl-C."""

    status: str
    reason: str


def compare(
    problem: Problem[Any],
    methods: Iterable[MethodLike] | None = None,
    *,
    mip: bool = False,
    polish: bool = False,
    time_limit: float | None = 60,
    progress: clock.Progress | None = None,
    **options: Any,
) -> "Comparison":
    """Run `exact` once and the other methods beside it, and measure their ratios.

    Args:
        methods: names or functions; by default all but `mip` and `lp`. `exact` always runs.
        mip: also solve the declared model.
        polish: add a row for each approximation followed by local search.
        time_limit: seconds for each method, or None for no limit.
        progress: called now and then with a line of text.
        options: passed to the methods that take them.

    Ctrl-C ends the comparison with what is known so far.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(3), k=1)
    >>> rl.compare(problem, ["hochbaum-shmoys"]).to_frame()[["method", "ratio", "bound", "verdict"]]
                method  ratio  bound verdict
    0            exact    1.0    1.0   holds
    1  hochbaum-shmoys    2.0    2.0   holds
    """
    chosen = _chosen(problem, methods, mip, polish)
    check_options(chosen, options)
    time_limit = checked_limit(time_limit)
    outcomes: dict[str, Result[Any] | NoResult] = {
        method.name: NoResult("unknown", "stopped by Ctrl-C") for method in chosen
    }
    # The searches come last, so that Ctrl-C during one leaves a full table.
    for method in sorted(chosen, key=lambda method: method.exact):
        try:
            outcomes[method.name] = result = run(problem, method, time_limit, progress, options)
            if result.interrupted:
                break
        except NotApplicableError as error:
            outcomes[method.name] = NoResult("declined", str(error))
        except InvalidSolutionError as error:
            outcomes[method.name] = NoResult("invalid", str(error))
        except KeyboardInterrupt:
            break
    return Comparison(problem, outcomes)


def _chosen(
    problem: Problem[Any], methods: Iterable[MethodLike] | None, mip: bool, polish: bool
) -> list[Method]:
    entry = entry_of(problem)
    if isinstance(methods, str | Method) or callable(methods):
        methods = [methods]
    usual = [name for name in entry.methods if name != "mip"]
    wanted = ["exact", *["mip"] * mip, *(usual if methods is None else methods)]
    chosen = [find_method(entry, method) for method in dict.fromkeys(wanted)]
    if polish and entry.polish is not None:
        rough = [method for method in chosen if not method.exact and method.name != "lp"]
        chosen += [polished(entry, method) for method in rough]
    names = [method.name for method in chosen]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two methods are called {repeated[0]!r}; give each its own name")
    return chosen


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The outcome of `compare`. The optimum lies between `lower_bound` and `best`'s objective."""

    problem: Problem[Any]
    outcomes: Mapping[str, Result[Any] | NoResult]

    @cached_property
    def results(self) -> dict[str, Result[Any]]:
        """The result of each method that gave one."""
        return {name: found for name, found in self.outcomes.items() if isinstance(found, Result)}

    @cached_property
    def best(self) -> Result[Any] | None:
        """The result with the least objective, if there is any solution."""
        solved = [result for result in self.results.values() if result.objective is not None]
        return min(solved, key=lambda result: result.objective or 0.0, default=None)

    @property
    def upper_bound(self) -> float:
        """The best objective known; infinite without a solution."""
        return math.inf if self.best is None else self.best.objective or 0.0

    @cached_property
    def lower_bound(self) -> float:
        """The best lower bound that any method proved."""
        bounds = [result.lower_bound for result in self.results.values() if self._sound(result)]
        return min(max(bounds, default=0.0), self.upper_bound)

    @property
    def proved(self) -> bool:
        """Whether the optimum is known."""
        return at_most(self.upper_bound, self.lower_bound, self._tolerance)

    @property
    def violated(self) -> bool:
        """Whether any method broke its bound or gave an invalid answer."""
        return any(row["verdict"] == "violated" for row in self.rows())

    def rows(self) -> list[dict[str, Any]]:
        """A dict per method, with None where there is no figure."""
        return [
            dict.fromkeys(COLUMNS) | {"method": name} | self._row(outcome)
            for name, outcome in self.outcomes.items()
        ]

    def to_frame(self) -> pd.DataFrame:
        """A row per method. The true ratio lies between `ratio` and `ratio_at_most`."""
        return pd.DataFrame(self.rows()).astype(dict.fromkeys(FIGURES, float))

    def summary(self) -> str:
        """What is known of the optimum, in one line."""
        if self.proved:
            to = f" to within {self._tolerance:g}" if self._tolerance > 1e-6 else ""
            known = f"is {self.upper_bound:.{6 if to else 10}g} (proved{to})"
        elif self.best is None:
            known = f"is at least {self.lower_bound:.10g}"
        else:
            known = f"lies between {self.lower_bound:.10g} and {self.upper_bound:.10g}"
        return f"The optimal {self.problem.objective_name} {known}."

    def __repr__(self) -> str:
        table = self.to_frame().to_string(index=False, na_rep="")
        return f"{self.problem.name} ({self.problem.summary()})\n{table}\n{self.summary()}"

    @property
    def _tolerance(self) -> float:
        """The precision to which the best lower bound was proved."""
        sound = [result for result in self.results.values() if self._sound(result)]
        best = max(sound, key=lambda result: (result.lower_bound, -result.tolerance), default=None)
        return 0.0 if best is None else best.tolerance

    def _sound(self, result: Result[Any]) -> bool:
        return at_most(result.lower_bound, self.upper_bound, result.tolerance)

    def _row(self, outcome: Result[Any] | NoResult) -> dict[str, Any]:
        if isinstance(outcome, NoResult):
            verdict = "violated" if outcome.status == "invalid" else "no guarantee"
            return {"status": outcome.status, "verdict": verdict, "note": outcome.reason}
        verdict, remark = self._verdict(outcome)
        row = {
            "objective": outcome.objective,
            "status": outcome.status,
            "lower_bound": outcome.lower_bound,
            "bound": outcome.guarantee.bound,
            "verdict": verdict,
            "seconds": outcome.seconds,
            "note": "; ".join(text for text in (remark, outcome.note) if text),
        }
        if outcome.relaxation is not None and self.best is not None:
            gap = ratio(self.upper_bound, outcome.lower_bound)
            row["note"] = f"the integrality gap is {'' if self.proved else 'at most '}{gap:.4g}"
        if outcome.objective is not None:
            row["ratio"] = ratio(outcome.objective, self.upper_bound)
            row["ratio_at_most"] = ratio(outcome.objective, self.lower_bound)
        return row

    def _verdict(self, result: Result[Any]) -> tuple[str, str]:
        guarantee = result.guarantee
        if not self._sound(result):
            return "violated", "its lower bound is above another method's solution"
        if guarantee.bound is None or result.objective is None:
            return "no guarantee", guarantee.reason
        remark = guarantee.gap and f"the proof has a gap: {guarantee.gap}"
        if not at_most(result.objective, guarantee.bound * self.upper_bound, result.tolerance):
            return "violated", remark
        tolerance = max(result.tolerance, self._tolerance)
        certain = at_most(result.objective, guarantee.bound * self.lower_bound, tolerance)
        return "holds" if certain else "undecided", remark
