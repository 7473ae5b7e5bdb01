"""Finding a method by name, and what it accepts."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ratiolab import clock
from ratiolab.errors import InfeasibleError, InputError, NotApplicableError
from ratiolab.harness.catalogue import CATALOGUE, Entry, load
from ratiolab.problems.base import Problem
from ratiolab.problems.labels import suggestion
from ratiolab.solvers.method import EXACT, Guarantee, guaranteed

MethodLike = str | Callable[..., Any]
"""A name in the catalogue, or a function of one's own."""


@dataclass(frozen=True)
class Method:
    """A method's function under its name."""

    name: str
    function: Callable[..., Any]

    @property
    def guarantee(self) -> Guarantee | None:
        return getattr(self.function, "guarantee", None)

    @property
    def exact(self) -> bool:
        """Whether it searches for a proved optimum, and can be stopped early."""
        return self.guarantee is EXACT

    def accepted(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that the function takes."""
        names = list(inspect.signature(self.function).parameters)[1:]
        return {name: value for name, value in options.items() if name in names}

    def defaults(self) -> dict[str, Any]:
        """The default of each option."""
        parameters = list(inspect.signature(self.function).parameters.values())[1:]
        return {p.name: p.default for p in parameters if p.default is not p.empty}


def entry_named(name: str) -> Entry:
    """The catalogue's entry for a problem's name."""
    if name not in CATALOGUE:
        known = ", ".join(CATALOGUE)
        raise InputError(
            f"unknown problem {name!r}{suggestion(name, CATALOGUE)}; there are {known}"
        )
    return CATALOGUE[name]


def entry_of(problem: object) -> Entry:
    """The catalogue's entry for an instance."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, such as BalancedCenters(...), not a {type(problem).__name__}"
        )
    return entry_named(problem.name)


def method_names(entry: Entry) -> list[str]:
    """`exact`, `mip`, then the others in the catalogue's order."""
    return list(dict.fromkeys(["exact", "mip", *entry.methods]))


def find_method(entry: Entry, method: MethodLike) -> Method:
    """The method of that name, or a user's function under its own."""
    if callable(method):
        return Method(getattr(method, "__name__", type(method).__name__), method)
    if method not in (names := method_names(entry)):
        hint = suggestion(str(method), names)
        raise InputError(f"unknown method {method!r}{hint}; there are {', '.join(names)}")
    if method in entry.methods:
        return Method(method, load(entry.methods[method]))

    @guaranteed(EXACT)
    def mip(problem: Problem[Any]) -> Any:
        try:
            return load("solvers.mip:mip")(problem, load(entry.model))
        except InfeasibleError:
            # A solver says only "infeasible". The problem's own search names the cause.
            with clock.within(10), suppress(clock.OutOfTime, NotApplicableError):
                load(entry.methods["exact"])(problem)
            raise

    return Method("mip", mip)


def check_options(methods: Iterable[Method], options: Mapping[str, Any]) -> None:
    """Refuse an option that none of the methods takes, rather than ignore it."""
    listed = list(methods)
    taken = {name for method in listed for name in method.accepted(options)}
    if unknown := [name for name in options if name not in taken]:
        names = ", ".join(method.name for method in listed)
        raise InputError(f"{unknown[0]!r} is not an option of {names}")
