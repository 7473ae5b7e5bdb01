"""A small set of constraints that cannot hold together."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ratiolab import clock
from ratiolab.backends.program import Program, Translation
from ratiolab.backends.solving import solve_program
from ratiolab.basics.arrays import Bools, Ints
from ratiolab.basics.figures import in_full
from ratiolab.basics.labels import counted

SECONDS = 10
"""For finding a conflict."""

_SHOWN = 12


def explanation(translation: Translation, added: Bools) -> str:
    """Name the rows of a conflict, the `added` ones first, and the fixed variables in them."""
    program = translation.program
    if (crossed := program.lower > program.upper).any():
        return f"the bounds of {translation.columns[crossed.argmax()]} leave it no value"
    rows = conflict(program, added)
    rows = rows[np.argsort(~added[rows], kind="stable")]
    listed = list(dict.fromkeys(str(translation.rows[row]) for row in rows))
    names = ", ".join(listed[:_SHOWN])
    more = f" and {counted(len(listed) - _SHOWN, 'other')}" if len(listed) > _SHOWN else ""
    columns = np.unique(program.matrix[rows].indices)
    columns = columns[columns < len(translation.columns)]  # a master has more, without names
    fixed = columns[program.lower[columns] == program.upper[columns]][:_SHOWN]
    values = ", ".join(f"{translation.columns[j]} = {in_full(program.lower[j])}" for j in fixed)
    return f"these constraints cannot hold together: {names}{more}{values and ', with '}{values}"


def conflict(program: Program, added: Bools) -> Ints:
    """The rows of an infeasible program that are `irreducible`."""
    program = replace(program, cost=0 * program.cost)
    with clock.within(SECONDS):
        with suppress(clock.OutOfTime):
            if _infeasible(program.relaxed(), added | True):  # then the far quicker LPs will do
                program = program.relaxed()
        blocks = [np.flatnonzero(~added), np.flatnonzero(added)]
        return irreducible(blocks, lambda rows: _infeasible(program, rows))


def irreducible(blocks: list[Ints], infeasible: Callable[[Bools], bool]) -> Ints:
    """Drop blocks of constraints, then ever smaller ones, for as long as the rest is infeasible.

    Every one that is left is needed, unless the time for this runs out first.
    """
    kept = np.ones(sum(map(len, blocks)), dtype=bool)
    with clock.within(SECONDS), suppress(clock.OutOfTime):
        while blocks:
            block = blocks.pop()
            without = kept & ~np.isin(np.arange(len(kept)), block)
            if len(block) and infeasible(without):
                kept = without
            elif len(block) > 1:
                blocks += np.array_split(block, 2)
    return np.flatnonzero(kept)


def _infeasible(program: Program, rows: Bools) -> bool:
    clock.check()
    return solve_program(program.only_rows(np.flatnonzero(rows)), quiet=True).infeasible
