"""On the conformance instances, the verified interval is the enumerated optimum."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratiolab as rl
from ratiolab.verify import PROBLEMS
from tests.conformance.suite import all_cases

CASES = all_cases()


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_interval_closes_on_the_enumerated_optimum(name, tmp_path):
    case, path = CASES[name], tmp_path / "proof.json"

    @settings(max_examples=round(case.effort * settings().max_examples))
    @given(case.arguments, st.sampled_from([None, None, None, 0]))
    def prove(arguments, time_limit):
        optimum = case.optimum(**arguments)
        if not math.isfinite(optimum):
            return
        result = rl.solve(case.build(**arguments), proof=path, time_limit=time_limit)
        interval, error = rl.verify(path), case.precision * optimum
        assert interval.lower - error <= optimum <= interval.upper + error
        if time_limit is None:
            assert interval.upper - interval.lower <= result.tolerance * optimum
            assert "proof" not in result.note

    prove()
