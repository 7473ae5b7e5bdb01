"""Instances that stand for all: a typical one for each path through the code that builds the model.

Along one path a coefficient is a linear form of the unknowns. So unless it is constant there,
two random instances will differ in it, but for a chance of about one in a million.
"""

import random
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from types import FrameType
from typing import Any

from ratiolab import clock
from ratiolab.worst_cases.climbing import point_above
from ratiolab.worst_cases.cones import Cone, Inequality, dot
from ratiolab.worst_cases.forms import Form
from ratiolab.worst_cases.paths import Branch, CannotFollow, Path

_DRAWS = 1_000_000


def typical_point(cone: Cone, rng: random.Random) -> list[int]:
    """A random point on which no inequality is tight, unless it is so on the whole cone."""
    inner, equations = cone, []
    for row, _ in cone.inequalities:
        if isinstance(looser := inner.meeting(Inequality(row, True)), Cone):
            inner = looser
        else:
            equations += [Inequality(row, False), Inequality(row, True).negated()]
    size = len(cone.point)
    unit = Inequality((0,) * (size - 1) + (1,), True)
    flat = Cone.orthant([1] * size).meeting(unit, *equations)
    assert isinstance(flat, Cone)  # it holds the cone
    draws = [Fraction(rng.randrange(1, _DRAWS), _DRAWS // 10) for _ in range(size - 1)]
    away, centre = point_above(flat, draws), inner.point
    rows = (row for row, _ in cone.inequalities if dot(row, centre))
    weight = 1 + max(0, *(-dot(row, away) // dot(row, centre) for row in rows))
    return [weight * x + y for x, y in zip(centre, away, strict=True)]


class _Building(Path):
    """Pyomo's own tests of a coefficient change nothing that matters, so they make no branch."""

    def exceeds(self, left: Form, right: Form, strictly: bool) -> bool:
        if not _asked_by_pyomo():
            return super().exceeds(left, right, strictly)
        return Inequality(left.over(right), strictly).holds_at(self._anywhere)

    def as_float(self, form: Form) -> float:
        return float(form.at(self._anywhere)) if _asked_by_pyomo() else super().as_float(form)

    @property
    def _anywhere(self) -> list[int]:
        """Odd figures, since Pyomo takes a 0 or a 1 out of an expression."""
        assert self.cone is not None
        *point, unit = self.cone.point
        return [*(_DRAWS * x + 1 + i for i, x in enumerate(point)), _DRAWS * unit]


def _asked_by_pyomo() -> bool:
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return frame is not None and frame.f_globals.get("__name__", "").startswith("pyomo.")


def paths_through(
    build: Callable[[], Any], cone: Cone, failed: Callable[[Exception, Cone], None]
) -> Iterator[Cone]:
    """The parts of the cone within which `build` makes the same comparisons come out the same."""
    waiting = [Branch((), cone)]
    while waiting:
        path = _Building(waiting.pop())
        try:
            with path.running():
                build()
        except (CannotFollow, clock.OutOfTime):
            raise
        except Exception as error:
            assert path.cone is not None
            failed(error, path.cone)
        waiting += path.branches
        assert path.cone is not None
        yield path.cone
