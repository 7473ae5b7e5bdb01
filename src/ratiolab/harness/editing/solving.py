"""A problem's model for the user to change, and the way back from it to a checked result."""

import time
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.backends.building import within_time
from ratiolab.backends.conflict import explanation
from ratiolab.backends.formulation import Model
from ratiolab.backends.other_solvers import solver_named
from ratiolab.backends.program import Outcome, Translation
from ratiolab.backends.solving import Solver, solve_program
from ratiolab.basics.figures import figure
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, explaining_memory
from ratiolab.harness.editing import decomposition
from ratiolab.harness.editing.knowledge import Knowledge, inherited_bound, knowledge_of
from ratiolab.harness.editing.origin import Edited, as_pulp, edited, hand_out
from ratiolab.harness.editing.results import relaxation_result, result_of
from ratiolab.harness.editing.solutions import held, reassigned
from ratiolab.harness.editing.starts import Plans, given_plans, start_for
from ratiolab.harness.failures import later_step, noted
from ratiolab.harness.method import entry_of, model_of
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_gap, checked_limit
from ratiolab.models import sites
from ratiolab.problems.base import Problem
from ratiolab.solvers.method import InstanceGuarantee
from ratiolab.solvers.mip import built

_REASSIGNING = 3.0  # seconds for it, or as many as the search took
_STARTING = 20.0  # the most seconds to make a solution of a plan
_GRACE = 0.3  # seconds for either past the time limit


@explaining_memory
def model(problem: Problem[Any], formulation: str | None = None) -> Model:
    """The problem's Pyomo model, indexed by your labels, to be changed and given to `solve_model`.

    It may also become a block of a model of your own.

    Args:
        formulation: "strong" (the default) or "weak", for the centre and dominating set problems;
            "routes" (the default) or "links", for replica placement. "sites" is a small model
            with `open[j]`, and `service` for the problem's objective, but nothing for the clients.

    >>> import networkx as nx, pyomo.environ as pyo, ratiolab as rl
    >>> m = rl.model(rl.BalancedCenters(nx.path_graph("abc"), k=1))
    >>> m.not_b = pyo.Constraint(expr=m.open["b"] == 0)
    >>> rl.solve_model(m).objective
    2.0
    """
    entry = entry_of(problem)
    if formulation == sites.NAME and entry.built_in:
        return hand_out(built(problem, sites.ON_SITES, None), problem, sites.ON_SITES)
    declared = model_of(entry)
    return hand_out(built(problem, declared, formulation, _way_out(problem)), problem, declared)


def _way_out(problem: Problem[Any]) -> str:
    """What to do if the full model is too large."""
    ways = {
        "give the problem your rules as rules=": "rules" in signature(type(problem)).parameters,
        'edit the model on sites, formulation="sites"': not sites.obstacle(problem),
    }
    return "; " * any(ways.values()) + ", or ".join(filter(ways.get, ways))


@explaining_memory
def to_pulp(source: Model | Problem[Any]) -> Any:
    """A model from `model`, or a problem's own, as a PuLP `LpProblem`.

    Its attributes `var`, `expr` and `param` hold the variables, the expressions such as
    `workload`, and the parameters such as `distance`, by name and label.

    >>> import networkx as nx, ratiolab as rl
    >>> lp = rl.to_pulp(rl.BalancedCenters(nx.path_graph("abc"), k=1))
    >>> lp += lp.expr["workload"]["b"] <= 2, "small_b"
    >>> rl.solve_model(lp).objective, lp.param["distance"]["a", "c"]
    (2.0, 2.0)
    """
    return as_pulp(model(source) if isinstance(source, Problem) else source)


