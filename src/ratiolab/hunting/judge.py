"""Judging the hunted method on one instance.

A good solution witnesses a ratio, and is enough to steer by. A record or a finding is proved.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InputError, NotApplicableError
from ratiolab.harness.catalogue import Entry, load
from ratiolab.harness.failures import handled_by, reraise
from ratiolab.harness.judging import measured
from ratiolab.harness.method import Method, find_method
from ratiolab.harness.ratios import ratio, within
from ratiolab.harness.result import Result
from ratiolab.harness.solving import run
from ratiolab.hunting.failures import Overdue, alarm, blame, quiet
from ratiolab.hunting.ground import Ground
from ratiolab.hunting.trial import Trial, verdict
from ratiolab.problems.base import Problem
from ratiolab.problems.side_constraints import side_constraints

Needed = Callable[[float | None], float]
"""From an instance's bound to the least ratio that would be of any use to the search."""

_FIRST_DRAWS, _RECORD_DRAWS, _MOST_DRAWS = 30, 1_000, 30_000


@dataclass
class Judge:
    """Holds what is claimed, and counts the instances that it could not use, by reason."""

    entry: Entry
    ground: Ground
    method: Method
    own: bool
    """Whether the method is the user's function."""
    bound: float | None
    options: Mapping[str, Any]
    where: Callable[[Any], object] | None
    patience: float
    seed: int
    proved: int = 0
    spared: int = 0
    undecided: int = 0
    rejected: list[str] = field(default_factory=list)
    """Why, each time that the checker rejected the model's own solution."""
    refusals: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self._exact = replace(
            find_method(self.entry, "exact"), ties=None
        )  # only the optimum counts
        self._witness = self.ground.witness
        self._enumerator, self._seeds = None, count(self.seed << 32)
        if self._witness is None and "exact" not in self.entry.methods:
            from ratiolab.hunting.witness import Enumerator  # imports Pyomo

            self._witness = self._enumerator = Enumerator(load(self.entry.model))

    @cached_property
    def in_expectation(self) -> bool:
        """One draw can refute only a guarantee that is about every draw."""
        method = self.method
        drawn = method.randomised and not ("repeats" in method.parameters or "rng" in self.options)
        return method.expected or (drawn and method.guarantee is None)

    def __call__(self, problem: Problem[Any], needed: Needed | None, record: float) -> Trial | None:
        """None if the instance is declined, infeasible, or shown not to be of use.

        The trial has its proof if it has a finding or a score above `record`.
        """
        try:
            return self._judged(self._attempt(problem), needed, record)
        except NotApplicableError as error:
            self.refusals[str(error)] += 1
            return None
        except _Failed as failed:
            # Only an instance that has a solution counts against the method.
            if (optimum := self._prove(problem)) is None:
                return None
            finding, detail = blame(failed.args[0], self.method, self.patience)
            best, bound = optimum.objective or 0.0, self._bound(problem)
            return Trial(problem, None, best, bound, optimum, finding, detail)

    def afresh(self, trial: Trial) -> Trial:
        """With new draws, since a mean that was picked for being the worst is too bad."""
        if self.in_expectation and trial.result and not trial.finding:
            with suppress(NotApplicableError, _Failed):
                result = self._attempt(trial.problem, max(len(trial.result.draws), _RECORD_DRAWS))
                return verdict(replace(trial, result=result), self.ground)
        return trial

    def _judged(self, result: Result[Any], needed: Needed | None, record: float) -> Trial | None:
        problem, bound = result.problem, result.guarantee.bound
        claim = math.inf if bound is None else bound
        wanted = 1.0 if needed is None else min(needed(bound), claim)
        if self._hopeless(result, wanted) and not self._audit():
            return None
        guess = self._witnessed(result, wanted)
        if guess is not None:
            trial = self._drawn(Trial(problem, result, guess, bound), record, claim)
            sound = within(result.limit, 1, guess, result.maximised, result.tolerance)
            if sound and trial.score <= min(record, claim + 1e-9) and not self._audit():
                return trial
            result = trial.result or result
        if (optimum := self._prove(problem)) is None:
            return None
        trial = Trial(problem, result, optimum.objective or 0.0, bound, optimum)
        if guess is None:
            trial = self._drawn(trial, record, claim)
        elif self._enumerator and not self._enumerator.learn(trial.best):
            self._witness = None
        return verdict(trial, self.ground)

    def _audit(self) -> bool:
        """Whether to prove an instance anyway, since bounds and witnesses are under test too."""
        self.spared += 1
        return math.sqrt(self.spared) % 3 == 0

    def _hopeless(self, result: Result[Any], wanted: float) -> bool:
        """Whether a bound already shows the ratio to be too small."""
        if (objective := measured(result)) is None or wanted <= 1:
            return False
        floor, maximised = self.ground.floor, result.maximised
        return ratio(objective, result.limit, maximised) < wanted or (
            floor is not None and ratio(objective, floor(result.problem), maximised) < wanted
        )

    def _witnessed(self, result: Result[Any], wanted: float) -> float | None:
        """The optimum, most likely; or any figure that shows a ratio below `wanted`."""
        if self._witness is None or side_constraints(result.problem):  # which it may not know
            return None
        objective, maximised = measured(result), result.maximised
        if objective is None:  # for `lp` a poor solution would show too large a gap
            cutoff = -1.0 if maximised else math.inf
        elif maximised:
            cutoff = min(objective * max(wanted - 1e-4, 1), result.limit)
        else:
            cutoff = max(objective / max(wanted - 1e-4, 1), result.limit)
        try:
            found = self._witness(result.problem, cutoff)
        except Exception:  # the proof will say what is wrong
            return None
        return None if objective is None and found == cutoff else found

    def _drawn(self, trial: Trial, record: float, claim: float) -> Trial:
        """Draw more, and anew, for as long as the mean looks like a record or a violation."""
        while self.in_expectation and trial.result and not (trial.exceeds or clock.expired()):
            draws = len(trial.result.draws)
            limit = min(record, claim) if draws < _RECORD_DRAWS else claim
            if trial.score <= limit or draws >= _MOST_DRAWS:
                break
            trial = replace(trial, result=self._attempt(trial.problem, 6 * draws))
        return trial

    @property
    def _allowance(self) -> float:
        """Seconds for one run, which must not carry the hunt far past its own limit."""
        return min(self.patience, clock.remaining() + 1)

    def outside(self, problem: Problem[Any]) -> str | None:
        """Why the claim is not about this instance, if it is not."""
        if self.where is not None and not self.where(problem):
            return "`where` is false"
        assumptions = self.method.guarantee.assumptions if self.method.guarantee else ()
        return next(filter(None, (check(problem) for check in assumptions)), None)

    def _bound(self, problem: Problem[Any]) -> float | None:
        if self.bound is not None or (guarantee := self.method.guarantee) is None:
            return self.bound
        return guarantee.on(problem, self.method.defaults() | dict(self.options)).bound

    def _attempt(self, problem: Problem[Any], draws: int | None = None) -> Result[Any]:
        """The method's result, with the bound that is under attack as its guarantee."""
        options: dict[str, Any] = {"seed": self.seed} if self.method.randomised else {}
        options |= {"repeats": _FIRST_DRAWS} if self.in_expectation else {}
        options |= self.options
        options |= {"seed": next(self._seeds), "repeats": draws} if draws else {}
        try:
            with alarm(self.patience) if self.own else nullcontext(), handled_by(reraise):
                result = run(problem, self.method, self._allowance, quiet(), options)
        except NotApplicableError:
            raise
        except (Exception, SystemExit, Overdue) as error:
            if isinstance(error, InputError) and not self.own:
                raise  # a bad option
            raise _Failed(error) from None
        if result.interrupted:
            raise KeyboardInterrupt
        if result.status == "unknown" or (self.method.exact and not result.guarantee.applies):
            self.undecided += not clock.expired()
            raise NotApplicableError(result.guarantee.reason)
        if self.bound is None and not self.in_expectation:
            return result
        facts: dict[str, Any] = {"bound": self._bound(problem), "expected": self.in_expectation}
        facts |= {} if self.bound is None else {"plus": 0.0}
        return replace(result, guarantee=replace(result.guarantee, reason="", **facts))

    def _prove(self, problem: Problem[Any]) -> Result[Any] | None:
        try:
            optimum = run(problem, self._exact, self._allowance, quiet(), dict(self.ground.proof))
        except InfeasibleError:
            self.refusals["the instance is infeasible"] += 1
            return None
        except Exception as error:  # changed data can upset a model that trusts its generator
            self.undecided += 1
            self.refusals[f"exact failed: {type(error).__name__}: {error}"] += 1
            return None
        if optimum.interrupted:
            raise KeyboardInterrupt
        if optimum.status != "optimal":
            self.undecided += not clock.expired()
            self.rejected += [optimum.note] * ("fails the problem's checker" in optimum.note)
            self.refusals[f"exact: {optimum.note or optimum.guarantee.reason}"] += 1
            return None
        self.proved += 1
        return optimum


class _Failed(Exception):
    """Carries what the method raised, and tells it from the hunt's own errors."""
