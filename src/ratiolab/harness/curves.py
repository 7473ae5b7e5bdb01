"""The optimum against one argument: `tradeoff`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.basics.figures import bound_figure, digits_for, figure
from ratiolab.errors import InfeasibleError, InputError, NotApplicableError, SolverError
from ratiolab.harness.carrying import carried, sharpened, starting_from
from ratiolab.harness.failures import later_step
from ratiolab.harness.judging import NoResult
from ratiolab.harness.method import Method, MethodLike, entry_of, find_method
from ratiolab.harness.result import Result
from ratiolab.harness.solving import solve
from ratiolab.harness.varying import (
    BUDGET,
    HURTS,
    argument_names,
    effects,
    has_budget,
    is_number,
    numeric_arguments,
    varied,
)
from ratiolab.problems import display
from ratiolab.problems.base import Problem
from ratiolab.problems.rules import Rule
from ratiolab.problems.side_constraints import listed, rules_line, rules_of, side_arguments
from ratiolab.solvers.method import Answer

MOST_VALUES = 1_000

_FIGURES = ("objective", "lower_bound", "upper_bound", "seconds")


@dataclass(frozen=True, eq=False, repr=False)
class Tradeoff:
    """A row for each value of one argument, in increasing order. `curve[8]` is the result at 8."""

    problem: Problem[Any]
    """The instance as it was given, with its own value of the argument."""
    argument: str
    method: str
    outcomes: Mapping[float, Result[Any] | NoResult]
    title: str
    """The problem, and what all its rows share."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """The other arguments that replace the instance's in every row."""

    @property
    def results(self) -> dict[float, Result[Any]]:
        """By value, for the rows that have one."""
        return {x: found for x, found in self.outcomes.items() if isinstance(found, Result)}

    @property
    def rules(self) -> list[Rule]:
        """Those that all the results obey, which leaves out a budget that is varied."""
        each = [rules_of(result.problem) for result in self.results.values()]
        return [alike[0] for alike in zip(*each, strict=True) if len(set(map(str, alike))) == 1]

    def __getitem__(self, value: float) -> Result[Any]:
        if isinstance(found := self.outcomes[value], Result):
            return found
        error = InfeasibleError if found.status == "infeasible" else InputError
        raise error(f"there is no result at {self.argument} = {value}: {found.reason}")

    def __iter__(self) -> Iterator[float]:
        return iter(self.outcomes)

    def __len__(self) -> int:
        return len(self.outcomes)

    def rows(self) -> list[dict[str, Any]]:
        """The table as plain data. The optimum lies from `lower_bound` to `upper_bound`."""
        rows = []
        for value, found in self.outcomes.items():
            note = found.note if isinstance(found, Result) else found.reason
            row = {"status": found.status, **{n: getattr(found, n, None) for n in _FIGURES}}
            row["note"] = note
            rows.append({self.argument + "_" * (self.argument in row): value, **row})
        return rows

    def to_frame(self) -> pd.DataFrame:
        """The table. Its first column is named after the argument."""
        return pd.DataFrame(self.rows()).astype(dict.fromkeys(_FIGURES, float))

    def to_dict(self) -> dict[str, Any]:
        """The table with each row's solution, as plain data."""
        solutions = (getattr(found, "solution", None) for found in self.outcomes.values())
        return {
            "problem": self.problem.name,
            "argument": self.argument,
            "method": self.method,
            "objective_name": self.problem.objective_name,
            "sense": self.problem.sense,
            "warnings": list(self.problem.reading_warnings),
            **({"rules": list(map(str, self.rules))} if self.rules else {}),
            "rows": [
                row | {"solution": None if solution is None else solution.to_dict()}
                for row, solution in zip(self.rows(), solutions, strict=True)
            ],
        }

    def summary(self) -> str:
        """The table for a person, and the notes below it."""
        table = self._for_people()
        cells = [list(table.columns), *table.to_numpy().tolist()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)).rstrip() for row in cells]
        return "\n".join([self.title, *rules_line(self.rules), *lines, *self._notes()])

    def _for_people(self) -> pd.DataFrame:
        """The bound has a column only where some row has not met it."""
        unproved = any(found.status != "optimal" for found in self.results.values())
        side = "upper bound" if self.problem.sense == "max" else "lower bound"
        rows = []
        for value, found in self.outcomes.items():
            figures = ["", ""]
            if isinstance(found, Result):
                figures = _told_apart(found)
            rows.append([figure(value, digits=12), *figures[: 1 + unproved], found.status])
        names = [self.argument, self.problem.objective_name, *[side] * unproved, "status"]
        return pd.DataFrame(rows, columns=names)

    def _notes(self) -> list[str]:
        values: dict[str, list[str]] = {}
        for value, row in zip(self, self.rows(), strict=True):
            values.setdefault(row["note"], []).append(figure(value, digits=12))
        return [f"{self.argument} = {'; '.join(x)}: {note}" for note, x in values.items() if note]

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        table = self._for_people()
        if any(notes := [row["note"] for row in self.rows()]):
            table.insert(table.shape[1], "note", notes, allow_duplicates=True)
        title = "; ".join([self.title, *rules_line(self.rules)])
        return display.heading("Tradeoff", title) + display.table(table, most=None)


