"""Compiling a kernel, and keeping its machine code on disk.

This rests on private parts of numba. tests/kernels/test_compiling.py names each of them.
"""

import hashlib
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.types import unliteral

from ratiolab import clock
from ratiolab.basics import arrays

F = TypeVar("F", bound=Callable[..., Any])

_compiling = threading.local()
_Files: Any = CompileResultCacheImpl
_FunctionCache: Any = FunctionCache


def kernel(function: F, **options: Any) -> F:
    """Compile `function` on first use, and keep the machine code on disk where that is possible."""
    compiled = numba.njit(nogil=True, **options)(function)
    if compiled is function:  # the compiler is switched off; machine code would not warn either
        return cast(F, np.errstate(all="ignore")(function))
    with suppress(RuntimeError):  # neither the package nor the home folder can be written to
        compiled._cache = _Cache(function)
    # Called by another kernel, it would be compiled again for each constant such as 0 or True.
    typed = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: typed(tuple(map(unliteral, args)), kws)
    compiled.compile = _off_the_clock(compiled.compile)
    return cast(F, compiled)


def summing_kernel(function: F) -> F:
    """A kernel that may add up in any order, and so several numbers at a time."""
    return kernel(function, fastmath={"reassoc", "nsz"})


def inner_kernel(function: F) -> F:
    """A kernel that makes no array, and so need not count references to those that it is given.

    For a short function with a tuple of many arrays, the counting is most of the time.
    """
    return kernel(function, _nrt=False)


def sources() -> list[Path]:
    """The files from which a kernel may take a function or a constant."""
    return [*sorted(Path(__file__).parent.rglob("*.py")), Path(arrays.__file__)]


@cache
def _stamp() -> str:
    """Machine code holds all that its kernel calls, but numba looks only at the kernel's file."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources())).hexdigest()[:16]


class _StampedFiles(_Files):  # type: ignore[misc]
    """The stamp is in the files' names, since an old index may name classes that are gone."""

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{_stamp()}"


class _Cache(_FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs time, and nothing else."""

    _impl_class = _StampedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        found = None
        with suppress(OSError):
            try:
                found = super().load_overload(sig, target_context)
            except (EOFError, pickle.UnpicklingError):  # cut short, as by a power failure
                self.flush()
        if found is None:
            clock.report(clock.COMPILING)
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            self._remove_stale()
            super().save_overload(sig, data)

    def _remove_stale(self) -> None:
        name = self._impl.filename_base.partition("-")[0]
        for path in Path(self.cache_path).glob(f"{name}-*.nb[ci]"):
            if _stamp() not in path.name:
                path.unlink(missing_ok=True)


def _off_the_clock(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Give the running method back the time of compiling, or of loading compiled code."""

    def timed(signature: Any) -> Any:
        if getattr(_compiling, "now", False):  # for a kernel that another calls
            return compile_for(signature)
        _compiling.now = True
        started = time.perf_counter()
        try:
            return compile_for(signature)
        finally:
            _compiling.now = False
            clock.excuse(time.perf_counter() - started)

    return timed
