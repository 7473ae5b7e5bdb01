"""A walk from path to path, which finds bad ones early where there are too many to finish.

The LP gives a path's worst point. A small random step from there leads onto a neighbouring path.
The walk only raises the record sooner: what is proved rests on the full search alone.
"""

import random
from dataclasses import dataclass, field
from fractions import Fraction

from ratiolab.worst_cases.cones import Cone, Inequality
from ratiolab.worst_cases.records import Record

_PATIENCE = 40  # steps without a rise, after which it starts afresh
_GRAIN = 1_000  # a step is measured in these parts of the point's unit
_STEPS = (0.01, 0.03, 0.1, 0.3)  # as shares of the largest variable
_SLIP = Fraction(4, 5)  # a step may keep only this share of the ratio's excess over 1


@dataclass
class Climb:
    """Where the walk stands, and the best ratio since its last fresh start."""

    rng: random.Random = field(default_factory=lambda: random.Random(0))
    point: list[int] | None = None
    peak: Fraction = Fraction(1)
    idle: int = 0

    @property
    def needed(self) -> Record:
        """What a path must beat for the walk to move there."""
        return Record(1 + (self.peak - 1) * _SLIP, attained=True)

    def step(self, cone: Cone) -> list[int]:
        """A point of the cone to try next."""
        rng, size = self.rng, len(cone.point) - 1
        self.idle += 1
        if self.point is None or self.idle > _PATIENCE:
            self.point, self.peak, self.idle = None, Fraction(1), 0
            top = _GRAIN * 10 ** rng.uniform(-1, 2)
            wanted, unit = [top * rng.random() ** 3 for _ in range(size)], _GRAIN
        else:
            *start, unit = (_GRAIN * x for x in self.point)
            spread = rng.choice(_STEPS) * max(start)
            wanted = [x + rng.gauss(0, spread) * (rng.random() < 0.5) for x in start]
        return point_above(cone, [Fraction(round(x), unit) for x in wanted])

    def move(self, cone: Cone, found: Record) -> None:
        """Go to the worst point of a path that beat `needed`."""
        if found.pairing is not None and isinstance(found.ratio, Fraction):
            there = cone.meeting(*found.pairing.near(found.ratio))
            assert isinstance(there, Cone)
            self.point = there.point
            if found.ratio > self.peak:
                self.peak, self.idle = found.ratio, 0


def point_above(cone: Cone, wanted: list[Fraction]) -> list[int]:
    """The cone's least point that has each variable as large as wanted, as far as it can."""
    for column, least in enumerate(wanted):
        for share in (1, 10, 100, 1000) if least > 0 else ():  # a constant may keep it small
            above, below = (least / share).as_integer_ratio()
            row = *(below * (i == column) for i in range(len(wanted))), -above
            if isinstance(part := cone.meeting(Inequality(row, False)), Cone):
                cone = part
                break
    return cone.point
