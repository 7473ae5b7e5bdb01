"""A solution as JSON data beside its instance, so that a report can draw it without its method.

A field that is a part of the instance is stored as the name of that part.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any

from ratiolab.errors import InputError
from ratiolab.harness.encoding import decode, encode
from ratiolab.problems.base import Decisions, Problem, Solution


def solution_to_data(solution: Solution, problem: Problem[Any]) -> Any:
    """JSON data for one of ratiolab's own types of solution."""
    paths = {id(part): path for path, part in reversed(_parts(problem).items())}

    def written(value: Any) -> Any:
        if id(value) in paths:
            return {"part": paths[id(value)]}
        if isinstance(value, Solution) and dataclasses.is_dataclass(value):
            names = [field.name for field in dataclasses.fields(value) if field.init]
            fields = {name: written(getattr(value, name)) for name in names}
            return {"solution": type(value).__name__, "fields": fields}
        if type(value) is Decisions:
            return {"decisions": encode(value.decisions)}
        if isinstance(value, tuple):
            return {"tuple": list(map(written, value))}
        return {"value": encode(value)}

    return written(solution)


def solution_from_data(data: Any, problem: Problem[Any]) -> Any:
    """The solution that `solution_to_data` described."""
    parts, kinds = _parts(problem), {kind.__name__: kind for kind in _kinds(Solution)}

    def read(item: Any) -> Any:
        if "part" in item:
            return parts[item["part"]]
        if "decisions" in item:
            return Decisions(decode(item["decisions"]))
        if "solution" in item:
            return kinds[item["solution"]](**{k: read(v) for k, v in item["fields"].items()})
        return tuple(map(read, item["tuple"])) if "tuple" in item else decode(item["value"])

    try:
        return read(data)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the stored solution does not fit this ratiolab: {error}") from None


def _parts(problem: Problem[Any]) -> dict[str, Any]:
    """The instance, and those of its attributes that are ratiolab's own objects."""
    own = {
        name: value
        for name, value in vars(problem).items()
        if type(value).__module__.startswith("ratiolab.")
    }
    return {"": problem} | own


def _kinds(kind: Any) -> Iterator[Any]:
    for subclass in kind.__subclasses__():
        if dataclasses.is_dataclass(subclass):
            yield subclass
        yield from _kinds(subclass)
