"""Proof files: writing one for a result, and running the checker on one."""

import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ratiolab.basics.arrays import at_most
from ratiolab.basics.figures import bound_figure, digits_for, interval
from ratiolab.errors import InputError, InvalidProofError, NotApplicableError, explaining_memory
from ratiolab.harness.catalogue import load
from ratiolab.harness.failures import later_step, noted
from ratiolab.harness.instances import to_data
from ratiolab.harness.method import POLISHED, Method, entry_of, find_method
from ratiolab.harness.result import Result
from ratiolab.harness.solving import run
from ratiolab.harness.writing import check_target, replacing
from ratiolab.problems.base import Problem
from ratiolab.problems.covering import DominatingSet, SetCover
from ratiolab.problems.side_constraints import side_constraints
from ratiolab.search.certificate import Certificate
from ratiolab.search.incumbent import ProofRequest
from ratiolab.search.parameters import Settings
from ratiolab.solvers.exact.incumbents import requesting
from ratiolab.solvers.known import knowing
from ratiolab.solvers.method import Answer
from ratiolab.verify import (
    PROBLEMS,
    BadFileError,
    Balancing,
    FalseProofError,
    Verdict,
    check,
    report,
)

FORMAT, VERSION = "ratiolab-proof", 2
"""A proof says version 1 where it can, so that every release's checker reads it."""

_SMALL = 5_000  # clients × (clients + steps), up to which a proof is checked before it is written

_AFTER_CTRL_C = 5.0  # the most seconds for `exact`, after another method was interrupted


@dataclass(frozen=True, repr=False)
class Verified:
    """What a valid proof shows. `exact` has the same figures as fractions."""

    exact: Verdict

    @property
    def lower(self) -> float:
        """The optimum is no smaller."""
        return _float(self.exact.lower)

    @property
    def upper(self) -> float:
        """The optimum is no larger."""
        return _float(self.exact.upper)

    @property
    def rival(self) -> float | None:
        """The objective of a method's solution, if the proof holds one beside the best."""
        return self.exact.rival and _float(self.exact.rival[0])

    def __repr__(self) -> str:
        return report(self.exact, as_json=False)


def _float(figure: Fraction | None) -> float:
    return np.inf if figure is None or figure > 1e308 else float(figure)


@explaining_memory
def verify(path: str | PathLike[str], *, limit: bool = True) -> Verified:
    """Check a proof in exact arithmetic, and return the interval in which the optimum lies.

    A small file may take only so much work and memory, unless `limit` is False.

    Raises:
        InvalidProofError: the proof is false; the message names the step.
        InputError: the file is no proof.
    """
    try:
        return Verified(check(Path(path).expanduser(), limit))
    except FalseProofError as error:
        raise InvalidProofError(f"{path}: the proof is false: {error}") from None
    except BadFileError as error:
        raise InputError(f"{path} cannot be checked: {error}") from None


def provable(problem: Problem[Any]) -> bool:
    """Whether the checker knows the problem."""
    return problem.name in PROBLEMS and type(problem).__module__.startswith("ratiolab.")


def proof_path(problem: Problem[Any], name: object) -> Path:
    """Where to write. This says before solving if no proof can be written."""
    if not isinstance(name, str | PathLike):
        raise InputError(f"proof must be the name of a file, not {name!r}")
    if not provable(problem):
        raise NotApplicableError(
            f"there are no proofs for {problem.name}, only for {', '.join(PROBLEMS)}"
        )
    check_target(path := Path(name).expanduser(), (".json", ".gz"))
    to_data(problem)  # a label may be of a kind that cannot be saved
    return path


def solve_with_proof(
    problem: Problem[Any],
    method: Method,
    path: Path,
    time_limit: float | None,
    running: Callable[[Method, float | None], Result[Any]],
) -> Result[Any]:
    """The method's result, once its proof is written.

    `exact` certifies its own bound. Any other method has half of the time, and `exact` follows it.
    """
    alone = method.name.removesuffix(POLISHED) == "exact" and method.exact
    with requesting(problem, request := ProofRequest()):
        result = running(method, time_limit if alone else time_limit and time_limit / 2)
    with later_step("writing the proof") as failure:
        if alone:
            proof, note = _proof(result, None, request)
        else:
            left = None if time_limit is None else max(time_limit - result.seconds, 0)
            left = min(result.seconds, _AFTER_CTRL_C) if result.interrupted else left
            rival = None if result.status == "optimal" else result
            proof, note = proof_of(result, rival, left, method.settings)
        _write(
            {"format": FORMAT, "version": proof["version"], "instance": to_data(problem)} | proof,
            path,
        )
        result = noted(result, note)
    return noted(result, *failure)


