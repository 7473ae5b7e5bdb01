"""One hunt from start to finish: search, shrink, and report."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.errors import InputError
from ratiolab.harness.catalogue import Entry, load
from ratiolab.harness.method import Method, MethodLike, find_method
from ratiolab.hunting.ground import Start, ground_of
from ratiolab.hunting.judge import Judge
from ratiolab.hunting.outcome import Hunt
from ratiolab.hunting.search import Search
from ratiolab.hunting.shrinking import shrink
from ratiolab.hunting.starts import Starts

INTERRUPTED = "stopped by Ctrl-C"

_SHRINKING = 0.2  # the share of the time that is kept for it
_SHRINKING_INSTANCES = 2_000  # under a count it gets as many again, up to this


@dataclass(frozen=True)
class Plan:
    """The checked arguments of a hunt."""

    problem: str
    entry: Entry
    method: MethodLike
    bound: float | None
    time_limit: float
    instances: float
    size: int
    given: dict[str, Any]
    where: Callable[[Any], object] | None
    keep_going: bool
    patience: float
    options: dict[str, Any]
    starts: Sequence[Start]
    variants: Sequence[str]

    def judge(self, seed: int) -> Judge:
        method = find_method(self.entry, self.method)
        own = not (isinstance(self.method, str) and (self.entry.built_in or method.name == "lp"))
        claim = self.bound, self.options, self.where, self.patience, seed
        return Judge(self.entry, ground_of(self.entry, method.name), method, own, *claim)

    def carry_out(self, seed: int, progress: clock.Progress | None = None) -> Hunt:
        """One hunt in this process."""
        started, judge, note = time.perf_counter(), self.judge(seed), INTERRUPTED
        ground, generator = judge.ground, load(self.entry.generator)
        sources = [*ground.starts, *self.starts]
        starts = Starts(ground, generator, sources, self.variants, self.given, self.size)
        search = Search(judge, np.random.default_rng(seed), starts, self.instances, self.keep_going)
        with (
            suppress(KeyboardInterrupt),
            clock.running(self.time_limit * (1 - _SHRINKING), progress) as timer,
        ):
            search.run()
            if search.worst is not None:
                # A late finding still gets its share.
                timer.deadline = max(timer.deadline, time.perf_counter())
                timer.deadline += self.time_limit * _SHRINKING
                more = _SHRINKING_INSTANCES // (20 if judge.in_expectation else 1)
                search.limit = search.tried + min(self.instances, more)
                shrink(search)
            note = ""
        if search.worst is None:
            if note:
                raise KeyboardInterrupt
            raise _nothing_judged(judge.method, search)
        if len(judge.rejected) > judge.proved and not search.worst.trial.finding:
            # A model that lacks a constraint is right only on the instances that show nothing.
            raise InputError(f"most optima could not be proved, since {judge.rejected[0]}")
        trial, claim = judge.afresh(search.worst.trial), judge.method.guarantee
        assert trial.optimum is not None
        return Hunt(
            trial.problem,
            judge.method.name,
            self.options | ({"seed": seed} if judge.method.randomised else {}),
            trial.result,
            trial.optimum,
            trial.ratio,
            trial.bound,
            trial.finding,
            trial.detail,
            trial.confirmed,
            seed,
            search.tried,
            judge.proved,
            judge.undecided,
            time.perf_counter() - started,
            pd.DataFrame(search.history, columns=["instances", "ratio"]),
            note,
            refuted=claim is not None and claim.refuted and self.bound in (None, claim.bound),
            refusals=dict(judge.refusals.most_common()),
            survey=search.survey,
        )


def _nothing_judged(method: Method, search: Search) -> InputError:
    """A hunt that judged nothing must not pass for one that found nothing."""
    reasons = [reason for reason, _ in search.judge.refusals.most_common(1)]
    cause = f"most often, {reasons[0]}" if reasons else "give it more time"
    return InputError(f"{method.name} was judged on none of {search.tried:,} instances; {cause}")
