"""One problem's line-up.

An entry names its code as "module:attribute" within ratiolab, and that is imported on first use.
So a run loads only the libraries that it needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any


@dataclass(frozen=True)
class Entry:
    """A problem class, its `Formulation`, its seeded generator, and its methods besides `mip`."""

    problem: str
    model: str
    generator: str
    methods: Mapping[str, str]
    polish: str | None = None
    """A function from the problem and a solution to a solution that is no worse."""


def load(reference: str) -> Any:
    """The object that an entry names."""
    return resolve_name(f"ratiolab.{reference}")
