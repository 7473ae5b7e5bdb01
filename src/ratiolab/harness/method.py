"""Finding a method by name, and what it accepts."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import Any, TypeAlias

from ratiolab import clock
from ratiolab.basics.labels import suggestion
from ratiolab.errors import InfeasibleError, InputError, InvalidSolutionError, NotApplicableError
from ratiolab.harness.catalogue import Entry, catalogue, entry_for, load
from ratiolab.harness.failures import later_step, noted
from ratiolab.problems.base import Problem, Solution
from ratiolab.problems.side_constraints import side_constraints
from ratiolab.search.parameters import Settings
from ratiolab.solvers.method import EXACT, Answer, Guarantee, guaranteed

POLISHED = "+polish"

REPEATS = 100
"""The draws by which a guarantee in expectation is judged, unless `repeats` is given."""

MethodLike: TypeAlias = "str | Callable[..., Any] | Method"
"""A name in the catalogue, or a function of one's own."""


@dataclass(frozen=True)
class Method:
    """A method's function under its name."""

    name: str
    function: Callable[..., Any]
    ties: Any = None
    then: Any = None
    """The parts of the catalogue's entry that follow it; see `harness.ties`."""
    settings: Settings = field(default_factory=Settings)
    built_in: bool = False
    """Whether it is one of our own problems' methods."""

    @property
    def guarantee(self) -> Guarantee | None:
        return getattr(self.function, "guarantee", None)

    @property
    def exact(self) -> bool:
        """Whether it searches for a proved optimum, and can be stopped early."""
        return self.guarantee is EXACT

    @property
    def uses_model(self) -> bool:
        """Whether it solves the declared model, as `mip` and `lp` do."""
        return getattr(self.function, "__module__", None) == __name__

    @property
    def approximates(self) -> bool:
        """Whether it is an algorithm of its own, and not `exact`, `mip` or `lp`."""
        return self.name.removesuffix(POLISHED) not in ("exact", "mip", "lp")

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The function's options, each with its default or `Parameter.empty`."""
        listed = list(inspect.signature(self.function).parameters.values())[1:]
        return {parameter.name: parameter.default for parameter in listed}

    @property
    def expected(self) -> bool:
        """Whether its guarantee is about its mean."""
        return self.guarantee is not None and self.guarantee.expected

    @property
    def randomised(self) -> bool:
        """Whether it asks for an `rng`. It then has the options `seed` and `repeats` too."""
        default = self.parameters.get("rng", False)
        seeds_itself = "seed" in self.parameters and not self.expected
        return default is inspect.Parameter.empty or (default is None and not seeds_itself)

    def accepted(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that it takes."""
        names = {*self.parameters, *self.defaults()}
        return {name: value for name, value in options.items() if name in names}

    def defaults(self) -> dict[str, Any]:
        """The default of each option."""
        own = {name: d for name, d in self.parameters.items() if d is not inspect.Parameter.empty}
        drawing = {"seed": 0, "repeats": REPEATS if self.expected else 1}
        return drawing | own if self.randomised else own


def entry_named(name: str) -> Entry:
    """The catalogue's entry for a problem's name."""
    if name not in (known := catalogue()):
        raise InputError(
            f"unknown problem {name!r}{suggestion(name, known)}; there are {', '.join(known)}. "
            "One of your own comes with --load FILE.py, or `load` in an experiment file"
        )
    return known[name]


def entry_of(problem: object) -> Entry:
    """The catalogue's entry for an instance."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a problem, such as BalancedCenters(...), not a {type(problem).__name__}"
        )
    if (entry := entry_for(problem)) is None:
        raise InputError(f"{type(problem).__name__} is not in the catalogue; see ratiolab.register")
    return entry


def method_names(entry: Entry) -> list[str]:
    """`exact`, `mip`, the algorithms in the catalogue's order, and `lp`."""
    mip, lp = (["mip"], ["lp"]) if entry.model is not None else ([], [])
    return list(dict.fromkeys(["exact", *mip, *entry.methods, *lp]))


def model_of(entry: Entry) -> Any:
    """The entry's `Formulation`."""
    if entry.model is None:
        raise NotApplicableError(f"{load(entry.problem).name} was registered without a model")
    return load(entry.model)


