"""Every side constraint on every problem: `exact`, its proof, the model and the saved file."""

import os

import pytest

import ratiolab as rl
from tests.oracles import infeasible_if
from tests.rules.enumeration import KINDS, case

NO_DEMAND = 5296  # a maximal covering whose proof must reach a bound of 0
SEEDS = 5_500 if os.environ.get("HYPOTHESIS_PROFILE") == "deep" else 30 * len(KINDS)


def check(seed, folder):
    found = case(seed)
    for way in "exact", "proof", "mip", "saved":
        with infeasible_if(found.optimum is None):
            problem, path = found.build(), folder / "file.json"
            if way == "saved":
                rl.save(problem, path)
                problem = rl.load(path)
            proving = way == "proof" and not isinstance(problem, rl.TolerantSet)
            options = {"proof": path} if proving else {}
            result = rl.solve(problem, "mip" if way == "mip" else "exact", time_limit=20, **options)
            assert (result.status, result.note) == ("optimal", ""), way
            assert result.objective == pytest.approx(found.optimum), way
            if proving:
                shown = rl.verify(path)
                assert (shown.lower, shown.upper) == pytest.approx((found.optimum,) * 2)


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(x, marks=[pytest.mark.slow] * (x >= 3 * len(KINDS)))
        for x in {*range(SEEDS), NO_DEMAND}
    ],
)
def test_the_optimum_is_that_of_enumeration(seed, tmp_path):
    check(seed, tmp_path)
