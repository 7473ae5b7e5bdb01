"""Climbing towards the worst ratio: short runs of the Metropolis rule from many starts."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.random import Generator

from ratiolab import clock
from ratiolab.basics.figures import figure
from ratiolab.errors import InfeasibleError, InputError
from ratiolab.harness.catalogue import load
from ratiolab.hunting.judge import Judge, Needed
from ratiolab.hunting.moves import MOVES, coarser, made_metric, mutated, pick
from ratiolab.hunting.side_constraints import built
from ratiolab.hunting.sketch import Sketch
from ratiolab.hunting.starts import Starts, UnknownArgument
from ratiolab.hunting.survey import Survey
from ratiolab.hunting.trial import Trial
from ratiolab.problems.base import Problem

_GROWTH = 400  # instances after which the full size is allowed
_PEAKS = 3
_HOPELESS = 300  # starts in a row that were of no use, after which there will be none


@dataclass(frozen=True, eq=False)
class Specimen:
    """A sketch, and how the method fared on it."""

    sketch: Sketch
    trial: Trial


@dataclass
class Search:
    """The state of one hunt. It runs until the clock expires or `tried` reaches `limit`."""

    judge: Judge
    rng: Generator
    starts: Starts
    limit: float
    keep_going: bool
    tried: int = 0
    worst: Specimen | None = None
    history: list[tuple[int, float]] = field(default_factory=list)
    """The number of instances tried and the ratio, each time that it rose."""
    survey: Survey = field(default_factory=Survey)
    _peaks: list[Specimen] = field(default_factory=list)
    """The best places where walks have been, from which later ones may go on."""

    @property
    def spent(self) -> bool:
        return self.tried >= self.limit or clock.expired()

    def run(self) -> None:
        """Search until the budget is spent or there is a finding."""
        misses, most = 0, self.starts.most
        waiting = [self._as_it_is(s) for s in self.starts.sources if isinstance(s, Problem)]
        while not self.spent and not self._done and misses < _HOPELESS:
            # Small instances come first: they are quick, and what they show is easy to read.
            size = min(most, 4 + self.tried * most // _GROWTH)
            if waiting:
                start = waiting.pop()
            elif self._peaks and self.rng.random() < 0.3:
                start = pick(self.rng, self._peaks)
            else:
                start = self._best_start(size)
            misses = 0 if self.worst else misses + 1
            if start is not None:
                peak = self._climb(start, size, stamina=20 + int(math.sqrt(self.tried)))
                rival = self._peaks[0].trial.score if self._peaks else 1
                known = start.trial.score if start in self._peaks else 1 + 0.7 * (rival - 1)
                if peak.trial.score > known:
                    peak = self._tidied(peak)
                peaks = [peak, *(old for old in self._peaks if old is not start)]
                peaks = [found for found in peaks if found.trial.score > 1]
                self._peaks = sorted(peaks, key=lambda found: -found.trial.score)[:_PEAKS]

    def examine(
        self, sketch: Sketch, needed: Needed | None = None, record: float | None = None
    ) -> Specimen | None:
        """Build the instance and judge it. By default only a new worst ratio is proved."""
        self.tried += 1
        problem, refusal = self._admitted(sketch)
        # Only a refusal shows that a metric is needed. Otherwise the repair would hide instances.
        if problem is None and (repaired := made_metric(sketch)).key != sketch.key:
            sketch, (problem, _) = repaired, self._admitted(repaired)
        if problem is None:
            self.judge.refusals[refusal] += 1
            return None
        if record is None:
            record = self.worst.trial.score if self.worst else 0.0
        refused = self.judge.refusals.total()
        trial = self.judge(problem, needed, record)
        if refused == self.judge.refusals.total():
            self.survey.note(sketch)
        return None if trial is None else Specimen(sketch, trial)

    def _admitted(self, sketch: Sketch) -> tuple[Problem[Any] | None, str]:
        """The instance, or else why it is none that the claim is about."""
        try:
            problem = self._built(self.judge.ground.finish(sketch.arguments()))
        except Exception as error:  # a constructor may refuse changed data in any way it likes
            return None, str(error) or type(error).__name__
        reason = self.judge.outside(problem)
        return (None, reason) if reason else (problem, "")

    def neighbour(self, current: Specimen, size: int) -> Sketch:
        """After one of the problem's own moves, or a few of those that suit any table."""
        moves = self.judge.ground.moves
        if moves and self.rng.random() < min(len(moves) / 10, 0.5):
            with suppress(InputError, InfeasibleError):
                if (moved := pick(self.rng, moves)(self.rng, current.trial.problem)) is not None:
                    sketch = self.starts.sketched(moved)
                    if max(sketch.lengths.values(), default=0) <= size:
                        return sketch
        return mutated(self.rng, current.sketch, MOVES, size)

    @property
    def _done(self) -> bool:
        if self.worst is None:
            return False
        trial, passed = self.worst.trial, (None, "violation" if self.keep_going else None)
        return trial.finding not in passed or trial.score == math.inf

    def _built(self, arguments: dict[str, Any]) -> Problem[Any]:
        return built(load(self.judge.entry.problem), arguments | dict(self.starts.given))

    def _as_it_is(self, problem: Problem[Any]) -> Specimen | None:
        """The user's own instance is judged whole, though its sketch may simplify it."""
        self.tried += 1
        arguments = problem.arguments()
        sketch = Sketch({}, arguments)
        with suppress(LookupError, TypeError, ValueError, AttributeError):
            sketch = self.starts.sketched(problem)
        trial = self.judge(self._built(arguments) if self.starts.given else problem, None, 0)
        return None if trial is None else self._noted(Specimen(sketch, trial))

    def _best_start(self, most: int) -> Specimen | None:
        """Of several of one size, since the small ones would otherwise always win."""
        best, size = None, int(self.rng.integers(most // 2, most + 2).clip(2, most))
        for _ in range(4 + min(self.tried // 50, 36)):
            if self.spent or self._done:
                break
            try:
                sketch = self.starts.fresh(self.rng, size)
            except UnknownArgument:
                raise
            except Exception as error:  # a generator may have a least size
                self.tried += 1
                self.judge.refusals[f"the generator failed: {type(error).__name__}: {error}"] += 1
                continue
            level = best.trial.score if best else 1.0
            refused = self.judge.refusals.total()
            found = self._noted(self.examine(sketch, partial(_needed, level, False)))
            self.starts.heard(judged=refused == self.judge.refusals.total())
            if found and (best is None or found.trial.score > level):
                best = found
        return best

    def _climb(self, current: Specimen, size: int, stamina: int) -> Specimen:
        """Walk until `stamina` steps in a row set no record, and return the last at the record."""
        temperature, relative = pick(self.rng, (0.002, 0.01, 0.05)), bool(self.rng.integers(2))
        level = record = _merit(current.trial, relative)
        size = max(size, *current.sketch.lengths.values(), 0)
        peak, idle, seen = current, 0, {current.sketch.key}
        while idle < stamina and not self.spent and not self._done:
            idle += 1
            sketch = self.neighbour(current, size)
            if sketch.key in seen:
                self.tried += 1
                continue
            seen.add(sketch.key)
            # The toss comes first, so that a cheap bound can lose it without a proof.
            least = level * math.exp(-temperature * self.rng.exponential())
            found = self._noted(self.examine(sketch, partial(_needed, least, relative)))
            if found and _merit(found.trial, relative) >= least:
                current, level = found, _merit(found.trial, relative)
                if level >= record:
                    peak, record, idle = found, level, 0 if level > record else idle
        return peak

    def _tidied(self, peak: Specimen) -> Specimen:
        """A walk ends near a tight instance, with idle parts and with figures not quite tied."""
        options = coarser(peak.sketch)
        while not (self.spent or self._done) and (sketch := next(options, None)):
            level = peak.trial.score
            found = self._noted(self.examine(sketch, partial(_needed, level, False)))
            if found and found.trial.score >= level and sketch.key != peak.sketch.key:
                peak, options = found, coarser(sketch)
        return peak

    def _noted(self, found: Specimen | None) -> Specimen | None:
        proved = found is not None and found.trial.optimum is not None
        if found and proved and (self.worst is None or badness(found) > badness(self.worst)):
            if found.trial.ratio and (not self.history or found.trial.score > self.history[-1][1]):
                self.history.append((self.tried, found.trial.score))
            self.worst = found
        if self.worst and self.tried % 20 == 0:
            clock.report(
                f"worst ratio {figure(self.worst.trial.score, digits=6)} in {self.tried:,} "
                f"instances"
            )
        return found


def badness(found: Specimen) -> tuple[Any, ...]:
    """A finding beats any ratio. Of two equal ratios, the simpler instance is kept."""
    simplicity = [-figure for figure in found.sketch.complexity]
    finding = found.trial.finding
    return finding is not None, finding not in (None, "violation"), found.trial.score, simplicity


def _merit(trial: Trial, relative: bool) -> float:
    """Where the bound varies with the instance, half of the walks aim at the share of it used."""
    return 1 + (trial.score - 1) / _span(trial.bound, relative)


def _needed(merit: float, relative: bool, bound: float | None) -> float:
    """The ratio that has this merit."""
    return 1 + (merit - 1) * _span(bound, relative)


def _span(bound: float | None, relative: bool) -> float:
    return bound - 1 if relative and bound is not None and 1 < bound < math.inf else 1
