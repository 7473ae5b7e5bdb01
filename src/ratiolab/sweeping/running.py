"""What a worker does: from a stored instance to the fields of a stored run."""

import json
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import ratiolab
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, NotApplicableError
from ratiolab.harness import solving
from ratiolab.harness.catalogue import load
from ratiolab.harness.instances import from_data
from ratiolab.harness.method import entry_of
from ratiolab.harness.solutions import solution_to_data
from ratiolab.problems.base import Problem

if TYPE_CHECKING:
    from ratiolab.sweeping.planning import Run

LIBRARIES = ("highspy", "networkx", "numba", "numpy", "pandas", "pyomo", "scipy", "shapely")
STATUSES = {
    NotApplicableError: "declined",
    InvalidSolutionError: "invalid",
    InfeasibleError: "infeasible",
}


@cache
def libraries() -> str:
    """The versions in this process, as JSON."""
    own = {"ratiolab": ratiolab.__version__, "python": platform.python_version()}
    return json.dumps(own | {name: version(name) for name in LIBRARIES})


def restored(instance: str) -> Problem[Any]:
    """The instance in its JSON."""
    return from_data(json.loads(instance))


def perform(task: tuple["Run", str]) -> dict[str, Any]:
    """Each run builds its instance anew, so that none gains from what another has cached."""
    run, instance = task
    problem, method = restored(instance), run.contender.method
    if method.uses_model:
        load(".solvers.mip:mip")  # importing Pyomo is no part of the method's time
        load(entry_of(problem).model)
    try:
        result = solving.run(problem, method, run.time_limit, None, run.contender.options)
    except tuple(STATUSES) as error:
        status = next(name for kind, name in STATUSES.items() if isinstance(error, kind))
        return {"status": status, "note": str(error), "libraries": libraries()}
    solution = None
    if result.solution is not None:
        with suppress(InputError):  # a user's own type of solution; the figures are kept
            solution = json.dumps(solution_to_data(result.solution, problem), separators=(",", ":"))
    figures = "status", "objective", "lower_bound", "tolerance", "seconds", "note"
    return {name: getattr(result, name) for name in (*figures, "upper_bound", "maximised")} | {
        "draws": json.dumps(result.draws) if result.draws else None,
        "expected": result.guarantee.expected,
        "plus": result.guarantee.plus,
        "bound": result.guarantee.bound,
        "theorem": result.guarantee.source,
        "gap": result.guarantee.gap,
        "reason": result.guarantee.reason,
        "libraries": libraries(),
        "solution": solution,
    }
