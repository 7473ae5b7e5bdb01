import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ratiolab.kernels.small import select


@given(st.lists(st.integers(-4, 4).map(float) | st.floats(allow_nan=False), min_size=1))
def test_select_agrees_with_sorting(figures):
    assert [select(np.array(figures), rank) for rank in range(len(figures))] == sorted(figures)
