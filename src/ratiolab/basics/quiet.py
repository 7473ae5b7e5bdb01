"""Silencing another library's warnings, without touching those of other threads."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, cast


@contextmanager
def ignoring_warnings(start: str = "") -> Iterator[None]:
    """Ignore this thread's warnings whose text has that start.

    `warnings.catch_warnings` swaps the filters of the whole process. Two threads that overlap
    in it can leave every warning ignored for good.
    """
    threads = {threading.get_ident()}

    class InThisThread(type):
        def __subclasscheck__(cls, category: type) -> bool:
            return threading.get_ident() in threads

    entry = "ignore", re.compile(re.escape(start)), InThisThread("Any", (Warning,), {}), None, 0
    filters = cast(list[Any], warnings.filters)
    filters.insert(0, entry)
    try:
        yield
    finally:
        threads.clear()  # another thread may have copied the filters by now
        with suppress(ValueError):
            filters.remove(entry)
