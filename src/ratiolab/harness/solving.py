"""Running one method, and checking what it returns."""

import math
import time
from contextlib import nullcontext, suppress
from dataclasses import replace
from os import PathLike
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.basics.arguments import real_number, whole_number
from ratiolab.basics.arrays import at_most
from ratiolab.basics.figures import figure, versus
from ratiolab.errors import (
    InfeasibleError,
    InputError,
    InvalidSolutionError,
    NotApplicableError,
    explaining_memory,
)
from ratiolab.harness.catalogue import load
from ratiolab.harness.failures import failed, later_step, noted
from ratiolab.harness.method import (
    Method,
    MethodLike,
    as_answer,
    check_options,
    entry_of,
    find_method,
    polished,
)
from ratiolab.harness.restoring import restoring
from ratiolab.harness.result import Result, Status
from ratiolab.harness.ties import break_ties, followed_by, reserved
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.side_constraints import side_constraints
from ratiolab.search.parameters import Settings, using
from ratiolab.solvers.method import Answer, Guarantee, InstanceGuarantee
from ratiolab.trace import Step, recording

S = TypeVar("S", bound=Solution)

Judgement = tuple[float | None, float, float, Status]


def solve(
    problem: Problem[S],
    method: MethodLike = "exact",
    *,
    time_limit: float | None = None,
    polish: bool = False,
    trace: bool = False,
    progress: clock.Progress | None = None,
    proof: str | PathLike[str] | None = None,
    then: str | None = None,
    gap: float | None = None,
    threads: int | None = None,
    **options: Any,
) -> Result[S]:
    """Solve a problem with one method, and check the answer.

    If a step after the method fails, such as polishing or writing the proof, the result is still
    returned. It says what failed, and so does a `RuntimeWarning`.

    Args:
        method: a name from `methods()`, or a function from the problem to a solution.
        time_limit: seconds. At the limit, or at Ctrl-C, `exact` and `mip` return the best
            solution and bound so far.
        polish: improve the answer by local search; the method is then called "<name>+polish".
        trace: record the algorithm's steps in the result's `steps`.
        progress: called now and then with a line of text.
        proof: write a proof that `verify` can check to this .json or .json.gz file. After any
            other method than `exact`, that runs too, for the proof alone.
        then: "mean" makes `exact` choose the centres, too, for the least mean distance that its
            objective allows. "backup", for the dominating set, covers the most demand twice. The
            result's note says whether that is proved.
        gap: `exact` and `mip` stop once the bound is within this share of the objective.
        threads: 1 keeps a search on one core. Without a time limit it then gives the same answer
            on every run. By default it uses two.
        options: the method's own, such as `epsilon`. A method with a parameter `rng` also takes
            `seed`, and `repeats` for the best of so many draws.

    Raises:
        InfeasibleError: the instance has no solution.
        NotApplicableError: the method declines this instance.
        InvalidSolutionError: the checker rejects the method's answer.

    >>> import networkx as nx, ratiolab as rl
    >>> result = rl.solve(rl.BalancedCenters(nx.path_graph(6), k=2, capacity=3))
    >>> result.status, result.objective, result.solution.centers
    ('optimal', 1.0, [1, 4])
    """
    entry = entry_of(problem)
    found = find_method(entry, method)
    found = polished(entry, found) if polish else found
    given: dict[str, Any] = {"then": then, "proof": proof, "gap": gap, "threads": threads}
    ours = {name: value for name, value in given.items() if value is not None}
    # A user's method that has an option of such a name keeps it.
    options |= {name: ours.pop(name) for name in found.parameters if name in ours}
    if "then" in ours:
        found = followed_by(problem, entry, found, then)
    found = replace(found, settings=_settings(found, ours.get("gap"), ours.get("threads")))
    check_options([found], options)
    if "repeats" not in found.parameters:
        options = {"repeats": 1} | options
    time_limit = checked_limit(time_limit)

    def running(method: Method, seconds: float | None) -> Result[S]:
        with recording() if trace else nullcontext(None) as steps:
            result = run(problem, method, seconds, progress, options)
        return result if steps is None else replace(result, steps=_table(steps))

    if "proof" not in ours:
        return running(found, time_limit)
    path, proving = (
        load(".harness.proving:proof_path")(problem, proof),
        ".harness.proving:solve_with_proof",
    )
    with clock.running(None, progress):
        return cast(Result[S], load(proving)(problem, found, path, time_limit, running))


def _settings(method: Method, gap: object, threads: object) -> Settings:
    if gap is not None and not method.exact:
        raise InputError(f"'gap' is not an option of {method.name}, only of exact and mip")
    return Settings(checked_gap(gap), 2 if threads is None else whole_number(threads, "threads"))


