"""Conflict-driven clause learning, under assumptions (Eén and Sörensson, 2003).

Variable v has the literals 2v (true) and 2v + 1 (false). Level 0 holds what the clauses imply,
level 1 all the assumptions (Hickey and Bacchus, 2019), and each further level one decision.

>>> solver = new_solver(3, 100)
>>> add_clauses(solver, np.array([0, 2]), np.array([0, 4]))  # variable 0 or variable 2
True
>>> size = solve(solver, np.array([1, 3, 5]), 10, 10)  # but all three are assumed false
>>> sorted(solver.core[:size].tolist())
[1, 5]
"""

from typing import Any, NamedTuple

import numpy as np

from ratiolab.basics.arrays import Bools, Ints
from ratiolab.kernels import inner_kernel
from ratiolab.kernels.heaps import ABSENT, Heap, empty_heap, put, remove

NONE = -1
SATISFIED, UNDECIDED, FULL = -1, -2, -3
"""What `solve` returns if it has no core."""

# A clause in the arena is a header and then its literals, of which the first two are watched.
# A watch is the clause's place plus 0 or 1. It has the next watch of the same literal, and a
# blocker: another literal of the clause, which spares a look at it while that is true.
_NEXT, _BLOCKER, _SIZE, _GLUE, _HEADER = 0, 2, 4, 5, 6

# The glue of a learnt clause is the number of its literals' levels (Audemard and Simon, 2009).
_GIVEN, _ALWAYS_KEPT, _GOOD = 0, 3, 6
_MOST_LEARNT = 8_000  # that are not always kept
_FORGOTTEN, _FORGOTTEN_IF_GOOD = 0.8, 0.4  # the oldest share of those
_DECAY, _RESCALE = 0.92, 1e100  # of the variables' activities
_RESTART = 100  # conflicts

_COUNTS = np.dtype(
    [(name, np.int64) for name in ("used", "assigned", "propagated", "depth", "learnt", "work")]
    + [("bump", np.float64)]
)


class Solver(NamedTuple):
    """The clauses, and where the search stands."""

    arena: Any
    watches: Any  # by literal, the first of a linked list
    value: Any  # by literal: 1, -1, or 0 if it is not assigned
    level: Any  # by variable, like the next three
    reason: Any  # the clause that implied it, or NONE
    phase: Bools  # whether it was last false
    seen: Bools
    trail: Any  # the true literals, in the order of their assignment
    decided: Ints  # by level, where it starts on the trail
    clause: Ints  # room for one that is being made
    core: Ints
    order: Heap  # of variables, by minus their activity
    counts: Any


def new_solver(variables: int, room: int) -> Solver:
    """For up to so many variables, and so many numbers in its clauses."""
    size, counts = variables + 2, np.zeros(1, _COUNTS)
    counts["bump"] = 1
    return Solver(
        arena=np.zeros(room + size, np.int32),
        watches=np.full(2 * size, NONE, np.int32),
        value=np.zeros(2 * size, np.int8),
        level=np.zeros(size, np.int32),
        reason=np.zeros(size, np.int32),
        phase=np.ones(size, np.bool_),
        seen=np.zeros(size, np.bool_),
        trail=np.zeros(size, np.int32),
        decided=np.zeros(size, np.int64),
        clause=np.zeros(size, np.int64),
        core=np.zeros(size, np.int64),
        order=empty_heap(size),
        counts=counts,
    )


@inner_kernel
def add_clauses(solver: Solver, starts: Ints, literals: Ints) -> bool:
    """False if there is no room. They must have a solution, together with the earlier ones."""
    _backtrack(solver, 0)
    for index in range(len(starts) - 1):
        size, satisfied = 0, False
        for literal in literals[starts[index] : starts[index + 1]]:
            satisfied |= solver.value[literal] > 0
            if solver.value[literal] == 0:
                put(solver.order, literal >> 1, solver.order.keys[literal >> 1])
                solver.clause[size] = literal
                size += 1
        if not _has_room(solver):
            return False
        if not satisfied and size == 1:
            _assign(solver, solver.clause[0], NONE)
            _propagate(solver)
        elif not satisfied:
            _store(solver, size, _GIVEN)
    return True


@inner_kernel
def _has_room(solver: Solver) -> bool:
    return bool(solver.counts[0]["used"] + _HEADER + len(solver.trail) < len(solver.arena))


@inner_kernel
def _store(solver: Solver, size: int, glue: int) -> int:
    """Keep the first literals of `solver.clause`, and return their place."""
    arena, clause = solver.arena, int(solver.counts[0]["used"])
    arena[clause + _SIZE], arena[clause + _GLUE] = size, glue
    for at in range(size):
        arena[clause + _HEADER + at] = solver.clause[at]
    for side in range(2):
        literal = solver.clause[side]
        arena[clause + side + _NEXT] = solver.watches[literal]
        solver.watches[literal] = clause + side
        arena[clause + side + _BLOCKER] = solver.clause[1 - side]
    solver.counts[0]["used"] += _HEADER + size + size % 2  # every clause starts at an even place
    solver.counts[0]["learnt"] += glue > _ALWAYS_KEPT
    return clause