def _told_apart(result: Result[Any]) -> list[str]:
    """The objective and the bound, with digits enough to show a gap between them."""
    best, unit = result.objective, result.unit
    bound = best if best is not None and result.status == "optimal" else result.limit
    digits = digits_for(math.inf if best is None else best, bound)
    found = "" if best is None else figure(best, unit, digits)
    return [found, bound_figure(bound, best, result.maximised, unit, digits)]


def tradeoff(
    problem: Problem[Any],
    /,
    method: MethodLike = "exact",
    *,
    time_limit: float | None = None,
    progress: clock.Progress | None = None,
    **arguments: Any,
) -> Tradeoff:
    """Solve a problem for each value of one numeric argument.

    Where the optimum provably moves one way with that argument, `exact` starts from its
    neighbours' solutions and bounds. An infeasible value is a row, and Ctrl-C leaves the rest
    `pending`.

    Args:
        time_limit: seconds for each value.
        arguments: the values, as in `k=range(6, 11)`. Any other argument of the problem replaces
            the instance's, and the rest go to `solve`.

    >>> import networkx as nx, ratiolab as rl
    >>> curve = rl.tradeoff(rl.BalancedCenters(nx.path_graph(9), k=3, capacity=5), k=[1, 2, 3])
    >>> curve
    balanced-centers: 9 nodes, capacity 5
    k  radius      status
    1          infeasible
    2       2     optimal
    3       1     optimal
    k = 1: 1 centre of capacity 5 cannot serve 9 nodes; they are 4 short
    >>> curve[3].solution.centers
    [1, 4, 7]
    """
    found = find_method(entry_of(problem), method)
    ruled = _popped_rules(problem, arguments)
    more = [BUDGET] * has_budget(ruled.get("rules", ()))
    name = _varied_argument(problem, arguments, more)
    values = _values(name, arguments.pop(name), effects(problem).get(name))
    own = argument_names(problem) + more
    changes = ruled | {key: arguments.pop(key) for key in own if key in arguments}
    if "proof" in arguments and "proof" not in found.parameters:
        raise InputError("a proof is about one instance; solve that value alone")

    # All are built first, so that a mistake shows before anything has run.
    instances: dict[float, Problem[Any]] = {}
    outcomes: dict[float, Result[Any] | NoResult] = {}
    for value, given in values.items():
        try:
            instances[value] = varied(problem, changes | {name: given})
        except InfeasibleError as error:
            outcomes[value] = NoResult("infeasible", str(error))
    # The other changes may bring side constraints, so it is a row that shows which way it goes.
    row = next(iter(instances.values()), problem)
    effect = effects(row).get(name) if found.exact else None
    easiest_first = sorted(instances, reverse=effect != HURTS)
    search = _Search(name, {x: instances[x] for x in easiest_first}, bool(effect))
    outcomes |= search.run(found, progress, arguments | {"time_limit": time_limit})
    ordered = {value: outcomes[value] for value in values}
    label = found.name + "+polish" * bool(arguments.get("polish"))
    title = title_of(problem, instances.values(), label)
    if ruled:  # as plain data, which can be saved
        rules = rules_of(row) if instances else ruled["rules"]
        changes["rules"] = [rule.plain() for rule in rules]
    return Tradeoff(problem, name, label, ordered, title, changes)


def _popped_rules(problem: Problem[Any], arguments: dict[str, Any]) -> dict[str, Any]:
    """A list of rules is one value. Anything else is left to the constructor."""
    if arguments.get("rules") is not None and "rules" in side_arguments(type(problem)):
        with suppress(InputError):
            rules = listed(arguments["rules"])
            del arguments["rules"]
            return {"rules": rules}
    return {}


def _varied_argument(problem: Problem[Any], given: Mapping[str, Any], more: list[str]) -> str:
    numeric = list(dict.fromkeys(numeric_arguments(problem) + more))
    single = str | Mapping | pd.Series  # a capacity for each site is one value
    lists = [n for n, x in given.items() if isinstance(x, Iterable) and not isinstance(x, single)]
    if len(chosen := [name for name in lists if name in numeric]) > 1:
        raise InputError(f"vary one argument, not {' and '.join(chosen)}; a sweep takes several")
    if not numeric:
        raise InputError(f"{problem.name} has no numeric argument to vary")
    if not chosen:
        fault = f"cannot vary {lists[0]!r}" if lists else "give a list of values for one argument"
        raise InputError(f"{fault}; {problem.name} can vary {', '.join(numeric)}")
    return chosen[0]


