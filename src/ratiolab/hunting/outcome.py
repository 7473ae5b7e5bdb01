"""What a hunt hands back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ratiolab.basics.figures import digits_for, figure, percent
from ratiolab.basics.labels import numbered
from ratiolab.harness.judging import marked, measured
from ratiolab.harness.result import Result
from ratiolab.hunting.survey import Survey
from ratiolab.hunting.trial import Finding
from ratiolab.problems.base import Problem
from ratiolab.problems.network import Network


@dataclass(frozen=True, eq=False, repr=False)
class Hunt:
    """The worst instance found, shrunk. `rl.save` and `rl.plot` take it."""

    problem: Problem[Any]
    method: str
    options: dict[str, Any]
    result: Result[Any] | None
    """The method's, unless it crashed or its answer was rejected."""
    optimum: Result[Any]
    ratio: float | None
    bound: float | None
    """The bound claimed for this instance."""
    finding: Finding | None
    """`violation` of the bound, `invalid` answer, `crash`, `timeout`, `false-bound`, or None."""
    detail: str
    confirmed: bool
    """Whether a violation was confirmed in exact rational arithmetic."""
    seed: int
    instances: int
    """How many were tried, those that were refused or repeated included."""
    proved: int
    """How many had their optimum proved."""
    undecided: int
    """How many were passed over because `exact` failed or a run was out of time."""
    seconds: float
    history: pd.DataFrame
    """A row (instances, ratio) for each time that the worst ratio rose."""
    note: str = ""
    refuted: bool = False
    """Whether the bound was known to be false before the hunt."""
    refusals: dict[str, int] = field(default_factory=dict)
    """How many instances could not be used, by reason, the most frequent first."""
    survey: Survey = field(default_factory=Survey)

    @property
    def varied(self) -> dict[str, str]:
        """Each argument that changed from one usable instance to another, and how far."""
        return self.survey.varied()

    @property
    def held(self) -> list[str]:
        """The arguments that were the same on all of them."""
        given = self.problem.arguments()
        made = self.survey.spans.keys() - given.keys()  # which tables stand for which is unknown
        return [x for x in given if _matters(given[x]) and x not in self.varied and not made]

    @property
    def refused(self) -> int:
        """How many instances could not be used."""
        return sum(self.refusals.values())

    @property
    def violated(self) -> bool:
        """Whether there is a finding of any kind."""
        return self.finding is not None

    def verdict(self) -> str:
        """The finding in one line."""
        if self.finding == "violation":
            how = "confirmed" if self.confirmed else "in floating point, not confirmed"
            return f"the bound is violated: {self.detail} ({how} in exact arithmetic)"
        if self.finding is not None:
            return f"{self.finding}: {self.detail}"
        return "none" if self.bound is None else "none, which does not prove the bound"

    def summary(self) -> str:
        """A few lines for a person, with the whole instance."""
        undecided = f", {self.undecided:,} undecided" if self.undecided else ""
        digits = digits_for(self.ratio or 0, self.bound or 0, 1, digits=6)
        bound = "none is claimed" if self.bound is None else figure(self.bound, "", digits)
        if self.result is not None and self.result.guarantee.plus:
            bound = self.result.guarantee.claim()
        lines = {
            "problem": f"{self.problem.name} ({self.problem.summary()})",
            "method": ", ".join([self.method, *(f"{k} = {v}" for k, v in self.options.items())]),
            "finding": self.verdict(),
            "ratio": "" if self.ratio is None else figure(self.ratio, "", digits),
            "bound": marked(bound, self.refuted),
            "answer": described(self.result),
            "optimum": described(self.optimum),
            "searched": f"{self.instances:,} instances in {self.seconds:.1f} s with seed "
            f"{self.seed}; {self.proved:,} optima proved{undecided}",
            "varied": "; ".join(f"{name}: {spans}" for name, spans in self.varied.items()),
            "held": ", ".join(self.held),
            "refused": self._refusals(),
            "note": self.note,
        }
        rows = [f"{name:<8}  {text}" for name, text in lines.items() if text]
        return "\n".join([*rows, "instance", listing(self.problem)])

    def _refusals(self) -> str:
        if not self.refused:
            return ""
        share = percent(min(self.refused / self.instances, 1))
        return f"{share} of the instances; most often, {next(iter(self.refusals))}"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain data, with both solutions in the instance's labels."""
        fields = (
            "method", "options", "finding", "detail", "confirmed", "ratio", "bound", "seed",
            "instances", "proved", "undecided", "seconds", "note", "refuted", "varied", "held",
            "refused",
        )  # fmt: skip
        return {
            "hunt": {name: getattr(self, name) for name in fields},
            "result": self.result and self.result.to_dict(),
            "optimum": self.optimum.to_dict(),
        }

    def __repr__(self) -> str:
        return self.summary()


def listing(problem: Problem[Any]) -> str:
    """The whole instance, with an indented line for each argument."""
    arguments = problem.arguments().items()
    return "\n".join(f"  {name} = {_shown(value)}" for name, value in arguments if _matters(value))


def described(result: Result[Any] | None) -> str:
    if result is None:
        return ""
    if result.solution is None:
        return f"the bound {figure(result.limit, digits=10)}"
    if len(result.draws) > 1:
        which = "the mean" if result.guarantee.expected else "the worst"
        shown = f"{result.problem.objective_name} {figure(measured(result) or 0, digits=6)}"
        return f"{shown}, {which} of {len(result.draws):,} draws"
    objective = figure(result.objective or 0, digits=10)  # enough to work out the ratio again
    text = f"{result.problem.objective_name} {objective}; {result.solution.summary()}"
    pairs = getattr(result.solution, "assignment", None)
    if isinstance(pairs, pd.Series) and 0 < len(pairs) <= 12:
        text += "; " + ", ".join(f"{client} → {server}" for client, server in pairs.items())
    return text


def _matters(value: Any) -> bool:
    return value is not None and not (isinstance(value, list) and all(x is None for x in value))


def _shown(value: Any) -> str:
    """A value in one line, with whole numbers written as such."""
    if isinstance(value, Network) and (links := value.links) is not None:
        ends = value.labels[links.tails], value.labels[links.heads]
        listed = _shown(list(zip(*ends, links.lengths, strict=True)))
        return f"{len(value)} nodes, {'one-way ' * bool(links.directed)}links {listed}"
    if hasattr(value, "edges"):
        edges = [edge if edge[2] else edge[:2] for edge in value.edges(data=True)]
        return f"{len(value)} nodes, {'one-way ' * value.is_directed()}links {_shown(edges)}"
    if isinstance(value, pd.DataFrame) and not numbered(value.columns):
        value = dict(value.items())
    if isinstance(value, pd.Series) and not numbered(value.index):
        value = dict(value.items())
    if isinstance(value, pd.Series | pd.DataFrame | np.ndarray):
        value = np.asarray(value).tolist()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_shown(k)}: {_shown(v)}" for k, v in value.items()) + "}"
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(_shown, value))) + "}"
    if isinstance(value, list | tuple):
        form = "[{}]" if isinstance(value, list) else "({},)" if len(value) == 1 else "({})"
        return form.format(", ".join(map(_shown, value)))
    if isinstance(value, float):
        return f"{value:.15g}"
    return repr(value) if isinstance(value, str) else str(value)
