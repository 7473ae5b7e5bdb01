"""Keeps a test from passing because ratiolab refused its instances."""

from contextlib import nullcontext

import pytest

import ratiolab as rl


def infeasible_if(condition):
    """A block that raises `InfeasibleError` if, and only if, an oracle's condition holds."""
    return pytest.raises(rl.InfeasibleError) if condition else nullcontext()