def find_method(entry: Entry, method: MethodLike) -> Method:
    """The method of that name, or a user's function under its own."""
    if isinstance(method, Method):
        return method
    if callable(method):
        return Method(getattr(method, "__name__", type(method).__name__), method)
    if isinstance(method, str) and method.endswith(POLISHED):
        return polished(entry, find_method(entry, method.removesuffix(POLISHED)))
    if method not in (names := method_names(entry)):
        if method in ("mip", "lp"):
            model_of(entry)
        hint = suggestion(str(method), names)
        raise InputError(f"unknown method {method!r}{hint}; there are {', '.join(names)}")
    ties = entry.ties if method == "exact" else None
    if method in entry.methods:
        return Method(method, load(entry.methods[method]), ties, built_in=entry.built_in)

    @guaranteed(EXACT)
    def mip(problem: Any, *, formulation: str | None = None, solver: str = "highs") -> Any:
        with _explaining(entry, problem):
            return load(".solvers.mip:mip")(problem, load(entry.model), formulation, solver)

    def lp(problem: Any, *, formulation: str | None = None) -> Any:
        with _explaining(entry, problem):
            return load(".solvers.mip:lp")(problem, load(entry.model), formulation)

    function = lp if method == "lp" else mip  # `exact` too, if there is no other
    return Method(method, function, ties, built_in=entry.built_in)


@contextmanager
def _explaining(entry: Entry, problem: Problem[Any]) -> Iterator[None]:
    """A solver says only "infeasible". The problem's own search names the cause."""
    try:
        yield
    except InfeasibleError:
        if "exact" in entry.methods:
            explaining = later_step("looking for the cause", unless=(InfeasibleError,))
            with clock.within(10), explaining, suppress(NotApplicableError):
                load(entry.methods["exact"])(problem)
        raise


def polished(entry: Entry, method: Method) -> Method:
    """The method followed by local search. No answer gets worse, so the guarantee stands."""

    @wraps(method.function)
    def with_polish(problem: Problem[Any], **options: Any) -> Answer[Any]:
        if entry.polish is None:
            raise NotApplicableError(f"{problem.name} has no local search to polish with")
        answer = as_answer(problem, method.function(problem, **options))
        if answer.solution is None or answer.optimal:
            return answer
        if entry.built_in and side_constraints(problem):
            return noted(answer, "not polished, since that local search takes no rules")
        before = problem.check(answer.solution)
        with later_step("polishing") as failure:
            improved = as_answer(problem, load(entry.polish)(problem, answer.solution)).solution
            after = problem.check(improved)
            if after > before if problem.sense == "max" else after < before:
                return replace(answer, solution=improved)
        return noted(answer, *failure)

    return replace(method, name=method.name + POLISHED, function=with_polish)


def as_answer(problem: Problem[Any], returned: Any) -> Answer[Any]:
    """An answer from whatever a method may return: one, a solution, or decisions in labels."""
    answer = returned if isinstance(returned, Answer) else Answer(returned)
    if answer.solution is None or isinstance(answer.solution, Solution):
        return answer
    try:
        return replace(answer, solution=problem.solution(answer.solution))
    except InputError as error:
        raise InvalidSolutionError(str(error)) from None
    except (TypeError, ValueError, KeyError, AttributeError) as error:
        form = (problem.solution.__doc__ or "").splitlines()[:1]
        raise InvalidSolutionError(
            f"{problem.name} cannot read this {type(answer.solution).__name__} ({error}). "
            f"It makes a solution: {''.join(form)}"
        ) from error


def check_options(methods: Iterable[Method], options: Mapping[str, Any]) -> None:
    """Refuse an option that none of the methods takes, rather than ignore it."""
    listed = list(methods)
    taken = {name for method in listed for name in method.accepted(options)}
    if unknown := [name for name in options if name not in taken]:
        if unknown[0] in ("gap", "threads"):
            raise InputError(f"{unknown[0]!r} is an option of solve only")
        names = ", ".join(method.name for method in listed)
        raise InputError(f"{unknown[0]!r} is not an option of {names}")
    if "solver" in options and any(m.uses_model and "solver" in m.parameters for m in listed):
        load(".backends.other_solvers:solver_named")(options["solver"])  # before any method runs
