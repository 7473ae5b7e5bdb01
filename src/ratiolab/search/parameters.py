"""The caller's settings, and the figures that more than one search depends on."""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass

import numpy as np

from ratiolab.clock import holding

SEED = 0
"""Of every random choice in an exact search."""

TOLERANCE = 1e-8
"""The relative gap at which a node is pruned, unless the costs are coarser than that."""

INTEGRALITY = 1e-5
"""An LP value this close to a whole number is one, and a cut must be violated by more."""

SLICE = 20_000_000
"""The most steps in one call of a local search kernel, between looks at the clock."""

STEP_SECONDS = 2e-9
"""What a step of a kernel counts for, where work stands in for time."""

HEAD_START = 0.5
"""Seconds for which the first thread runs alone, so that an easy instance has one answer."""

LEAST_PATIENCE = 0.2
"""Seconds that the tree gets before HiGHS joins in, however badly the instance suits it."""

PROOF_PATIENCE = 120.0
"""Without a time limit, the seconds that a tree gets to certify what HiGHS or a theorem has proved.

If the search has taken over a tenth of that, it gets ten times as long again.
"""

MOST_LOGGED = 20_000_000
"""Figures at which a tree's log ends. A proof of that size takes minutes to check."""

_PAIRS_FOR_A_SECOND = 5_000


@dataclass(frozen=True)
class Settings:
    """The arguments `gap` and `threads` of `solve`."""

    gap: float = 0.0
    threads: int = 2


_settings = ContextVar("settings", default=Settings())  # noqa: B039 (it is frozen)


def settings() -> Settings:
    """Those of the method that is running."""
    return _settings.get()


def using(chosen: Settings) -> AbstractContextManager[None]:
    """Run the searches in the block with these settings."""
    return holding(_settings, chosen)


def generator() -> np.random.Generator:
    """For one search's random choices."""
    return np.random.default_rng(SEED)


def seed_from(rng: np.random.Generator) -> int:
    """For a kernel's own random numbers."""
    return int(rng.integers(2**31))


def highs_patience(pairs: int) -> float:
    """Seconds after which HiGHS joins the tree. Its time grows far faster with the pairs.

    >>> highs_patience(50 * 50), highs_patience(250 * 250)
    (0.45, 156.45)
    """
    return round(LEAST_PATIENCE + (pairs / _PAIRS_FOR_A_SECOND) ** 2, 2)