def proof_of(
    start: Result[Any],
    rival: Result[Any] | None,
    time_limit: float | None,
    settings: Settings | None = None,
) -> tuple[dict[str, Any], str]:
    """A proof without its instance, by `exact` from this result; and a note if it falls short."""
    problem = start.problem
    exact = replace(find_method(entry_of(problem), "exact"), settings=settings or Settings())
    limits = (0.0, start.limit) if start.maximised else (start.limit, np.inf)
    known = Answer(start.solution, limits[0], tolerance=start.tolerance, upper_bound=limits[1])
    with requesting(problem, request := ProofRequest()), knowing(problem, known):
        best = run(problem, exact, time_limit, None, {})
    if start.objective is not None and (
        best.objective is None or (start.objective > best.objective) == start.maximised
    ):
        best = replace(best, solution=start.solution, objective=start.objective)
    return _proof(best, rival, request)


def _proof(
    best: Result[Any], rival: Result[Any] | None, request: ProofRequest
) -> tuple[dict[str, Any], str]:
    certificate, problem = Certificate(), best.problem
    with later_step("writing the certificate") as failure:
        if PROBLEMS[problem.name][0] is Balancing:
            certificate = load(".solvers.balancing.certificate:by_layers")(problem, best.solution)
        else:
            certificate = request.certificate()
    solutions = {"solution": _decisions(best.solution)}
    if rival is not None and rival.solution is not None:
        solutions["rival"] = _decisions(rival.solution)
    claim = {"bound": certificate.bound, **certificate.extra, "steps": certificate.steps}
    costs = isinstance(problem, SetCover) or (
        isinstance(problem, DominatingSet) and problem.weighted
    )
    version = VERSION if side_constraints(problem) or costs else 1
    proof = {"format": FORMAT, "version": version, **solutions, **claim}
    note = _shortfall(best, certificate, "".join(failure) or request.obstacle)
    if problem.size * (len(certificate.steps) + problem.size) <= _SMALL:
        return _confirmed(proof, problem, note)
    return proof, note


def _confirmed(
    proof: dict[str, Any], problem: Problem[Any], note: str
) -> tuple[dict[str, Any], str]:
    """The proof without any part that holds in floating point alone, and a note that says so."""
    instance, unclaimed = {"instance": to_data(problem)}, dict[str, Any](bound=None, steps=[])
    unsolved, cause = {"solution": None, "rival": None}, ""
    for dropped in {}, unclaimed, unsolved, unclaimed | unsolved:
        try:
            verdict = check(json.dumps(proof | dropped | instance).encode())
        except FalseProofError as error:
            cause = cause or str(error)
        except BadFileError as error:
            return proof, f"the proof cannot be checked: {error}"
        else:
            break
    if cause:
        shown = " to ".join(interval(_float(verdict.lower), _float(verdict.upper)))
        note = f"the proof shows only {shown}, since exact arithmetic disagrees at {cause}"
    return proof | dropped, note


def _write(proof: dict[str, Any], path: Path) -> None:
    """A line for each key and for each step."""
    compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    steps = ",\n".join(map(compact, proof["steps"]))
    entries = [f'"{key}": {compact(value)}' for key, value in proof.items() if key != "steps"]
    text = ("{" + ",\n".join([*entries, f'"steps": [\n{steps}\n]']) + "}\n").encode()
    with replacing(path) as scratch:
        zipped = path.suffix.lower() == ".gz"
        scratch.write_bytes(gzip.compress(text, 6, mtime=0) if zipped else text)


def _shortfall(best: Result[Any], certificate: Certificate, cause: str) -> str:
    nothing = np.inf if best.maximised else 0.0
    reached = next(x for x in (certificate.reached, certificate.bound, nothing) if x is not None)
    pair = (reached, best.limit) if best.maximised else (best.limit, reached)
    if at_most(*pair, best.tolerance):
        return ""
    shown = bound_figure(reached, best.limit, best.maximised, best.unit, digits_for(*pair))
    return f"the proof's bound is only {shown}" + (cause and f", since {cause}")


def _decisions(solution: Any) -> dict[str, Any] | None:
    """A solution by positions, as the checker reads it."""
    if solution is None:
        return None
    if hasattr(solution, "amounts"):
        trips = np.c_[solution.clients, solution.sites, solution.amounts]
        return {"assignment": trips.tolist(), "servers": [n.tolist() for n in solution.counts]}
    if hasattr(solution, "server"):
        return {"assignment": list(enumerate(solution.server.tolist()))}
    pairs = np.c_[solution.clients, solution.servers] if hasattr(solution, "clients") else None
    return {"open": solution.opened.tolist()} | (
        {} if pairs is None else {"assignment": pairs.tolist()}
    )
