"""`alternatives`: the best few different sets of sites."""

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
from ratiolab.harness.method import entry_of, find_method
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_limit, run
from ratiolab.harness.varying import varied
from ratiolab.problems import display
from ratiolab.problems.base import Problem
from ratiolab.problems.existing import EXISTING, NEW
from ratiolab.problems.rules import AtMost, Linear, Row, Rule
from ratiolab.problems.side_constraints import rules_of, side_arguments, side_constraints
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

    `exact` runs once for each, with a no-good cut against every set of sites that it has found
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
    found, cuts, proved, exhausted = [run(problem, exact, limit, progress, {})], [], 0, False
    while (last := found[-1]).solution is not None:
        proved += last.status == "optimal" and proved == len(found) - 1
        if len(found) == count or last.interrupted:
            break
        cuts.append(_no_good(problem, open_sites(last.solution)))
        side = "upper_bound" if last.maximised else "lower_bound"
        bound: dict[str, Any] = {side: last.limit, "tolerance": last.tolerance}
        # The cuts are not the user's rules, so no conflict is looked for among them.
        search = replace(starting_from(Answer(None, **bound), exact), built_in=False)
        try:
            variant = varied(problem, {"rules": [*rules_of(problem), *cuts]})
            found.append(run(variant, search, limit, progress, {}))
        except InfeasibleError:
            exhausted = True
            break
    plans = [_of_whole(problem, found[0], x) for x in found if x.solution is not None]
    sign = -1 if problem.sense == "max" else 1
    plans[proved:] = sorted(plans[proved:], key=lambda plan: sign * (plan.objective or 0.0))
    return Alternatives(problem, tuple(plans), proved, exhausted)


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


def _of_whole(problem: Problem[Any], first: Result[Any], found: Result[Any]) -> Result[Any]:
    """A result under cuts as one of the user's problem, whose bound is the first search's."""
    if found is first:
        return first
    value, solution = found.objective or 0.0, moved(found.solution, found.problem, problem)
    lower, upper = (value, first.limit) if first.maximised else (first.limit, value)
    optimal = at_most(upper, lower, first.tolerance)
    return replace(
        found,
        problem=problem,
        solution=solution,
        status="optimal" if optimal else "feasible",
        lower_bound=min(lower, upper),
        upper_bound=upper,
        guarantee=first.guarantee if optimal else InstanceGuarantee(None, reason="an alternative"),
    )