@inner_kernel
def _assign(solver: Solver, literal: int, reason: int) -> None:
    counts = solver.counts[0]
    solver.value[literal], solver.value[literal ^ 1] = 1, -1
    solver.level[literal >> 1], solver.reason[literal >> 1] = counts["depth"], reason
    solver.trail[counts["assigned"]] = literal
    counts["assigned"] += 1


@inner_kernel
def _open_level(solver: Solver) -> None:
    counts = solver.counts[0]
    counts["depth"] += 1
    solver.decided[counts["depth"]] = counts["assigned"]


@inner_kernel
def _backtrack(solver: Solver, depth: int) -> None:
    counts, order = solver.counts[0], solver.order
    if counts["depth"] > depth:
        for literal in solver.trail[solver.decided[depth + 1] : counts["assigned"]]:
            solver.value[literal] = solver.value[literal ^ 1] = 0
            solver.phase[literal >> 1] = literal & 1
            if order.place[literal >> 1] == ABSENT:
                put(order, literal >> 1, order.keys[literal >> 1])
        counts["assigned"] = counts["propagated"] = solver.decided[depth + 1]
        counts["depth"] = depth


@inner_kernel
def _propagate(solver: Solver) -> int:
    """Assign what the clauses imply. Returns a clause that is false, or NONE."""
    arena, watches, value, counts = solver.arena, solver.watches, solver.value, solver.counts[0]
    while counts["propagated"] < counts["assigned"]:
        false = solver.trail[counts["propagated"]] ^ 1
        counts["propagated"] += 1
        before, watch = NONE, watches[false]
        while watch != NONE:
            counts["work"] += 1
            following = arena[watch + _NEXT]
            if value[arena[watch + _BLOCKER]] <= 0:
                other = arena[watch + _BLOCKER] = arena[(watch ^ 1) + _HEADER]
                if value[other] <= 0:
                    clause = int(watch & ~1)
                    at, end = clause + _HEADER + 2, clause + _HEADER + arena[clause + _SIZE]
                    while at < end and value[arena[at]] < 0:
                        at += 1
                    if at < end:  # the watch moves to that literal
                        literal = arena[at]
                        arena[watch + _HEADER], arena[at] = literal, false
                        arena[watch + _NEXT], watches[literal] = watches[literal], watch
                        if before == NONE:
                            watches[false] = following
                        else:
                            arena[before + _NEXT] = following
                        watch = before
                    elif value[other] < 0:
                        return clause
                    else:
                        _assign(solver, other, clause)
            before, watch = watch, following
    return NONE


@inner_kernel
def _literals(solver: Solver, clause: int) -> range:
    """Their places in the arena."""
    return range(clause + _HEADER, clause + _HEADER + solver.arena[clause + _SIZE])


@inner_kernel
def _learn(solver: Solver, conflict: int) -> None:
    """Learn a clause, jump back to where it implies a literal, and assign that."""
    counts, level, learnt = solver.counts[0], solver.level, solver.clause
    size = _shortened(solver, _resolved(solver, conflict))
    glue = 1
    for literal in learnt[1:size]:
        glue += not solver.seen[level[literal >> 1]]
        solver.seen[level[literal >> 1]] = True
    for literal in learnt[1:size]:
        solver.seen[level[literal >> 1]] = False
    _backtrack(solver, level[learnt[1] >> 1] if size > 1 else 0)
    _assign(solver, learnt[0], _store(solver, size, glue) if size > 1 else NONE)
    counts["bump"] /= _DECAY
    if counts["bump"] > _RESCALE:
        counts["bump"] /= _RESCALE
        for variable in range(len(level)):
            solver.order.keys[variable] /= _RESCALE


@inner_kernel
def _resolved(solver: Solver, conflict: int) -> int:
    """Resolve until one literal of the last level is left. It comes first; the others stay seen."""
    counts, seen, level, order = solver.counts[0], solver.seen, solver.level, solver.order
    size, pending, at, pivot = 1, 0, counts["assigned"], NONE
    while pivot == NONE or pending:
        for place in _literals(solver, conflict):
            literal, variable = solver.arena[place], solver.arena[place] >> 1
            if literal != pivot and not seen[variable] and level[variable]:
                seen[variable] = True
                put(order, variable, order.keys[variable] - counts["bump"])
                if level[variable] == counts["depth"]:
                    pending += 1
                else:
                    solver.clause[size] = literal
                    size += 1
        at -= 1
        while not seen[solver.trail[at] >> 1]:
            at -= 1
        pivot = solver.trail[at]
        seen[pivot >> 1], conflict, pending = False, solver.reason[pivot >> 1], pending - 1
    solver.clause[0] = pivot ^ 1
    return size