def _values(name: str, given: Iterable[Any], effect: int | None) -> dict[float, Any]:
    """Each once, in increasing order, with what the constructor gets. None is no limit."""
    values, unlimited = {}, 0 if effect == HURTS else math.inf
    for count, item in enumerate(given):
        item = item.item() if isinstance(item, np.generic) else item
        if item is not None and (not is_number(item) or math.isnan(item)):
            raise InputError(f"the values of {name} must be numbers, not {item!r}")
        if count == MOST_VALUES:
            raise InputError(f"a curve takes at most {MOST_VALUES:,} values of {name}")
        values[unlimited if item is None else item] = item
    if not values:
        raise InputError(f"there are no values of {name}")
    return dict(sorted(values.items()))


def title_of(problem: Problem[Any], instances: Iterable[Problem[Any]], method: str) -> str:
    """The parts of the summary that are the same in every row, and the method."""
    summaries = [instance.summary().split(", ") for instance in instances]
    parts = dict.fromkeys(part for summary in summaries for part in summary)
    shared = [part for part in parts if all(part in summary for summary in summaries)]
    title = f"{problem.name}: {', '.join(shared)}".removesuffix(": ")
    return title + f"; {method}" * (method != "exact")


class _Search:
    """Solves the instances. If they are `monotone`, each one's optimum is no better than that of
    the one before, so a bound holds for all that follow, and a solution may suit those before."""

    def __init__(self, name: str, instances: dict[float, Problem[Any]], monotone: bool) -> None:
        self.name, self.instances, self.monotone = name, instances, monotone
        self.values = list(instances)
        self.outcomes: dict[float, Result[Any] | NoResult] = dict.fromkeys(
            instances, NoResult("pending", "stopped by Ctrl-C")
        )

    def run(
        self, method: Method, progress: clock.Progress | None, options: dict[str, Any]
    ) -> dict[float, Result[Any] | NoResult]:
        with suppress(KeyboardInterrupt):
            for count, at in enumerate(self._order(), 1):
                value = self.values[at]
                where = f"{self.name} = {figure(value, digits=12)} ({count} of {len(self.values)})"
                told = {"progress": progress and partial(_tell, progress, where)}
                with later_step("solving", unless=(InputError,)) as failure:
                    self.outcomes[value] = self._solved(at, method, options | told)
                if failure:
                    self.outcomes[value] = NoResult("failed", *failure)
                found = self.outcomes[value]
                if isinstance(found, Result) and found.interrupted:
                    break
        if self.monotone:  # a row that was cut short can gain from those that came after it
            for at in (*range(len(self.values)), *reversed(range(len(self.values)))):
                with later_step("improving a row from its neighbours"):
                    self._sharpen(at, method)
        return self.outcomes

    def _order(self) -> Iterator[int]:
        """From the hardest value on, for as long as each solution starts the next and is then
        beaten. Otherwise bounds are worth more: between equal optima nothing is left to search."""
        last = math.nan
        for at in reversed(range(len(self.values))):
            yield at
            before, last = last, getattr(self.outcomes[self.values[at]], "objective", math.nan)
            if self.monotone and at and (last == before or self._start(at - 1).solution is None):
                yield from (0, *_middles(0, at))
                return

    def _solved(self, at: int, method: Method, options: dict[str, Any]) -> Result[Any] | NoResult:
        if self.monotone:
            if refusal := self._ruled_out(at):
                return refusal
            method = starting_from(self._start(at), method)
        try:
            return solve(self.instances[self.values[at]], method, **options)
        except InfeasibleError as error:
            return NoResult("infeasible", str(error))
        except NotApplicableError as error:
            return NoResult("declined", str(error))
        except SolverError as error:
            return NoResult("failed", str(error))

    def _ruled_out(self, at: int) -> NoResult | None:
        for value in self.values[:at]:
            if self.outcomes[value].status == "infeasible":
                easier = f"{self.name} = {figure(value, digits=12)}"
                return NoResult("infeasible", f"there is no solution even with {easier}")
        return None

    def _start(self, at: int) -> Answer[Any]:
        """From the nearest result on either side."""
        results = [(i, r) for i, r in enumerate(self.outcomes.values()) if isinstance(r, Result)]
        easier = next((r for i, r in reversed(results) if i < at), None)
        harder = next((r for i, r in results if i > at and r.solution is not None), None)
        return carried(self.instances[self.values[at]], easier, harder)

    def _sharpen(self, at: int, method: Method) -> None:
        found = self.outcomes[value := self.values[at]]
        if not isinstance(found, Result) or found.status == "optimal":
            return
        if refusal := self._ruled_out(at):
            self.outcomes[value] = refusal
            return
        self.outcomes[value] = sharpened(found, self._start(at), method)


def _tell(progress: clock.Progress, where: str, text: str) -> None:
    progress(f"{where}, {text}")


def _middles(low: int, high: int) -> Iterator[int]:
    """The positions between two, each halfway between two that came before.

    >>> list(_middles(0, 6))
    [3, 1, 2, 4, 5]
    """
    if high - low > 1:
        yield (middle := (low + high) // 2)
        yield from _middles(low, middle)
        yield from _middles(middle, high)
