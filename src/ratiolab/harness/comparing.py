"""Several methods on one instance, each judged against its proven bound."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ratiolab import clock
from ratiolab.basics.figures import digits_for, figure, interval
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, NotApplicableError
from ratiolab.harness.catalogue import Entry, load
from ratiolab.harness.failures import failed
from ratiolab.harness.judging import FIGURES, NoResult, Standings, for_people
from ratiolab.harness.method import (
    Method,
    MethodLike,
    check_options,
    entry_of,
    find_method,
    polished,
)
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_limit, run
from ratiolab.problems import display
from ratiolab.problems.base import Problem
from ratiolab.problems.side_constraints import rules_line, rules_of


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
        options: passed to the methods that take them. Randomised ones take `seed` and `repeats`.

    Ctrl-C ends the comparison with what is known so far.

    >>> import networkx as nx, ratiolab as rl
    >>> problem = rl.BalancedCenters(nx.path_graph(3), k=1)
    >>> rl.compare(problem, ["hochbaum-shmoys"]).to_frame()[["method", "ratio", "bound", "verdict"]]
                method  ratio  bound verdict
    0            exact    1.0    1.0   holds
    1  hochbaum-shmoys    2.0    2.0   holds
    """
    chosen = chosen_methods(entry_of(problem), methods, mip, polish)
    check_options(chosen, options)
    time_limit = checked_limit(time_limit)
    _check_formulation(problem, chosen, options.get("formulation"))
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
        except InfeasibleError as error:
            if Comparison(problem, outcomes).best is None:
                raise
            outcomes[method.name] = NoResult("infeasible", str(error))
        except (InputError, RuntimeWarning):  # a bad option, or a warning that was made an error
            raise
        except Exception as error:
            outcomes[method.name] = NoResult("failed", failed(method.name, error))
        except KeyboardInterrupt:
            break
    return Comparison(problem, outcomes)


def _check_formulation(problem: Problem[Any], methods: list[Method], name: str | None) -> None:
    """`mip` runs last, and only its model knows the names. A wrong one shows as building begins."""
    if name is not None and any(method.uses_model for method in methods):
        with clock.running(1), suppress(NotApplicableError, clock.OutOfTime):
            load(".report.formulations:formulation")(problem, name)


def chosen_methods(
    entry: Entry, methods: Iterable[MethodLike] | None, mip: bool, polish: bool
) -> list[Method]:
    """`exact`, and the methods to be measured against it."""
    if isinstance(methods, str | Method) or callable(methods):
        methods = [methods]
    usual = [name for name in entry.methods if name != "mip"]
    wanted = ["exact", *["mip"] * bool(mip), *(usual if methods is None else methods)]
    chosen = [find_method(entry, method) for method in dict.fromkeys(wanted)]
    if polish and entry.polish is not None:
        rough = [method for method in chosen if not method.exact and method.name != "lp"]
        chosen += [polished(entry, method) for method in rough]
    names = [method.name for method in chosen]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two methods are called {repeated[0]!r}; give each its own name")
    return chosen


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Standings[Result[Any]]):
    """The outcome of `compare`. The optimum lies between `lower_bound` and `upper_bound`."""

    problem: Problem[Any]
    outcomes: Mapping[str, Result[Any] | NoResult]

    @property
    def maximised(self) -> bool:
        return self.problem.sense == "max"

    def to_frame(self, *, marked: bool = False) -> pd.DataFrame:
        """A row per method. The true ratio lies between `ratio` and `ratio_at_most`.

        `bound` is a number, and `refuted` says whether it is known to be false. For a table to
        show to people, `marked` puts both in one cell, as in "4 (false)".
        """
        table = pd.DataFrame(self.rows()).astype(dict.fromkeys(FIGURES, float))
        if self.maximised:
            table.insert(4, "upper_bound", table.pop("upper_bound").astype(float))
        return for_people(table) if marked else table

    def summary(self) -> str:
        """What is known of the optimum, in one line."""
        unit = self.problem.objective_unit()
        low, high = interval(self.lower_bound, self.upper_bound, unit)
        if self.proved:
            to = f" to within {self._tolerance:g}" if self._tolerance > 1e-6 else ""
            digits = digits_for(*(row["objective"] or 0 for row in self.rows()))
            known = f"is {figure(self._incumbent, unit, digits)} (proved{to})"
        elif self.upper_bound == math.inf:
            known = f"is at least {low}"
        else:
            known = f"lies between {low} and {high}"
        return f"The optimal {self.problem.objective_name} {known}."

    def _repr_html_(self) -> str:
        digits = {"ratio": 3, "ratio_at_most": 3, "bound": 3, "seconds": 2}
        rows = self.to_frame(marked=True).round(digits)
        if not rows["note"].any():
            rows = rows.drop(columns="note")
        instance = "; ".join([self.problem.summary(), *rules_line(rules_of(self.problem))])
        title = display.heading(self.problem.name, f"{instance}. {self.summary()}")
        return title + display.table(rows, most=None)

    def __repr__(self) -> str:
        rows = self.to_frame(marked=True).round({"seconds": 2})
        table = rows.to_string(index=False, na_rep="", float_format=display.number)
        heading = f"{self.problem.name} ({self.problem.summary()})"
        return "\n".join([heading, *rules_line(rules_of(self.problem)), table, self.summary()])
