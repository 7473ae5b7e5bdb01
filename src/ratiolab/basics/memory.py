"""Refusing what cannot fit, before any of it is made."""

import os
from contextlib import suppress
from pathlib import Path

from ratiolab.errors import NotApplicableError

MAX_DENSE_NODES = 20_000
"""The most nodes for which all distances are held at once: 3.2 GB."""


def available() -> float:
    """The bytes that this process may have: the machine's, its container's, or its own limit."""
    limits = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ValueError, OSError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def check_fits(size: float, what: str) -> None:
    """Refuse `what` if its `size` in bytes is more than there is."""
    if size > 1e8 and size > (limit := available()):
        raise NotApplicableError(
            f"{what} would take about {size / 1e9:,.1f} GB; the limit here is {limit / 1e9:,.1f} GB"
        )


def check_distances(clients: int, sites: int) -> None:
    """Refuse a matrix of distances that is too large to hold."""
    what = f"all distances from {clients:,} clients to {sites:,} sites"
    limit = f"{MAX_DENSE_NODES**2:,} pairs"
    if clients == sites:
        what, limit = f"all distances between {clients:,} nodes", f"{MAX_DENSE_NODES:,} nodes"
    if clients * sites > MAX_DENSE_NODES**2:
        size = 8e-9 * clients * sites
        raise NotApplicableError(f"{what} would take {size:,.1f} GB; the limit is {limit}")
    check_fits(8 * clients * sites, what)
