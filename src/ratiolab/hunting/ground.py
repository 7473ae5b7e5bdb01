"""Where one problem is hunted: what may change, where to start, and how to confirm."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from typing import Any

from numpy.random import Generator

from ratiolab.errors import InputError
from ratiolab.harness.catalogue import Entry, load
from ratiolab.harness.method import POLISHED
from ratiolab.hunting.by_type import by_type
from ratiolab.hunting.sketch import Sketch
from ratiolab.problems.base import Problem

Arguments = dict[str, Any]
Start = Problem[Any] | Callable[[Generator, int], Problem[Any]]
Variant = Callable[[Generator, Sketch], Sketch]


@dataclass(frozen=True)
class Ground:
    """What a problem tells a hunt, as `register(..., hunting=)`. The defaults serve any problem."""

    _: KW_ONLY
    starts: Sequence[Start] = ()
    """Instances, or functions like the generator, to start from beside the generator."""
    moves: Sequence[Callable[[Generator, Any], Problem[Any] | None]] = ()
    """From a random generator and an instance to a changed one, or None to pass."""
    size: int = 12
    """The default for the most nodes, clients or servers."""
    floor: Callable[[Any], float] | None = None
    """A bound that no solution can pass, and that costs much less than a proof."""
    witness: Callable[[Any, float], float | None] | None = None
    """From an instance and a cutoff to the objective of a very good solution, found quickly. It
    may return the cutoff if it finds none better, and None to ask for a proof."""
    sketch: Callable[[Arguments], Sketch] = by_type
    """The arguments as tables of numbers."""
    finish: Callable[[Arguments], Arguments] = dict
    """Fills in arguments that follow from others. It refuses a sketch by raising `InputError`."""
    rational: Callable[[Any, Any], Fraction | None] | None = None
    """A solution's objective to the `power`, in fractions; None if it is then infeasible."""
    power: Callable[[Any], int] = lambda problem: 1
    symbolic: Callable[[Any, Arguments], Problem[Any]] | None = None
    """For `worst_case`, if the constructor makes floats: a copy of an instance that holds these
    arguments' symbols. `rational` is then its checker."""
    solutions: Callable[[Any], Iterable[Any]] | None = None
    """For `worst_case`, if symbols cannot follow the model: the rival solutions."""
    proof: Mapping[str, Any] = field(default_factory=dict)
    """Options for `exact`."""
    optional: tuple[str, ...] = ()
    """Arguments that a hunt may be given, though an instance names them only when in use."""
    variants: Mapping[str, Variant] = field(default_factory=dict)
    """By name, how to turn a plain sketch into one of a variant."""
    for_method: Mapping[str, "Ground"] = field(default_factory=dict)
    """By name, for the methods that are made for a variant."""


def ground_of(entry: Entry, method: str = "") -> Ground:
    """The entry's ground, or that of the variant which the method is made for."""
    ground = load(entry.hunting) or Ground()
    if not isinstance(ground, Ground):
        raise InputError(f"hunting must be a ratiolab.Ground, not a {type(ground).__name__}")
    return ground.for_method.get(method.removesuffix(POLISHED), ground)
