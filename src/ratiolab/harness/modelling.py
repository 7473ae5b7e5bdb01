"""A problem's model for the user to change, and the way back from it to a checked result."""

import math
import time
from typing import Any

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InvalidSolutionError
from ratiolab.harness.catalogue import load
from ratiolab.harness.method import entry_of
from ratiolab.harness.result import Result
from ratiolab.harness.solving import checked_limit
from ratiolab.models.backend import FEASIBILITY
from ratiolab.models.building import within_time
from ratiolab.models.conflict import explanation
from ratiolab.models.editing import Edited, as_pulp, edited, hand_out
from ratiolab.models.formulation import Model
from ratiolab.models.program import Outcome
from ratiolab.problems.arrays import at_most
from ratiolab.problems.base import Problem
from ratiolab.solvers.method import EXACT, InstanceGuarantee
from ratiolab.solvers.mip import attempts, built, decoded


def model(problem: Problem[Any], formulation: str | None = None) -> Model:
    """The problem's Pyomo model, indexed by your labels, to be changed and given to `solve_model`.

    Args:
        formulation: "strong" (the default) or "weak", for the centre and dominating set problems.

    >>> import networkx as nx, pyomo.environ as pyo, ratiolab as rl
    >>> m = rl.model(rl.BalancedCenters(nx.path_graph("abc"), k=1))
    >>> m.not_b = pyo.Constraint(expr=m.open["b"] == 0)
    >>> rl.solve_model(m).objective
    2.0
    """
    declared = load(entry_of(problem).model)
    return hand_out(built(problem, declared, formulation), problem, declared)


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


def solve_model(
    model: Any,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    progress: clock.Progress | None = None,
) -> Result[Any]:
    """Solve a model from `model` or `to_pulp`, and check its solution against the base problem.

    The model's variables hold the solution afterwards. Status and lower bound are about the model
    as edited. If it has an objective of its own, that is the result's `objective`.

    Args:
        solver: "highs", or any name that Pyomo or PuLP knows, such as "glpk" or "COIN_CMD".

    Raises:
        InfeasibleError: names a small set of constraints that conflict.
        InvalidSolutionError: the edits let a solution break a rule of the base problem.
    """
    started = time.perf_counter()
    with clock.running(None):  # even the shortest limit needs to know which problem this is
        current = within_time(lambda: edited(model))
    limit = checked_limit(time_limit)
    left = None if limit is None else limit - (time.perf_counter() - started)
    with clock.running(left, progress) as timer, clock.stopped_by_ctrl_c(timer):
        figures = _solved(current, solver)
        cause = "stopped at the time limit" if clock.expired() else "the optimum was not proved"
    proved = figures["status"] == "optimal"
    reason = "stopped by Ctrl-C" if timer.interrupted else cause
    return Result(
        current.origin.problem,
        "model",
        guarantee=EXACT.on(None, {}) if proved else InstanceGuarantee(None, reason=reason),
        seconds=time.perf_counter() - started,
        tolerance=FEASIBILITY,
        interrupted=timer.interrupted,
        **figures,
    )


def _solved(current: Edited, solver: str) -> dict[str, Any]:
    figures: dict[str, Any] | None = None
    fault = ""
    for outcome in attempts(current.translation, solver):
        if outcome.infeasible and figures is None:
            raise InfeasibleError(explanation(current.translation, current.added))
        if outcome.values is None:
            return figures or _figures(current, outcome, None, None)
        solution = decoded(current.origin.problem, current.origin.declared, current.model)
        try:
            figures = _figures(current, outcome, solution, current.origin.problem.check(solution))
        except InvalidSolutionError as error:
            fault = str(error)
            continue
        if figures["status"] == "optimal":
            break
    if figures is None:
        raise InvalidSolutionError(f"the model's solution breaks a rule of the problem: {fault}")
    return figures


def _figures(
    current: Edited, outcome: Outcome, solution: Any, checked: float | None
) -> dict[str, Any]:
    """A result's status, objective and bounds, in the model's objective where that is its own."""
    translation, extra = current.translation, dict[str, Any]()
    if not current.own_objective:
        objective = checked
        bound = max(0.0, current.origin.problem.round_up(outcome.bound, outcome.slack))
        closed = objective is not None and at_most(objective, bound, FEASIBILITY)
    else:
        program, objective, bound = translation.program, None, outcome.bound
        closed, extra["base_objective"] = outcome.optimal, checked
        if outcome.values is not None:
            objective = float(program.cost @ outcome.values + program.offset)
            terms = float(abs(program.cost) @ abs(outcome.values))
            closed &= objective - bound <= max(FEASIBILITY * terms, min(outcome.slack, FEASIBILITY))
        if translation.maximise:
            extra["note"] = f"maximised; the optimum is at most {0.0 - bound:.10g}"
            objective = None if objective is None else 0.0 - objective
            bound = -math.inf if objective is None else objective
    if objective is None:
        return {"status": "unknown", "solution": None, "objective": None, "lower_bound": bound}
    return extra | {
        "status": "optimal" if closed else "feasible",
        "solution": solution,
        "objective": float(objective),
        "lower_bound": float(min(bound, objective)),
    }
