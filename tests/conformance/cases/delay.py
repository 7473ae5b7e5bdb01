"""The delay problems, solved by trying every assignment."""

import itertools
import math
import statistics
from functools import partial

from hypothesis import strategies as st

import ratiolab as rl
from tests.conformance.suite import Case


def build(problem, distances, line, congestion, capacity):
    if line:
        return problem.on_line(*line, congestion, capacity=capacity)
    return problem(distances, congestion, capacity=capacity)


def optimum(combine, distances, line, congestion, capacity):
    def delay(server, load):
        fits = load <= len(congestion[server]) and load <= (capacity or [load] * 9)[server]
        return congestion[server][load - 1] if fits else math.inf

    return min(
        combine(
            [row[s] + delay(s, choice.count(s)) for row, s in zip(distances, choice, strict=True)]
        )
        for choice in itertools.product(range(len(congestion)), repeat=len(distances))
    )


@st.composite
def instances(draw):
    """Convex or not, with ties, barred pairs, full servers, and more servers than clients."""
    n, k = draw(st.sampled_from([(5, 3), (6, 2), (4, 4), (6, 3), (2, 5), (3, 1), (1, 2)]))
    unit = draw(st.sampled_from([1, 1, 1.1, 1e-9, 1e12]))
    figure = st.integers(0, draw(st.sampled_from([12, 3, 100]))).map(lambda x: x * unit)

    def row(entry, length):
        return draw(st.lists(entry, min_size=length, max_size=length))

    line = (row(figure, n), row(figure, k)) if draw(st.booleans()) else None
    if line:
        distances = [[abs(x - y) for y in line[1]] for x in line[0]]
    else:
        entry = st.one_of(figure, st.just(math.inf)) if draw(st.booleans()) else figure
        distances = [row(entry, k) for _ in range(n)]
    convex = draw(st.booleans())
    rises = [row(figure, draw(st.sampled_from([n, n, n, 2, 1]))) for _ in range(k)]
    congestion = [list(itertools.accumulate(sorted(own) if convex else own)) for own in rises]
    capacity = row(st.sampled_from([2, 3, 1, 9, 0]), k) if draw(st.integers(0, 2)) == 2 else None
    return {"distances": distances, "line": line, "congestion": congestion, "capacity": capacity}


CASES = {
    "max-delay": Case(partial(build, rl.MaxDelay), instances(), partial(optimum, max)),
    "mean-delay": Case(
        partial(build, rl.MeanDelay), instances(), partial(optimum, statistics.fmean)
    ),
}
