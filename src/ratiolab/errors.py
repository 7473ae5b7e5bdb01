"""The errors that ratiolab raises on purpose."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

OUT_OF_MEMORY = "the instance does not fit in this machine's memory"


class RatiolabError(Exception):
    """The base of every error below."""


class InputError(RatiolabError, ValueError):
    """An argument or a file is wrong. The message names the cause."""


class NotApplicableError(InputError):
    """A method declines an instance that other methods may still solve."""


class InfeasibleError(RatiolabError):
    """The instance has no solution. The message gives the reason in the user's labels."""


class InvalidSolutionError(RatiolabError):
    """A problem's checker rejected what a method returned."""


class InvalidProofError(RatiolabError):
    """A proof is false. The message names the step."""


class SolverError(RatiolabError):
    """The solver back end failed, so nothing is known about the instance."""


class OutOfMemoryError(RatiolabError, MemoryError):
    """The memory ran out. A program catches it by either of its bases."""


def explaining_memory(function: Callable[P, T]) -> Callable[P, T]:
    """Give a `MemoryError`, which often has no message, one that says what is wrong."""

    @wraps(function)
    def explained(*args: P.args, **kwargs: P.kwargs) -> T:
        try:
            return function(*args, **kwargs)
        except OutOfMemoryError:
            raise
        except MemoryError as error:
            raise OutOfMemoryError(OUT_OF_MEMORY) from error

    return explained


class ReadingWarning(UserWarning):
    """Data was read in one way, but may have been meant in another. An option can settle it."""
