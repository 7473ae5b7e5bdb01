"""The one door into the catalogue, for built-in problems and for a user's own."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import Any, cast

from ratiolab.errors import InputError

Reference = Any
"""An object, or the text "module:attribute" that names it. A leading dot stands for ratiolab."""


@dataclass(frozen=True)
class Entry:
    """What `register` was given."""

    problem: Reference
    model: Reference
    methods: Mapping[str, Reference]
    generator: Reference
    polish: Reference
    picture: Reference
    hunting: Reference
    options: Reference
    ties: Reference = None
    then: Mapping[str, Reference] = field(default_factory=dict)

    @property
    def built_in(self) -> bool:
        return is_ours(self.problem)


CATALOGUE: dict[str, Entry] = {}

ADDED_LATER: dict[str, Entry | None] = {"set-cover": None}
"""Our entries under names that were free in a release. A user's problem may still take these."""


def register(
    problem: Reference,
    model: Reference = None,
    methods: Mapping[str, Reference] | None = None,
    *,
    generator: Reference = None,
    polish: Reference = None,
    picture: Reference = None,
    hunting: Reference = None,
    options: Reference = None,
    ties: Reference = None,
    then: Mapping[str, Reference] | None = None,
    name: str | None = None,
) -> None:
    """Put a problem in the catalogue. The built-in problems enter in the same way.

    Args:
        problem: a subclass of `Problem`.
        model: a `Formulation`. It gives `mip` and `lp`, and `exact` unless `methods` has one.
            A problem that has its own `exact` needs none.
        methods: functions by name.
        generator: from a numpy random generator and a size to an instance.
        polish: from the problem and a solution to a solution that is no worse.
        picture: draws (problem, solution, matplotlib axes).
        hunting: a `Ground`, with starts and moves for hunts.
        options: a function to an instance, whose parameters become the command line's options
            in place of the constructor's.
        ties: follows `exact`. From the problem, a solution and the seconds that it may spend, to
            the solution that people would prefer among those that are no worse.
        then: second objectives by name, for `solve(problem, then=name)`. Each goes from the
            problem and a solution to one that is no worse.
        name: the problem's name. With it, each part may be given as "module:attribute", and is
            imported only when it is needed.
    """
    parts = dict(generator=generator, polish=polish, picture=picture, options=options)  # noqa: C408
    entry = Entry(
        problem,
        model,
        dict(methods or {}),
        hunting=hunting,
        ties=ties,
        then=dict(then or {}),
        **parts,
    )
    for role, part in [*parts.items(), *entry.methods.items(), ("ties", ties), *entry.then.items()]:
        if not (part is None or callable(part) or (name and isinstance(part, str))):
            raise InputError(f"{role} must be a function, not {part!r}")
    if name is None or not isinstance(problem, str):
        name = _checked(entry, name)
    if name in ADDED_LATER:
        ADDED_LATER[name] = ADDED_LATER[name] or entry
    elif name in CATALOGUE and CATALOGUE[name].built_in:
        raise InputError(f"{name!r} is a built-in problem; choose another name")
    CATALOGUE[name] = entry


def _checked(entry: Entry, name: str | None) -> str:
    """The name of a problem that was given as a class, once its parts are seen to fit."""
    import numpy as np  # the command line reads the catalogue before it imports anything heavy

    from ratiolab.backends.formulation import Formulation
    from ratiolab.problems.base import Problem

    kind, model, sample = entry.problem, load(entry.model) if name else entry.model, None
    if not (isinstance(kind, type) and issubclass(kind, Problem) and hasattr(kind, "name")):
        raise InputError("register takes a subclass of ratiolab.Problem that has a `name`")
    if name not in (None, kind.name):
        raise InputError(f"{kind.__name__} is called {kind.name!r}, not {name!r}")
    if kind.sense not in ("min", "max"):
        raise InputError(f'the sense of {kind.name} must be "min" or "max", not {kind.sense!r}')
    if not (isinstance(model, Formulation) or (model is None and "exact" in entry.methods)):
        raise InputError(
            "the model must be a ratiolab.Formulation(build, decode), unless `methods` has an "
            '"exact" of your own'
        )
    with suppress(Exception):  # without a small instance, the first solve looks at the sense
        sample = cast(Any, model).build(entry.generator(np.random.default_rng(0), 4))
    if sample is not None:
        load(".solvers.mip:check_sense")(kind, sample)
    return str(kind.name)


def is_ours(reference: Reference) -> bool:
    """Whether it names something within ratiolab."""
    return isinstance(reference, str) and reference.startswith(".")


def load(reference: Reference) -> Any:
    """The object that an entry names."""
    if not isinstance(reference, str):
        return reference
    return resolve_name("ratiolab" * is_ours(reference) + reference)
