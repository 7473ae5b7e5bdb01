"""Looking at a kernel's local variables while it runs as plain Python."""

import copy
import inspect
import sys
from contextlib import ExitStack
from types import SimpleNamespace
from unittest import mock

import numpy as np


def snapshots(kernel, *arguments, before, inside=None):
    """Copies of the locals of `kernel`, or of one that it calls, each time that it comes to a line.

    `before` is a piece of that line's text, or a tuple of such pieces for several lines.
    """
    watched, taken = inspect.unwrap(inside or kernel), []
    source, start = inspect.getsourcelines(watched)
    lines = set()
    for text in [before] if isinstance(before, str) else before:
        (line,) = (number for number, code in enumerate(source, start) if text in code)
        lines.add(line)

    def look(frame, event, _):
        if event == "line" and frame.f_lineno in lines:
            taken.append(SimpleNamespace(**copy.deepcopy(dict(frame.f_locals))))
        return look if frame.f_code is watched.__code__ else None

    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("ratiolab.kernels."):
                plain = {key: f.py_func for key, f in vars(module).items() if hasattr(f, "py_func")}
                stack.enter_context(mock.patch.dict(vars(module), plain))
        stack.enter_context(np.errstate(all="ignore"))
        stack.callback(sys.settrace, sys.gettrace())
        sys.settrace(look)
        inspect.unwrap(kernel)(*arguments)
    assert taken, "the kernel never came to that line"
    return taken


def lists(table):
    """(starts, columns) of the entries that are true, row by row."""
    return np.r_[0, table.sum(axis=1).cumsum()], np.nonzero(table)[1].copy()


def chain(first, after):
    """The members of a linked list, which ends at a negative number."""
    members = []
    while first >= 0:
        assert first not in members
        members.append(first)
        first = after[first]
    return members


def loads(server, servers, demand=None):
    """Each server's load. A client whose server is negative counts for none."""
    return np.bincount(server + 1, demand, servers + 1)[1:]


def same(found, expected):
    """Whether two numbers or arrays are equal, up to rounding."""
    return np.allclose(found, expected, rtol=1e-9, atol=1e-7)
