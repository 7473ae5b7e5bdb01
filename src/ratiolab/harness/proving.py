"""Proof files: writing one for a result, and running the checker on one."""

import gzip
import json
from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ratiolab import clock
from ratiolab.datasets.writing import check_target, replacing
from ratiolab.errors import InputError, InvalidProofError, NotApplicableError, explaining_memory
from ratiolab.harness.catalogue import load
from ratiolab.harness.failures import later_step, noted
from ratiolab.harness.instances import to_data
from ratiolab.harness.result import Result
from ratiolab.harness.solving import solve
from ratiolab.problems.arrays import at_most
from ratiolab.problems.base import Problem
from ratiolab.problems.figures import bound_figure, digits_for, interval
from ratiolab.solvers.method import EXACT
from ratiolab.solvers.proofs import PROVERS
from ratiolab.solvers.proofs.argument import Argument
from ratiolab.verify import BadFileError, FalseProofError, Verdict, check, report

FORMAT, VERSION = "ratiolab-proof", 1

_SMALL = 5_000  # clients × (clients + steps), up to which a proof is checked before it is written

PATIENCE = 120.0
"""Without a time limit a prover gets these seconds, or ten times the solver's if that is more."""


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
def verify(path: str | PathLike[str]) -> Verified:
    """Check a proof in exact arithmetic, and return the interval in which the optimum lies.

    Raises:
        InvalidProofError: the proof is false; the message names the step.
        InputError: the file is no proof.
    """
    try:
        return Verified(check(Path(path).expanduser()))
    except FalseProofError as error:
        raise InvalidProofError(f"{path}: the proof is false: {error}") from None
    except BadFileError as error:
        raise InputError(f"{path} cannot be checked: {error}") from None


def provable(problem: Problem[Any]) -> bool:
    """Whether the checker knows the problem."""
    return problem.name in PROVERS and type(problem).__module__.startswith("ratiolab.")


def proof_path(problem: Problem[Any], name: object) -> Path:
    """Where to write. This says before solving if no proof can be written."""
    if not isinstance(name, str | PathLike):
        raise InputError(f"proof must be the name of a file, not {name!r}")
    if not provable(problem):
        raise NotApplicableError(
            f"there are no proofs for {problem.name}, only for {', '.join(PROVERS)}"
        )
    check_target(path := Path(name).expanduser(), (".json", ".gz"))
    to_data(problem)  # a label may be of a kind that cannot be saved
    return path


def proof_of(
    best: Result[Any],
    rival: Result[Any] | None = None,
    time_limit: float | None = None,
    progress: clock.Progress | None = None,
) -> tuple[dict[str, Any], Result[Any]]:
    """A proof of as much of `best` as the time allows, without the instance.

    Also returns `best` with what the prover's search added, and a note if the proof falls short.
    """
    limit = max(PATIENCE, 10 * best.seconds) if time_limit is None else time_limit
    named = progress and (lambda text: progress(text if "proving" in text else f"proving: {text}"))
    with clock.running(limit, named) as timer, clock.stopped_by_ctrl_c(timer):
        argument, cause = _argued(best)
    best = _improved(best, argument)
    solutions = {"solution": _decisions(best.solution)}
    if rival is not None and rival.solution is not None:
        solutions["rival"] = _decisions(rival.solution)
    claim = {"bound": argument.bound, **argument.extra, "steps": argument.steps}
    proof = {"format": FORMAT, "version": VERSION, **solutions, **claim}
    note = _shortfall(best, argument, cause)
    if best.problem.size * (len(argument.steps) + best.problem.size) <= _SMALL:
        proof, note = _confirmed(proof, best.problem, note)
    return proof, noted(best, note)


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


def with_proof(
    result: Result[Any],
    exact: bool,
    path: Path,
    time_limit: float | None,
    progress: clock.Progress | None,
) -> Result[Any]:
    """The result, once its proof is written. An approximation goes in as the optimum's rival."""

    def left(*runs: Result[Any]) -> float | None:
        spent = sum(run.seconds for run in runs)
        if any(run.interrupted for run in runs):
            return min(spent, 5)
        return None if time_limit is None else max(time_limit - spent, 0)

    with later_step("writing the proof") as failure:
        if exact or result.status == "optimal":
            proof, result = proof_of(result, None, left(result), progress)
        else:
            seconds = left(result)
            best = solve(result.problem, time_limit=seconds and seconds / 2, progress=progress)
            proof, best = proof_of(replace(best, note=""), result, left(result, best), progress)
            result = noted(result, best.note)
        head = {"format": FORMAT, "version": VERSION, "instance": to_data(result.problem)}
        _write(head | proof, path)
    return noted(result, *failure)


def _write(proof: dict[str, Any], path: Path) -> None:
    """A line for each key and for each step."""
    compact = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode
    steps = ",\n".join(map(compact, proof["steps"]))
    entries = [f'"{key}": {compact(value)}' for key, value in proof.items() if key != "steps"]
    text = ("{" + ",\n".join([*entries, f'"steps": [\n{steps}\n]']) + "}\n").encode()
    with replacing(path) as scratch:
        zipped = path.suffix.lower() == ".gz"
        scratch.write_bytes(gzip.compress(text, 6, mtime=0) if zipped else text)


def _argued(best: Result[Any]) -> tuple[Argument, str]:
    prover = load(PROVERS[best.problem.name])
    clock.report("proving")
    try:
        with later_step("the prover", unless=(NotApplicableError,)) as failure, clock.grace(0.3):
            return prover(best.problem, best.solution, best.limit), ""
    except NotApplicableError as error:
        return Argument(), f", since {error}"
    return Argument(), "".join(f", since {note}" for note in failure)


def _reached(best: Result[Any], argument: Argument) -> float:
    nothing = np.inf if best.maximised else 0.0
    return next(x for x in (argument.reached, argument.bound, nothing) if x is not None)


def _improved(best: Result[Any], argument: Argument) -> Result[Any]:
    """An unfinished result, with whatever the prover's search added to it."""
    if best.status == "optimal" or best.objective is None:
        return best
    pick, sharper = (max, min) if best.maximised else (min, max)
    solution = pick(best.solution, argument.solution or best.solution, key=best.problem.check)
    objective = float(best.problem.check(solution))
    lower, upper = sorted(
        (objective, pick(objective, sharper(best.limit, _reached(best, argument))))
    )
    best = replace(
        best, solution=solution, objective=objective, lower_bound=lower, upper_bound=upper
    )
    if not at_most(upper, lower, best.tolerance):
        return best
    return replace(best, status="optimal", guarantee=EXACT.on(best.problem, {}), note="")


def _shortfall(best: Result[Any], argument: Argument, cause: str) -> str:
    reached = _reached(best, argument)
    pair = (reached, best.limit) if best.maximised else (best.limit, reached)
    if at_most(*pair, best.tolerance):
        return ""
    shown = bound_figure(reached, best.limit, best.maximised, best.unit, digits_for(*pair))
    return f"the proof's bound is only {shown}{cause}"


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
