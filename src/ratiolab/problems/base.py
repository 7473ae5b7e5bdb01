"""What every problem and every solution provides."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar, cast

import numpy as np
import pandas as pd

from ratiolab import clock
from ratiolab.basics.labels import counted, some
from ratiolab.basics.locations import Locations
from ratiolab.errors import InfeasibleError, InvalidSolutionError
from ratiolab.problems import display
from ratiolab.problems.doubts import keeping_warnings

_FAULTS: ContextVar[list[str] | None] = ContextVar("faults", default=None)


class Frozen:
    """Attributes are set once and arrays become read-only, so what was validated stays valid."""

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"a {type(self).__name__} is frozen; make a new one instead")
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is frozen; make a new one instead")


class Solution:
    """A method's decisions, held as positions and shown in the user's labels."""

    def to_frame(self) -> pd.DataFrame:
        """The main table, usually a row per client. By default it lists the attributes."""
        rows = []
        for name, value in vars(self).items():
            if isinstance(value, Mapping | pd.Series):
                rows += [(name, key, item) for key, item in value.items()]
            elif isinstance(value, list | tuple | set | frozenset | np.ndarray):
                rows += [(name, key, item) for key, item in enumerate(value)]
            else:
                rows.append((name, "", value))
        return pd.DataFrame(rows, columns=["field", "key", "value"], dtype=object)

    def summary(self) -> str:
        """One line for a person."""
        return counted(len(self.to_frame()), "row")

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, the main one first."""
        return {"assignment": self.to_frame()}

    def _with_context(self, table: pd.DataFrame) -> pd.DataFrame:
        """The main table as a file has it, where further columns do no harm."""
        return table

    def to_dict(self) -> dict[str, Any]:
        """The tables as lists of records, for JSON."""
        return {name: table.to_dict("records") for name, table in self.tables().items()}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"

    def _repr_html_(self) -> str:
        return display.heading(type(self).__name__, self.summary()) + display.table(self.to_frame())


class Decisions(Solution):
    """The solution of a problem that has no type of its own: a collection or mapping of labels."""

    def __init__(self, decisions: Any) -> None:
        keyed = isinstance(decisions, Mapping | pd.Series)
        self.decisions: Any = dict(decisions.items()) if keyed else list(decisions)

    def to_frame(self) -> pd.DataFrame:
        if isinstance(self.decisions, dict):
            return pd.DataFrame(self.decisions.items(), columns=["client", "server"])
        return pd.DataFrame({"chosen": pd.Series(self.decisions, dtype=object)})

    def summary(self) -> str:
        if not isinstance(self.decisions, dict):
            return some(self.decisions, most=12) or "nothing"
        return str(self.decisions) if len(self.decisions) <= 12 else super().summary()


S = TypeVar("S", bound=Solution)


class Problem(Frozen, ABC, Generic[S]):
    """An instance of a problem whose objective is never negative.

    The constructor validates everything once. It raises `InputError` for a bad argument, and
    `InfeasibleError` where counting already shows that no solution exists.
    """

    name: ClassVar[str]
    """The name in the catalogue and on the command line."""

    sense: ClassVar[Literal["min", "max"]] = "min"
    """Whether the objective is minimised or maximised."""

    objective_name: ClassVar[str] = "objective"
    """What the objective measures, for headings and axes."""

    reading_warnings: tuple[str, ...] = ()
    """Where the data could also have been read in another way. Results carry these."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "__init__" in vars(cls):
            cls.__init__ = keeping_warnings(cls.__init__)  # type: ignore[method-assign]

    @abstractmethod
    def check(self, solution: S) -> float:
        """Recompute the objective from the solution alone, sharing no code with any method.

        Raises `InvalidSolutionError` if the solution breaks a constraint.
        """

    def summary(self) -> str:
        """The instance in one line, such as "50 nodes, k = 5, capacity 11"."""
        return f"size {self.size:,}"

    def arguments(self) -> dict[str, Any]:
        """Plain data from which `rebuild` makes the same instance, for saving and mutating it.

        Values are numbers, text, None, lists, tuples and dicts of those, arrays, Series,
        DataFrames, a `Network`, networkx graphs or shapely geometry. Never functions.
        By default they are the attributes named after the constructor's parameters.
        """
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    @classmethod
    def rebuild(cls, arguments: Mapping[str, Any]) -> Self:
        """The instance that `arguments` describes; by default they are the constructor's."""
        return cls(**arguments)

    @property
    def size(self) -> int:
        """The figure to plot against when instances grow, usually the number of clients."""
        parts = [x for x in vars(self).values() if isinstance(x, Sized) and not isinstance(x, str)]
        return max(map(len, parts), default=1)

    def solution(self, decisions: Any) -> S:
        """A solution from decisions in the user's labels, as their own algorithm returns them."""
        require(isinstance(decisions, Iterable), f"a {type(decisions).__name__} is no solution")
        return cast(S, Decisions(decisions))

    def adopted(self, solution: S) -> S:
        """The solution with this instance's figures, though it was made for a variant of it."""
        return solution

    def objective_unit(self) -> str:
        """The objective's unit, such as "km", or "" if it has none or the data does not say."""
        return ""

    def whereabouts(self) -> Locations | None:
        """Where the clients and the sites lie, if that is known. Solutions then have a map."""
        return None

    @property
    def check_seconds(self) -> float:
        """About how long `check` takes, where that is enough to matter to a time limit."""
        return 0.0

    def round_up(self, bound: float, slack: float) -> float:
        """Sharpen a solver's lower bound, which may be `slack` too high.

        A problem whose objective takes few values returns the least of them that is at least
        `bound - slack`. That removes the solver's tolerance from the proof.
        """
        # A solver can report 1e-16 for an optimum of 0, which no relative tolerance forgives.
        return bound if bound > slack else 0.0

    def _explained(self, error: InfeasibleError) -> InfeasibleError:
        """The error, with any plainer cause that the data shows."""
        return error

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.summary()}>"

    def _repr_html_(self) -> str:
        aim = f"{self.summary()}; {self.sense}imise the {self.objective_name}"
        return display.heading(type(self).__name__, aim)


def round_up_to_whole(bound: float, slack: float) -> float:
    """`Problem.round_up` for an objective that counts."""
    return float(np.ceil(bound - min(slack, 0.5)))


def require(condition: object, message: str) -> None:
    """For checkers: reject the solution unless the condition holds."""
    if not condition:
        if (faults := _FAULTS.get()) is None:
            raise InvalidSolutionError(message)
        faults.append(message)


@contextmanager
def collecting_faults() -> Iterator[list[str]]:
    """Inside, `require` lists what a solution breaks, and the checker goes on to its objective."""
    faults: list[str] = []
    with clock.holding(_FAULTS, faults):
        yield faults
