"""`alternatives`: the best few different sets of sites."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.basics.arguments import whole_number
from ratiolab.basics.arrays import at_most
from ratiolab.basics.figures import apart, figure
from ratiolab.basics.labels import counted, positions, printed, some
from ratiolab.errors import InfeasibleError, InputError, NotApplicableError, explaining_memory
from ratiolab.harness.carrying import moved, starting_from
from ratiolab.harness.evaluating import fixed_sites, open_sites
from ratiolab.harness.method import Method, entry_of, find_method
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_limit, run
from ratiolab.harness.varying import varied
from ratiolab.problems import display
from ratiolab.problems.base import Problem
from ratiolab.problems.existing import EXISTING, NEW
from ratiolab.problems.median import PMedian
from ratiolab.problems.rules import AtMost, Linear, Row, Rule
from ratiolab.problems.side_constraints import rules_of, side_arguments, side_constraints
from ratiolab.solvers.median.runners_up import runners_up
from ratiolab.solvers.method import Answer, InstanceGuarantee

MOST_PLANS = 1_000


@dataclass(frozen=True, eq=False, repr=False)
class Alternatives(Sequence[Result[Any]]):
    """Results with different sets of sites, the best first."""

    problem: Problem[Any]
    results: tuple[Result[Any], ...]
    proved: int
    """So many of the first are proved to be the best, in this order."""
    exhausted: bool = False
    """Whether it is proved that there is no other plan."""

    def __len__(self) -> int:
        return len(self.results)

    @overload
    def __getitem__(self, index: int) -> Result[Any]: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result[Any]]: ...
    def __getitem__(self, index: int | slice) -> Any:
        return self.results[index]

    def _chosen(self) -> list[list[Any]]:
        """Each plan's sites, without the existing ones."""
        fixed = set(fixed_sites(self.problem))
        return [[x for x in open_sites(plan.solution) if x not in fixed] for plan in self.results]

    def to_frame(self) -> pd.DataFrame:
        """A row for each plan: its `rank`, `objective`, distance `from_best`, and its new sites."""
        objectives = np.array([result.objective for result in self.results], float)
        listed = ["; ".join(map(printed, sites)) for sites in self._chosen()]
        return pd.DataFrame({
            "rank": np.arange(1, len(self) + 1),
            "objective": objectives,
            "from_best": abs(objectives - objectives[:1]),
            "proved": np.arange(len(self)) < self.proved,
            "new_sites" if fixed_sites(self.problem) else "sites": listed,
        })  # fmt: skip

    def frequencies(self) -> pd.DataFrame:
        """A row for each `site` that occurs: in how many `plans`, and their `share`."""
        counts = Counter(site for sites in self._chosen() for site in sites).most_common()
        rows = [(*pair, NEW) for pair in counts]
        rows += [(site, len(self), EXISTING) for site in fixed_sites(self.problem)]
        table = pd.DataFrame(rows, columns=["site", "plans", "status"])
        table.insert(2, "share", table["plans"] / max(len(self), 1))
        return table if fixed_sites(self.problem) else table.drop(columns="status")

    def summary(self) -> str:
        """The plans and the usual sites, for a person."""
        problem, new = self.problem, "new " * bool(fixed_sites(self.problem))
        shown = apart(*(x.objective or 0.0 for x in self.results), unit=problem.objective_unit())
        width = max(map(len, [problem.objective_name, *shown]))
        lines = [f"{problem.name}: {problem.summary()}"]
        lines.append(f"rank  {problem.objective_name:>{width}}  {new}sites")
        for rank, (text, sites) in enumerate(zip(shown, self._chosen(), strict=True), 1):
            lines.append(f"{rank:>4}  {text:>{width}}  {some(sites, most=12) or 'none'}")
        counts = Counter(site for sites in self._chosen() for site in sites).most_common(12)
        often = ", ".join(f"{some([site])} {count}" for site, count in counts)
        return "\n".join([*lines, self._standing(), f"how often among them: {often or 'no site'}"])

    def _standing(self) -> str:
        if self.proved < len(self) or not self.results:
            return (
                f"the search was stopped: only {figure(self.proved)} of these are proved in place"
            )
        rest = "there is no other" if self.exhausted else "no other is better"
        return f"{counted(len(self), 'plan')} in proved order; {rest}"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data."""
        return {
            "problem": self.problem.name,
            "proved": self.proved,
            "exhausted": self.exhausted,
            "plans": self.to_frame().to_dict("records"),
            "frequencies": self.frequencies().to_dict("records"),
            "results": [result.to_dict() for result in self.results],
        }

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        heading = display.heading(self.problem.name, self._standing())
        return heading + display.table(self.to_frame()) + display.table(self.frequencies())


@explaining_memory
def alternatives(
    problem: Problem[Any],
    count: int = 5,
    *,
    time_limit: float | None = None,
    progress: clock.Progress | None = None,
) -> Alternatives:
    """The `count` best plans that differ in their open sites, each with its best assignment.

    `exact` runs again and again, with a no-good cut against every set of sites that is known
    (Balas and Jeroslow, 1972). Any plan that the checker accepts counts, also one with fewer than k
    sites. Only a plan as good as the first has the status "optimal".

    Args:
        time_limit: seconds for each plan.

    >>> import networkx as nx, ratiolab as rl
    >>> plans = rl.alternatives(rl.PMedian(nx.path_graph("abcd"), 1, demand=[1, 1, 3, 2]), 3)
    >>> [(plan.solution.centers, plan.objective) for plan in plans]
    [(['c'], 5.0), (['b'], 8.0), (['d'], 8.0)]
    """
    exact, limit = find_method(entry_of(problem), "exact"), checked_limit(time_limit)
    if "rules" not in side_arguments(type(problem)):
        raise NotApplicableError(f"{problem.name} does not choose sites, so it has no other sets")
    if (count := whole_number(count, "count")) > MOST_PLANS:
        raise InputError(f"count must be at most {MOST_PLANS:,}, not {count:,}")
    last = first = run(problem, exact, limit, progress, {})
    plans, sign = _with_neighbours(first, count), -1 if first.maximised else 1
    bound, exhausted = sign * _reached(first), False  # no plan that is not listed is better

    def proved() -> int:
        return sum(at_most(sign * (x.objective or 0.0), bound, first.tolerance) for x in plans)

    for _ in range(count - 1):
        if last.solution is None or last.interrupted or proved() >= count:
            break
        try:
            last = _next_best(problem, plans, sign * bound, exact, limit, progress)
        except InfeasibleError:
            bound, exhausted = math.inf, True
            break
        bound = max(bound, sign * _reached(last))
        if last.solution is not None:
            plans.append(_of_whole(first, last, moved(last.solution, last.problem, problem)))
    plans.sort(key=lambda plan: sign * (plan.objective or 0.0))
    return Alternatives(problem, tuple(plans[:count]), min(proved(), count), exhausted)


def _reached(result: Result[Any]) -> float:
    """The bound of a search, which is its objective once that is proved."""
    return (result.objective or 0.0) if result.status == "optimal" else result.limit


def _with_neighbours(first: Result[Any], count: int) -> list[Result[Any]]:
    """Where swaps find the next best already, one more search proves them all."""
    problem, others = first.problem, []
    if type(problem) is PMedian and first.solution is not None:
        others = runners_up(problem, first.solution, count - 1)
    priced = (replace(first, objective=problem.check(plan), note="") for plan in others)
    found = [_of_whole(first, *pair) for pair in zip(priced, others, strict=True)]
    return [first, *found] if first.solution is not None else []


def _next_best(
    problem: Problem[Any],
    plans: list[Result[Any]],
    bound: float,
    exact: Method,
    limit: float | None,
    progress: clock.Progress | None,
) -> Result[Any]:
    """The best plan that is none of these. Raises `InfeasibleError` if there is none."""
    cuts = [_no_good(problem, open_sites(plan.solution)) for plan in plans]
    known: dict[str, Any] = {"upper_bound" if problem.sense == "max" else "lower_bound": bound}
    start: Answer[Any] = Answer(None, tolerance=plans[0].tolerance, **known)
    # The cuts are not the user's rules, so no conflict is looked for among them.
    search = replace(starting_from(start, exact), built_in=False)
    return run(varied(problem, {"rules": [*rules_of(problem), *cuts]}), search, limit, progress, {})


def _no_good(problem: Problem[Any], sites: list[Any]) -> Rule:
    """A rule that every other set of open sites meets."""
    labels = side_constraints(problem).labels
    if problem.name != "tolerant-set" and sites and len(sites) == getattr(problem, "k", None):
        return AtMost(len(sites) - 1, sites)  # no site can be added, so one of these must go
    signs = np.ones(len(labels))
    signs[positions(labels, sites, "sites")] = -1
    return Linear(
        f"other sites than {some(sites)}", Row(np.arange(len(labels)), signs, 1 - len(sites))
    )


def _of_whole(first: Result[Any], found: Result[Any], solution: Any) -> Result[Any]:
    """Another plan as a result of the user's problem, whose bound is the first search's."""
    value = found.objective or 0.0
    lower, upper = (value, first.limit) if first.maximised else (first.limit, value)
    optimal = at_most(upper, lower, first.tolerance)
    return replace(
        found,
        problem=first.problem,
        solution=solution,
        status="optimal" if optimal else "feasible",
        lower_bound=min(lower, upper),
        upper_bound=upper,
        guarantee=first.guarantee if optimal else InstanceGuarantee(None, reason="an alternative"),
    )