@inner_kernel
def _shortened(solver: Solver, size: int) -> int:
    """Drop the literals that the others imply, and put the latest of the rest second."""
    level, learnt, kept = solver.level, solver.clause, 1
    for at in range(1, size):
        reason = solver.reason[learnt[at] >> 1]
        needed = reason == NONE
        if not needed:
            for place in _literals(solver, reason):
                variable = solver.arena[place] >> 1
                needed |= level[variable] > 0 and not solver.seen[variable]
        if needed:
            learnt[kept], learnt[at] = learnt[at], learnt[kept]
            if level[learnt[kept] >> 1] > level[learnt[1] >> 1]:
                learnt[1], learnt[kept] = learnt[kept], learnt[1]
            kept += 1
    for literal in learnt[1:size]:
        solver.seen[literal >> 1] = False
    return kept


@inner_kernel
def _mark(solver: Solver, clause: int) -> None:
    for place in _literals(solver, clause):
        solver.seen[solver.arena[place] >> 1] = solver.level[solver.arena[place] >> 1] > 0


@inner_kernel
def _core(solver: Solver, size: int) -> int:
    """Add to the core's first literals the assumptions that imply the seen variables."""
    for at in range(solver.counts[0]["assigned"] - 1, solver.decided[1] - 1, -1):
        variable = solver.trail[at] >> 1
        if solver.seen[variable] and solver.reason[variable] == NONE:
            solver.core[size] = solver.trail[at]
            size += 1
        elif solver.seen[variable]:
            _mark(solver, solver.reason[variable])
        solver.seen[variable] = False
    return size


@inner_kernel
def _assume(solver: Solver, assumptions: Ints) -> int:
    """The size of a core that propagation alone finds, or 0."""
    _open_level(solver)
    for literal in assumptions:
        if solver.value[literal] < 0:
            solver.core[0], solver.seen[literal >> 1] = literal, solver.level[literal >> 1] > 0
            return _core(solver, 1)
        if solver.value[literal] == 0:
            _assign(solver, literal, NONE)
            conflict = _propagate(solver)
            if conflict != NONE:
                _mark(solver, conflict)
                return _core(solver, 0)
    return 0


@inner_kernel
def _forget(solver: Solver) -> None:
    """Drop the older learnt clauses, and close the gaps. No reason at level 0 is ever read."""
    _backtrack(solver, 0)
    arena, counts = solver.arena, solver.counts[0]
    end, clause, count, total = counts["used"], 0, 0, counts["learnt"]
    counts["used"] = counts["learnt"] = 0
    solver.watches[:] = NONE
    while clause < end:
        size, glue = arena[clause + _SIZE], arena[clause + _GLUE]
        count += glue > _ALWAYS_KEPT
        share = _FORGOTTEN_IF_GOOD if glue <= _GOOD else _FORGOTTEN
        if glue <= _ALWAYS_KEPT or count > share * total:
            for at in range(size):
                solver.clause[at] = arena[clause + _HEADER + at]
            _store(solver, size, glue)
        clause += _HEADER + size + size % 2


@inner_kernel
def solve(solver: Solver, assumptions: Ints, conflicts: int, decisions: int) -> int:
    """The size of `solver.core`, which then holds assumptions that cannot all be true.

    It is UNDECIDED after so many conflicts, or so many decisions in a row without one.
    """
    counts, value, order, calm = solver.counts[0], solver.value, solver.order, 0
    _backtrack(solver, 0)
    while True:
        conflict = _propagate(solver)
        if conflict != NONE and counts["depth"] == 1:
            _mark(solver, conflict)
            return _core(solver, 0)
        if conflict != NONE:
            if not _has_room(solver):
                return FULL
            _learn(solver, conflict)
            conflicts, calm = conflicts - 1, 0
        elif counts["depth"] == 0:
            size = _assume(solver, assumptions)
            if size:
                return size
        elif conflicts <= 0 or calm > decisions:
            return UNDECIDED
        elif counts["learnt"] > _MOST_LEARNT:
            _forget(solver)
        elif conflicts % _RESTART == 0:
            conflicts -= 1
            _backtrack(solver, 1)
        else:
            while order.size[0] and value[2 * order.items[0]]:
                remove(order, order.items[0])
            if not order.size[0]:
                return SATISFIED
            calm += 1
            _open_level(solver)
            _assign(solver, 2 * order.items[0] + solver.phase[order.items[0]], NONE)


@inner_kernel
def minimise(solver: Solver, core: Ints, conflicts: int, decisions: int) -> int:
    """Try the core without each literal, the last first. Returns how many stay, at its start."""
    size, needed = len(core), 0
    while needed < size and size > 1:
        found = solve(solver, core[: size - 1], conflicts, decisions)
        if found < 0:
            last = core[size - 1]
            for at in range(size - 1, 0, -1):
                core[at] = core[at - 1]
            core[0], needed = last, needed + 1
            continue
        for literal in solver.core[:found]:
            solver.seen[literal >> 1] = True
        kept = still_needed = 0
        for at in range(size):
            if solver.seen[core[at] >> 1]:
                solver.seen[core[at] >> 1], core[kept] = False, core[at]
                kept, still_needed = kept + 1, still_needed + (at < needed)
        size, needed = kept, still_needed
    return size
