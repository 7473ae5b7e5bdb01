"""Symbolic execution: a run of plain code, in which each open comparison leaves a branch."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import dropwhile
from operator import neg
from pathlib import Path as File
from typing import NamedTuple, NoReturn, TypeVar

from ratiolab import clock
from ratiolab.errors import InputError
from ratiolab.workers.shipping import in_library
from ratiolab.worst_cases.cones import Cone, Inequality, Vector
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.symbols import ORACLE, UNKNOWN

MOST_COMPARISONS = 3_000
"""On one path. A loop that narrows a gap until it is small would never end."""

T = TypeVar("T")

Question = tuple[Vector, bool]
"""Whether row·x is positive, or if the flag is false, whether it is at least 0."""


class CannotFollow(InputError):
    """The code does something to an unknown that is not linear."""


class _Refusal(BaseException):
    """Not an Exception, so that the code's own `except` does not swallow it."""


class Branch(NamedTuple):
    """The start of a path: the answers that lead into it, and the numbers that give those."""

    answers: tuple[tuple[Question, bool], ...] = ()
    cone: Cone | None = None
    """Without one, no LP is solved and impossible branches are followed too."""


class Comparison(NamedTuple):
    """What a path has found out about two forms."""

    larger: Form
    smaller: Form
    strict: bool

    @property
    def inequality(self) -> Inequality:
        return Inequality.of(self.larger.over(self.smaller), self.strict)

    def negated(self) -> "Comparison":
        return Comparison(self.smaller, self.larger, not self.strict)


class Path:
    """Replays a branch's answers, and then goes the way of the `guide`, or of its cone's point."""

    def __init__(self, branch: Branch, guide: list[int] | None = None) -> None:
        self._guide = guide
        self.answers, self.cone = list(branch.answers), branch.cone
        self.asked = 0
        self.comparisons: list[Comparison] = []
        self.branches: list[Branch] = []
        """The other side of each comparison that could have gone either way."""
        self.notes: set[str] = set()
        self._known: dict[Question, bool] = {}
        self._refusal: CannotFollow | None = None
        self._text: traceback.StackSummary | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        """Answer the comparisons in the block. A refusal stands, even if the code catches it."""
        try:
            with clock.holding(ORACLE, self):
                yield
        finally:
            if self._refusal is not None:
                raise self._refusal from None
        clock.check()  # the code may have caught the end of its time too

    def refuse(self, what: str) -> NoReturn:
        self._refusal = self._refusal or blamed(what, traceback.extract_stack())
        raise _Refusal

    def as_float(self, form: Form) -> float:
        self.refuse("a conversion to float (an array of unknowns needs dtype=object)")

    def as_text(self) -> str:
        if self._text is not None and not self._text:
            self._text.extend(traceback.extract_stack())
        return UNKNOWN

    @contextmanager
    def without_text(self) -> Iterator[None]:
        """The block may put an unknown into an error's message. Other text might steer it."""
        self._text = traceback.StackSummary()
        try:
            yield
        finally:
            made, self._text = self._text, None
        if made:
            raise blamed("a conversion to text", made)

    def exceeds(self, left: Form, right: Form, strictly: bool) -> bool:
        question = left.over(right), strictly
        if (answer := _obvious(*question)) is None and (
            answer := self._known.get(question)
        ) is None:
            answer = self._known[question] = self._next_answer(question)
        found = (left, right, strictly) if answer else (right, left, not strictly)
        self.comparisons.append(Comparison(*found))
        return answer

    def _next_answer(self, question: Question) -> bool:
        if self.asked == len(self.answers):
            self.answers.append((question, self._decided(question)))
        before, answer = self.answers[self.asked]
        if before != question:
            self.refuse("code that takes another path when it is run again")
        self.asked += 1
        return answer

    def _decided(self, question: Question) -> bool:
        clock.check()
        if self.asked > MOST_COMPARISONS:
            self.refuse(f"a loop that may never end ({MOST_COMPARISONS:,} comparisons)")
        if (
            opposite := self._known.get((tuple(map(neg, question[0])), not question[1]))
        ) is not None:
            return not opposite
        if self.cone is None:
            self.branches.append(Branch((*self.answers, (question, False))))
            return True
        yes = Inequality.of(*question)
        answer = yes.holds_at(self._guide or self.cone.vertex)
        taken, other = (yes, yes.negated()) if answer else (yes.negated(), yes)
        if isinstance(rest := self.cone.meeting(other), Cone):
            self.branches.append(Branch((*self.answers, (question, not answer)), rest))
            narrowed = self.cone.meeting(taken)
            assert isinstance(narrowed, Cone)  # it holds the point
            self.cone = narrowed
        return answer


def _obvious(row: Vector, strictly: bool) -> bool | None:
    """The answer, if it follows from no unknown being negative."""
    if min(row) >= 0 and (row[-1] or not strictly):
        return True
    if max(row) <= 0 and (row[-1] or strictly):
        return False
    return None


def every_path(code: Callable[[], T]) -> Iterator[tuple[Path, T]]:
    """Each path that the code can take, and some that it cannot, with what it returns."""
    waiting = [Branch()]
    while waiting:
        path = Path(waiting.pop())
        with path.running():
            returned = code()
        waiting += path.branches
        yield path, returned


def blamed(what: str, frames: traceback.StackSummary) -> CannotFollow:
    """The refusal, at the innermost line that is the user's, or else ratiolab's own."""
    here = File(__file__).parent
    within = dropwhile(lambda frame: File(frame.filename).parent != here, frames)
    called = [frame for frame in within if File(frame.filename).parent != here]
    ours = [frame for frame in called if File(frame.filename).is_relative_to(here.parent)]
    own = [frame for frame in called if frame not in ours and not in_library(frame.filename)]
    message = f"symbols cannot follow {what}"
    for frame in (own or ours or called)[-1:]:
        message += "" if frame is called[-1] else f", inside {called[-1].name}"
        message += f"; see {File(frame.filename).name}, line {frame.lineno}: {frame.line}"
    return CannotFollow(message.removesuffix(": "))