def checked_gap(gap: object) -> float:
    """A gap as a share, which is 0 if there is none."""
    if (share := 0.0 if gap is None else real_number(gap, "gap")) >= 1:
        raise InputError(f"gap is a share below 1, such as 0.05 for 5 %, not {figure(share)}")
    return share


def _table(steps: list[Step]) -> pd.DataFrame:
    """Whole numbers in a column with gaps stay objects, or the label 3 would become 3.0."""
    table = pd.DataFrame(steps, dtype=object)
    for name, column in table.items():
        if column.notna().all() or all(isinstance(value, float) for value in column):
            table[name] = column.infer_objects()
    return table


def checked_limit(time_limit: float | None) -> float | None:
    """A time limit as seconds, or None."""
    return None if time_limit is None else real_number(time_limit, "time_limit", finite=False)


@explaining_memory
def run(
    problem: Problem[S],
    method: Method,
    time_limit: float | None,
    progress: clock.Progress | None,
    options: dict[str, Any],
) -> Result[S]:
    """Run a method against the clock. A randomised one runs `repeats` times, or until the limit."""
    options = method.defaults() | method.accepted(options)
    if (limits := side_constraints(problem)) and method.built_in and method.approximates:
        added = " or ".join(limits.arguments())
        raise NotApplicableError(f"it takes no account of {added}, and nor does its proof")
    with restoring(problem) as changed:
        runs = _drawn if method.randomised else _once
        result = runs(problem, method, time_limit, progress, options)
    if changed and not _still_holds(result):
        raise InvalidSolutionError(
            f"{method.name} changed the instance's `{changed[0]}`; it must work on a copy"
        )
    return result


def _still_holds(result: Result[Any]) -> bool:
    """Whether the solution has the same objective on the instance as it was given."""
    with suppress(Exception):
        return result.solution is None or result.problem.check(result.solution) == result.objective
    return False


def _drawn(
    problem: Problem[S],
    method: Method,
    time_limit: float | None,
    progress: clock.Progress | None,
    options: dict[str, Any],
) -> Result[S]:
    # A function with a `repeats` or a `seed` of its own keeps it.
    repeats = 1 if "repeats" in method.parameters else options.pop("repeats")
    seed = options["seed"] if "seed" in method.parameters else options.pop("seed")
    if supplied := options.get("rng") is None:
        options["rng"] = np.random.default_rng(whole_number(seed or 0, "seed", least=0))
    repeats = whole_number(repeats, "repeats")
    try:
        best = _once(problem, method, time_limit, progress, options)
    except (AttributeError, TypeError):
        if not supplied or method.parameters["rng"] is not None or method.expected:
            raise
        options["rng"] = None  # its default, since it wants another kind, such as random.Random
        best = _once(problem, method, time_limit, progress, options)
    if best.objective is None:
        return best
    draws, seconds, better = [best.objective], best.seconds, max if best.maximised else min
    with (
        clock.running(None if time_limit is None else time_limit - seconds),
        later_step("a later draw", unless=(InvalidSolutionError,)) as failure,
    ):
        while len(draws) < repeats and not (clock.expired() or best.interrupted):
            left = None if time_limit is None else clock.remaining()
            if (drawn := _once(problem, method, left, progress, options)).objective is None:
                break
            draws.append(drawn.objective)
            seconds += drawn.seconds
            best = better(best, drawn, key=lambda result: result.objective or 0.0)
    if failure:  # the draws that happened to work are no fair sample
        best = replace(
            noted(best, *failure), guarantee=InstanceGuarantee(None, reason="a draw failed")
        )
    return replace(best, draws=tuple(draws), seconds=seconds)


