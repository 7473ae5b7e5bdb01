"""Between a problem and its search: an incumbent with the caller's wishes, and its `Answer`."""

import math
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, TypeVar

from ratiolab import clock
from ratiolab.basics.arrays import TOLERANCE, at_most
from ratiolab.problems.base import Problem, Solution
from ratiolab.search.incumbent import Incumbent, ProofRequest
from ratiolab.search.parameters import settings
from ratiolab.solvers.known import known
from ratiolab.solvers.method import Answer

S = TypeVar("S", bound=Solution)

_request: ContextVar[tuple[object, ProofRequest | None]] = ContextVar("proof")


def requesting(problem: object, proof: ProofRequest | None) -> AbstractContextManager[None]:
    """Have the searches for this instance in the block certify their bound."""
    return clock.holding(_request, (problem, proof))


def proof_request(problem: object) -> ProofRequest | None:
    """It is tied to the one instance, so the subproblems that a search makes keep no log."""
    subject, proof = _request.get((None, None))
    return proof if subject is problem else None


def incumbent_for(problem: Problem[Any], *, unit: float = 1.0, **costs: float) -> Incumbent[Any]:
    """It has no solution yet, but the bound that is `known`. `costs` are those of `Incumbent`."""
    maximised = problem.sense == "max"
    incumbent: Incumbent[Any] = Incumbent(
        unit=-unit if maximised else unit, gap=settings().gap, proof=proof_request(problem), **costs
    )
    start = known(problem)
    incumbent.raise_bound((start.upper_bound if maximised else start.lower_bound) / incumbent.unit)
    return incumbent


def answer_of(incumbent: Incumbent[Any], solution: S | None, note: str = "") -> Answer[S]:
    """The incumbent's bound with its solution. The note is for a search that is not closed."""
    tolerance = max(TOLERANCE, 2 * incumbent.tolerance, incumbent.solver_tolerance)
    note = "" if incumbent.proved else incumbent.note or note
    cost = math.inf if solution is None else incumbent.cost
    met = solution is not None and at_most(cost, incumbent.bound, TOLERANCE / 10)
    bound = min(incumbent.bound, cost) * incumbent.unit + 0.0
    if incumbent.unit < 0:
        return Answer(solution, optimal=met, tolerance=tolerance, note=note, upper_bound=bound)
    return Answer(solution, bound, optimal=met, tolerance=tolerance, note=note)
