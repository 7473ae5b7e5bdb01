"""One problem's line-up.

An entry names its code as "module:attribute" within ratiolab, and that is imported on first use.
So a run loads only the libraries that it needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

Reference = Any
"""The text that names something within ratiolab, or a user's own object, or None."""


@dataclass(frozen=True)
class Entry:
    """A problem class, its `Formulation` (which gives `mip` and `lp`), generator and methods."""

    problem: Reference
    model: Reference
    generator: Reference
    methods: Mapping[str, Reference]
    polish: Reference = None
    """A function from the problem and a solution to a solution that is no worse."""


def load(reference: Reference) -> Any:
    """The object that an entry names."""
    return resolve_name(f"ratiolab.{reference}") if isinstance(reference, str) else reference
