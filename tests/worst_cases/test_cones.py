"""The exact simplex method, against HiGHS."""

import numpy as np
import pytest
from scipy.optimize import linprog

from ratiolab.worst_cases.cones import Cone, Empty, Inequality


def by_highs(cost, inequalities):
    rows, margins = zip(*inequalities, strict=True)
    return linprog(cost, -np.array(rows), -np.array(margins, float))


@pytest.mark.parametrize("seed", range(4))
def test_optima_and_conflicts(seed):
    rng, verdicts = np.random.default_rng(seed), set()
    for _ in range(40):
        size = int(rng.integers(2, 7))
        cost = rng.integers(0, 3, size).tolist()  # zeros and small figures make it degenerate
        cone, added = Cone.orthant(cost), []
        while isinstance(cone, Cone) and len(added) < 9:
            added.append(Inequality(tuple(rng.integers(-2, 4, size).tolist()), rng.random() < 0.5))
            cone = cone.meeting(added[-1])
        verdicts.add(type(cone))
        if isinstance(cone, Empty):
            assert cone.conflict <= {*added, *Cone.orthant(cost).inequalities}
            assert by_highs(cost, cone.conflict).status == 2
        else:
            assert float(cone.least) == pytest.approx(by_highs(cost, added).fun)
            assert min(cone.point) >= 0 and all(row.holds_at(cone.point) for row in added)
    assert verdicts == {Cone, Empty}
