"""A problem's model for the user to change, and the way back from it to a checked result."""

import math
import time
from dataclasses import replace
from typing import Any

from ratiolab import clock
from ratiolab.backends.building import within_time
from ratiolab.backends.conflict import explanation
from ratiolab.backends.formulation import Model
from ratiolab.backends.other_solvers import solver_named
from ratiolab.backends.program import Outcome
from ratiolab.backends.solving import FEASIBILITY, solve_program
from ratiolab.errors import InfeasibleError, InvalidSolutionError, explaining_memory
from ratiolab.harness.catalogue import load
from ratiolab.harness.editing.origin import Edited, as_pulp, edited, hand_out
from ratiolab.harness.editing.solutions import Held, held, reassigned
from ratiolab.harness.editing.starts import start_for
from ratiolab.harness.failures import later_step, noted
from ratiolab.harness.method import entry_of
from ratiolab.harness.ratios import within
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_limit
from ratiolab.problems.base import Problem
from ratiolab.problems.figures import bound_figure
from ratiolab.solvers.method import EXACT, InstanceGuarantee
from ratiolab.solvers.mip import built, doubts

_REASSIGNING = 3.0  # seconds for it, or as many as the search took
_GRACE = 0.3  # seconds for it past the time limit


@explaining_memory
def model(problem: Problem[Any], formulation: str | None = None) -> Model:
    """The problem's Pyomo model, indexed by your labels, to be changed and given to `solve_model`.

    Args:
        formulation: "strong" (the default) or "weak", for the centre and dominating set problems;
            "routes" (the default) or "links", for replica placement.

    >>> import networkx as nx, pyomo.environ as pyo, ratiolab as rl
    >>> m = rl.model(rl.BalancedCenters(nx.path_graph("abc"), k=1))
    >>> m.not_b = pyo.Constraint(expr=m.open["b"] == 0)
    >>> rl.solve_model(m).objective
    2.0
    """
    declared = load(entry_of(problem).model)
    return hand_out(built(problem, declared, formulation), problem, declared, formulation)


@explaining_memory
def to_pulp(source: Model | Problem[Any]) -> Any:
    """A model from `model`, or a problem's own, as a PuLP `LpProblem`.

    Its attribute `var` holds the variables by name and label.

    >>> import networkx as nx, ratiolab as rl
    >>> lp = rl.to_pulp(rl.BalancedCenters(nx.path_graph("abc"), k=1))
    >>> lp += lp.var["open"]["b"] <= 0, "not_b"
    >>> rl.solve_model(lp).objective
    2.0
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
) -> Result[Any]:
    """Solve a model from `model` or `to_pulp`, and check its solution against it and the problem.

    The model's variables hold the solution afterwards. Status and lower bound are about the model
    as edited. If its objective is no longer the problem's, it is the result's `objective`.

    Args:
        solver: "highs", or any name that Pyomo or PuLP knows, such as "glpk" or "COIN_CMD".
        relaxed: accept a solution that breaks rules of the problem, and list them in `broken`.

    Raises:
        InfeasibleError: names a small set of constraints that conflict.
        InvalidSolutionError: the edits let a solution break a rule of the base problem.
        SolverError: the model is unbounded.

    >>> import networkx as nx, ratiolab as rl
    >>> m = rl.model(rl.BalancedCenters(nx.path_graph("abcd"), k=1, sites="b c".split()))
    >>> m.served["d"].deactivate()
    >>> result = rl.solve_model(m, relaxed=True)
    >>> result.objective, result.solution.centers, result.broken
    (1.0, ['b'], ('served[d]',))
    """
    started, limit, by = time.perf_counter(), checked_limit(time_limit), solver_named(solver)
    with clock.running(limit, progress) as timer, clock.stopped_by_ctrl_c(timer):
        with clock.running(None):  # even the shortest limit needs to know which problem this is
            current = within_time(lambda: edited(model))
        start = None
        with later_step("finding a start") as failure:
            start = start_for(current)
        clock.report("solving the model")
        outcome = solve_program(current.translation.program, start=start, by=by)
        if outcome.infeasible:
            reason = "the constraints cannot hold together"
            with later_step("looking for the conflict"):
                reason = explanation(current.translation, current.added)
            raise InfeasibleError(reason)
        cause = "stopped at the time limit" if clock.expired() else "the optimum was not proved"
        found = None
        if outcome.values is not None:
            with clock.running(None):
                found = held(current, outcome.values)
        if found is not None and not (outcome.optimal and current.same_objective):
            seconds = max(_REASSIGNING, time.perf_counter() - started)
            with later_step("reassigning") as later, clock.grace(_GRACE), clock.within(seconds):
                found = reassigned(found)
            failure += later
    if found is not None and found.fault and not relaxed:
        raise InvalidSolutionError(
            f"the model's solution breaks a rule of the problem: {found.fault}; "
            "if that is meant, pass relaxed=True"
        )
    result = noted(_result(current, outcome, found), *failure)
    reason = "stopped by Ctrl-C" if timer.interrupted else cause
    return replace(
        result,
        guarantee=result.guarantee if result.status == "optimal" else _none(reason),
        seconds=time.perf_counter() - started - timer.excused,
        interrupted=timer.interrupted,
    )


def _none(reason: str) -> InstanceGuarantee:
    return InstanceGuarantee(None, reason=reason)


def _result(current: Edited, outcome: Outcome, found: Held | None) -> Result[Any]:
    """The figures in the problem's objective if that is still the model's, else in the model's."""
    problem, translation = current.origin.problem, current.translation
    value = None if found is None else translation.program.value(found.values)
    bound, proved, maximise = outcome.bound, outcome.optimal, translation.maximise
    if maximise:  # the program minimises the negative
        value, bound = None if value is None else 0.0 - value, 0.0 - bound
    notes = [doubts(translation, outcome), found.fault if found else ""]
    own = not (current.same_objective and (found is None or _agrees(current, value, found)))
    if not own:
        value = None if found is None else found.objective
        bound = current.origin.declared.bound(problem, bound) if bound > 0 else bound
        if value is not None:
            proved = proved and within(value, 1, bound, maximise, FEASIBILITY)
    elif maximise:
        notes.insert(
            0,
            f"maximised; the optimum is at most {bound_figure(bound, None, upper=True, digits=7)}",
        )
    if value is None:
        lower, upper = (-math.inf, bound) if maximise else (bound, math.inf)
    else:
        bound = value if proved else (max if maximise else min)(bound, value)
        lower, upper = sorted((value, float(bound)))
    broken: tuple[str, ...] = ()
    if found and found.fault:
        broken = (found.fault,)
        with later_step("listing the broken rules") as failure:
            broken = found.broken() or broken
        notes += failure
    return Result(
        problem,
        "model",
        "unknown" if found is None else "optimal" if proved else "feasible",
        None if found is None else found.solution,
        value,
        float(lower),
        EXACT.on(None, {}),
        seconds=0.0,
        tolerance=FEASIBILITY,
        note="; ".join(filter(None, notes)),
        base_objective=found.objective if found and (own or current.rules_the_objective) else None,
        own_objective=own,
        upper_bound=float(upper),
        broken=broken,
    )


def _agrees(current: Edited, value: float | None, found: Held) -> bool:
    """Whether the model's value is the checker's. Rules can make `radius` mean something else."""
    declared = current.origin.declared
    if found.objective is None or value is None:
        return False
    stated = declared.bound(current.origin.problem, value)
    return declared.discretised or math.isclose(stated, found.objective, rel_tol=1e-9)
