"""The method and the optimum on one instance, and what they show."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ratiolab.basics.figures import digits_for, figure, versus
from ratiolab.harness.judging import judged_range, measured
from ratiolab.harness.ratios import ratio, within
from ratiolab.harness.result import Result
from ratiolab.hunting.ground import Ground
from ratiolab.hunting.rational import confirms
from ratiolab.problems.base import Problem

Finding = Literal["violation", "invalid", "crash", "timeout", "false-bound"]


@dataclass(frozen=True, eq=False)
class Trial:
    """`result` is None if the method failed, and `optimum` if `best` is only a witness's."""

    problem: Problem[Any]
    result: Result[Any] | None
    best: float
    bound: float | None
    optimum: Result[Any] | None = None
    finding: Finding | None = None
    detail: str = ""
    confirmed: bool = False

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The worse figure and the better one. For `lp` they are the optimum and its bound."""
        assert self.result is not None
        objective = measured(self.result)
        return (self.best, self.result.limit) if objective is None else (objective, self.best)

    @property
    def ratio(self) -> float | None:
        return None if self.result is None else ratio(*self.sides, self.result.maximised)

    @cached_property
    def score(self) -> float:
        """The ratio without an additive term, and without the digits that depend on luck."""
        if (result := self.result) is None:
            return 1.0
        worse, better = result.guarantee.net(self.sides[0]), self.sides[1]
        if result.guarantee.expected:
            luck = 1.5 * float(np.std(result.draws)) / math.sqrt(len(result.draws))
            worse += luck if result.maximised else -luck
        return max(round(ratio(worse, better, result.maximised), 9), 1.0)

    @cached_property
    def exceeds(self) -> bool:
        """Whether the ratio is above the bound, beyond rounding and beyond bad luck."""
        if (result := self.result) is None or self.bound is None or self.score <= self.bound:
            return False
        worse, better = self.sides
        if result.guarantee.expected:
            worse = judged_range(result, better)[0]
        return not within(
            result.guarantee.net(worse), self.bound, better, result.maximised, result.tolerance
        )


def verdict(trial: Trial, ground: Ground) -> Trial:
    """The proved trial with its finding, if it has one."""
    result, optimum, bound = trial.result, trial.optimum, trial.bound
    assert result is not None and optimum is not None
    if bound is not None and trial.exceeds:
        single = result.solution is not None and len(result.draws) < 2
        if (confirmed := confirms(ground, result, optimum, bound) if single else None) is not False:
            more, less = sorted(trial.sides, reverse=True)
            digits = digits_for(more, bound * less, digits=7, noise=0) + 1
            detail = "{} > {} × {}".format(*(figure(x, "", digits) for x in (more, bound, less)))
            if plus := result.guarantee.plus:
                detail += f", even with the additive term {figure(plus)}"
            if result.guarantee.expected:
                detail += f", by the mean of {len(result.draws):,} draws and beyond their error"
            return replace(trial, finding="violation", detail=detail, confirmed=bool(confirmed))
    for claim, other in (result, optimum), (optimum, result):
        found, maximised = other.objective, claim.maximised
        if found is not None and not within(claim.limit, 1, found, maximised, claim.tolerance):
            detail = (
                f"{claim.method} claims {'an upper' if maximised else 'a lower'} bound of "
                + versus(f"{{}}, but {other.method} has a solution of {{}}", claim.limit, found)
            )
            return replace(trial, finding="false-bound", detail=detail)
    return trial