def _once(
    problem: Problem[S],
    method: Method,
    time_limit: float | None,
    progress: clock.Progress | None,
    options: dict[str, Any],
) -> Result[S]:
    """One run, whose answer passes through the checker."""
    named = None if progress is None else lambda text: progress(f"{method.name}: {text}")
    if time_limit is not None:  # a slow check gets its share
        time_limit -= min(max(problem.check_seconds - 0.2, 0), time_limit / 2)
    started, reserve = time.perf_counter(), reserved(problem, method, time_limit)
    settings = method.settings
    with (
        clock.counting(settings.threads == 1 and time_limit in (None, math.inf)),
        clock.running(time_limit and time_limit - reserve, named) as timer,
        clock.stopped_by_ctrl_c(timer) if method.exact else nullcontext(),
    ):
        clock.report("searching" if method.name == "exact" else "running")
        began = clock.now()
        returned = _called(problem, method, options)
        stopped = clock.expired()
        searched = as_answer(problem, returned)
        timer.deadline += reserve
        spent = clock.now() - began - (0 if timer.counted else timer.excused)
        with using(replace(settings, gap=0.0)):
            answer = break_ties(problem, method, searched, spent)
    seconds = time.perf_counter() - started - timer.excused

    if named:
        named("checking the answer")
    if answer.solution is None and not (stopped or method.exact or answer.relaxation):
        raise InvalidSolutionError(f"{method.name} returned no solution")
    answer, (objective, lower_bound, upper_bound, status) = _accepted(
        problem, method, answer, searched
    )
    if status == "unknown" or (method.exact and status != "optimal"):
        cause = "stopped by Ctrl-C" if timer.interrupted else "stopped at the time limit"
        reason = cause if stopped else "the optimum was not proved"
        if settings.gap and objective and upper_bound - lower_bound <= settings.gap * objective:
            reason = f"stopped at a gap of {figure(100 * settings.gap)} %"
        guarantee = InstanceGuarantee(None, reason=reason)
    elif answer.solution is None:
        guarantee = InstanceGuarantee(None, reason="it gives a bound, not a solution")
    elif method.guarantee is None:
        guarantee = InstanceGuarantee(None, reason="no bound is proved for this method")
    else:
        with clock.running(None if time_limit is None else max(time_limit - seconds, 0) + 0.3):
            guarantee = _guarantee_on(problem, method.guarantee, options)
    return Result(
        problem,
        method.name,
        status,
        answer.solution,
        objective,
        lower_bound,
        guarantee,
        seconds,
        answer.tolerance,
        timer.interrupted,
        answer.note,
        answer.relaxation,
        upper_bound=upper_bound,
    )


def _called(problem: Problem[Any], method: Method, options: dict[str, Any]) -> Any:
    try:
        with using(method.settings):
            return method.function(problem, **options)
    except clock.OutOfTime as ending:  # with a note, if it was not the clock that ended it
        if ending.args and not method.exact:
            raise NotApplicableError(str(ending)) from None
        return Answer(None, note=str(ending))
    except InfeasibleError as error:
        if method.built_in and side_constraints(problem):
            error = load(".harness.conflicts:conflict_in")(problem, error)
        raise problem._explained(error) from None


def _guarantee_on(
    problem: Problem[Any], guarantee: Guarantee, options: dict[str, Any]
) -> InstanceGuarantee:
    with later_step("checking the guarantee") as failure:
        return guarantee.on(problem, options)
    return InstanceGuarantee(None, reason="".join(failure) or "there was no time to check it")


def _accepted(
    problem: Problem[Any], method: Method, preferred: Answer[Any], searched: Answer[Any]
) -> tuple[Answer[Any], Judgement]:
    """The answer with its ties broken, or the search's own if the checker accepts only that."""
    try:
        return preferred, _judged(problem, method, preferred)
    except InvalidSolutionError as error:
        if preferred.solution is searched.solution:
            raise
        judgement = _judged(problem, method, searched)
        return noted(searched, failed("breaking ties", error)), judgement


def _judged(problem: Problem[Any], method: Method, answer: Answer[Any]) -> Judgement:
    """The checker's objective, the bounds on the optimum, and whether they meet."""
    maximised = problem.sense == "max"
    lower, upper = max(0.0, float(answer.lower_bound)), float(answer.upper_bound)
    if answer.solution is None:
        lower, upper = (0.0, upper) if maximised else (lower, math.inf)
        return None, lower, upper, "bound" if answer.relaxation else "unknown"
    objective = _checked(problem, method, answer.solution)
    for side, claim, fits in (
        ("a lower", lower, at_most(lower, objective, answer.tolerance)),
        ("an upper", upper, at_most(objective, upper, answer.tolerance)),
    ):
        if not fits:
            misplaced = maximised and side == "a lower"
            raise InvalidSolutionError(
                f"{method.name} claims {side} bound of "
                + versus("{}, but its own solution has the objective {}", claim, objective)
                + "; to maximise, pass upper_bound=" * misplaced
            )
    lower = objective if maximised or answer.optimal else min(lower, objective)
    upper = objective if not maximised or answer.optimal else max(upper, objective)
    closed = at_most(upper, lower, answer.tolerance)
    return objective, lower, upper, "optimal" if closed else "feasible"


def _checked(problem: Problem[Any], method: Method, solution: Solution) -> float:
    try:
        objective = float(problem.check(solution))
    except InvalidSolutionError as error:
        raise InvalidSolutionError(f"{method.name} gave an invalid solution: {error}") from None
    except (LookupError, TypeError, AttributeError) as error:  # such as an unknown label
        raise InvalidSolutionError(
            f"the checker cannot read the solution of {method.name}: "
            f"{type(error).__name__}: {error}"
        ) from error
    if not objective >= 0:
        raise InvalidSolutionError(
            f"the solution of {method.name} has the objective {figure(objective)}, but a ratio "
            'needs one that is never negative; to maximise, give the problem sense = "max"'
        )
    return objective