@explaining_memory
def solve_model(
    model: Any,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: clock.Progress | None = None,
    relaxed: bool = False,
    start: Any = None,
    gap: float | None = None,
    lp: bool = False,
) -> Result[Any]:
    """Solve a model from `model` or `to_pulp`, and check its solution against it and the problem.

    It may also be your own Pyomo model, with such models as blocks. The model's variables hold
    the solution afterwards. Status and lower bound are about the model as edited. If its
    objective is no longer the problem's, it is the result's `objective`.

    Args:
        solver: "highs", or any name that Pyomo or PuLP knows, such as "glpk" or "COIN_CMD".
        relaxed: accept a solution that breaks rules of the problem, and list them in `broken`.
        start: a result, a solution or decisions to begin from, or a mapping from blocks' names
            to those. It is repaired if it breaks a constraint.
        gap: stop once the bound is within this share of the objective.
        lp: solve the LP relaxation, for its bound and its `duals`.

    Raises:
        InfeasibleError: names a small set of constraints that conflict.
        InvalidSolutionError: the edits let a solution break a rule of the base problem.
        NotApplicableError: a model on sites gains from a worse `service`.
        SolverError: the model is unbounded.

    >>> import networkx as nx, ratiolab as rl
    >>> m = rl.model(rl.BalancedCenters(nx.path_graph("abcd"), k=1, sites="b c".split()))
    >>> m.served["d"].deactivate()
    >>> result = rl.solve_model(m, relaxed=True)
    >>> result.objective, result.solution.centers, result.broken
    (1.0, ['b'], ('served[d]',))
    """
    started, limit, by = time.perf_counter(), checked_limit(time_limit), solver_named(solver)
    share = checked_gap(gap)
    if lp and (by is not None or start is not None or share):
        raise InputError("lp=True takes no solver, start or gap")
    with clock.running(limit, progress) as timer, clock.stopped_by_ctrl_c(timer):
        with clock.running(None):  # even the shortest limit needs to know which problem this is
            current = within_time(lambda: edited(model))
        decomposition.check_parts(current, whole=not lp)
        if lp:
            result = relaxation_result(current, _relaxation(current))
            stopped = clock.expired()
        else:
            outcome, failures = _searched(current, given_plans(current, start), share, by)
            stopped = clock.expired()
            seconds = max(_REASSIGNING, time.perf_counter() - started)
            result = noted(_checked(current, outcome, seconds, relaxed), *failures)
    if result.status != "optimal":
        reason = _why_unproved(result, share, stopped, timer.interrupted)
        result = replace(result, guarantee=InstanceGuarantee(None, reason=reason))
    seconds = time.perf_counter() - started - timer.excused
    return replace(result, seconds=seconds, interrupted=timer.interrupted)


def _searched(
    current: Edited, given: Plans, gap: float, by: Solver | None
) -> tuple[Outcome, list[str]]:
    """The outcome, and the notes of the steps that failed on the way."""
    translation, known = current.translation, [Knowledge()] * len(current.parts)
    with later_step("finding a start") as failures:
        known = knowledge_of(current, given, gap, decisive=by is None)
    if not current.on_sites:
        outcome = _in_full(current, known, given, gap, by, failures)
    elif by is None and (quick := decomposition.shortcut(current, known, given)) is not None:
        outcome = quick
    else:
        outcome, translation = decomposition.by_benders(current, known, given, gap, by)
    return _feasible(current, outcome, translation), failures


def _in_full(
    current: Edited,
    known: list[Knowledge],
    given: Plans,
    gap: float,
    by: Solver | None,
    failures: list[str],
) -> Outcome:
    """A start that meets the inherited bound is the answer at once."""
    program, starts = current.translation.program, []
    with later_step("completing a start") as failure:
        for plans in [x.plan for x in known], given:
            with clock.within(min(clock.remaining() / 4, _STARTING)), clock.grace(_GRACE):
                starts.append(start_for(current, plans))
    failures += failure
    start = min((x for x in starts if x is not None), key=program.value, default=None)
    bound = inherited_bound(current.parts[0], known[0]) if by is None else -np.inf
    clock.report("solving the model")
    return solve_program(program, start=start, by=by, gap=gap, known=bound)


def _relaxation(current: Edited) -> Outcome:
    if current.on_sites:
        return _feasible(current, *decomposition.relaxation(current))
    whole = current.translation
    return _feasible(current, solve_program(whole.program.relaxed()), whole)


def _feasible(current: Edited, outcome: Outcome, solved: Translation) -> Outcome:
    """The outcome, or the error that names a conflict among the rows that were solved."""
    if not outcome.infeasible:
        return outcome
    reason, added = "the constraints cannot hold together", current.added
    with later_step("looking for the conflict"):
        reason = explanation(solved, np.pad(added, (0, len(solved.rows) - len(added))))
    raise InfeasibleError(reason)


def _checked(current: Edited, outcome: Outcome, seconds: float, relaxed: bool) -> Result[Any]:
    """The result, once the plans have passed the checkers. Reassigning may take the seconds."""
    if outcome.values is None:
        return result_of(current, outcome, None)
    with clock.running(None):
        found, failure = held(current, outcome.values), list[str]()
    if not (outcome.optimal and current.same_objective and len(current.parts) == 1):
        with later_step("reassigning") as failure, clock.grace(_GRACE), clock.within(seconds):
            found = reassigned(found)
    if found.fault and not relaxed:
        raise InvalidSolutionError(
            f"the model's solution breaks a rule of the problem: {found.fault}; "
            "if that is meant, pass relaxed=True"
        )
    return noted(result_of(current, outcome, found), *failure)


def _why_unproved(result: Result[Any], gap: float, stopped: bool, interrupted: bool) -> str:
    if result.status == "bound":
        return "it gives a bound, not a solution"
    if interrupted:
        return "stopped by Ctrl-C"
    if gap and result.upper_bound - result.lower_bound <= gap * abs(result.objective or 0):
        return f"stopped at a gap of {figure(100 * gap)} %"
    return "stopped at the time limit" if stopped else "the optimum was not proved"
