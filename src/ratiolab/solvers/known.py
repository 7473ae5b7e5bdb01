"""What is known of an instance before `exact` starts on it, such as from a neighbour on a curve.

A search asks `known(problem)`, and may ignore the answer. It is tied to the one instance, so the
subproblems that a search makes hear nothing of it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ratiolab import clock
from ratiolab.problems.base import Problem
from ratiolab.solvers.method import Answer

_current: ContextVar[tuple[object, Answer[Any]]] = ContextVar("known")


def known(problem: Problem[Any]) -> Answer[Any]:
    """A solution that the checker has accepted, or None, and a bound that has been proved."""
    subject, start = _current.get((None, Answer(None)))
    return start if subject is problem else Answer(None)


@contextmanager
def knowing(problem: Problem[Any], start: Answer[Any]) -> Iterator[None]:
    """Let the searches in the block start from this, for which the caller vouches.

    >>> import ratiolab as rl
    >>> problem, other = rl.generate("p-median"), rl.generate("p-median")
    >>> with knowing(problem, Answer(None, lower_bound=2)):
    ...     known(problem).lower_bound, known(other).lower_bound
    (2, 0.0)
    """
    with clock.holding(_current, (problem, start)):
        yield
