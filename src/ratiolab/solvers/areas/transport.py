"""The method `mip`: the declared transport problem on pixels, with a bound that holds off them."""

import numpy as np

from ratiolab import clock
from ratiolab.backends.building import within_time
from ratiolab.backends.formulation import MAX_VARIABLES, Model
from ratiolab.backends.solving import solve_program
from ratiolab.backends.translate import from_pyomo
from ratiolab.basics.arguments import whole_number
from ratiolab.basics.arrays import Floats
from ratiolab.errors import NotApplicableError
from ratiolab.models.areas import area_partition, decode, variables
from ratiolab.problems.areas import AreaPartition, AreaSolution
from ratiolab.problems.areas.shapes import equalised
from ratiolab.solvers.areas.bounds import disc_bound, dual_bound
from ratiolab.solvers.areas.diagram import triangulated
from ratiolab.solvers.method import EXACT, Answer, guaranteed


@guaranteed(EXACT)
def transport(problem: AreaPartition, *, pixels: int | None = None) -> Answer[AreaSolution]:
    """Solve the model on about that many pixels: by default four a facility, and at least 256.

    The model's value is no lower bound, since it measures from centroids and draws borders along
    pixels. Its dual weights give one that is valid for the continuous problem.

    >>> import ratiolab as rl
    >>> result = rl.solve(rl.AreaPartition([(0, 0), (1, 0.5)], (0, 0, 1, 1)), "mip", pixels=64)
    >>> result.status, result.objective < 1.02 * result.lower_bound
    ('feasible', True)
    """
    pixels = None if pixels is None else whole_number(pixels, "pixels")
    if (size := variables(problem, pixels)) > MAX_VARIABLES:
        raise NotApplicableError(
            f"the model would have about {size:,} variables, and the limit is {MAX_VARIABLES:,}"
        )
    clock.report(f"building a model with about {size:,} variables")
    model = within_time(lambda: area_partition(problem, pixels))
    translation = within_time(lambda: from_pyomo(model))
    clock.report("solving the model")
    outcome = solve_program(translation.program)
    if outcome.values is None:
        return Answer(None, disc_bound(problem))
    translation.store(outcome.values.tolist())

    mesh = triangulated(np.array(list(model.shape.values())))
    bound = max(disc_bound(problem), dual_bound(problem, mesh, _dual_weights(model), cuts=8))
    solution = AreaSolution(problem, equalised(decode(problem, model).shapes))
    note = f"solved on {len(model.clients):,} pixels; the bound is for the continuous problem"
    return Answer(solution, bound, note=note)


def _dual_weights(m: Model) -> Floats:
    """Weights under which no pixel would rather change its facility, by Bellman and Ford."""
    size = len(m.servers)
    distance = np.array([m.distance[arc] for arc in m.arcs]).reshape(-1, size)
    served = np.array([m.assign[arc].value > 1e-7 for arc in m.arcs]).reshape(-1, size)
    # A pixel served by i asks that weight[j] <= weight[i] + its distance to j - its distance to i.
    room = np.array(
        [
            (distance - distance[:, [i]])[served[:, i]].min(axis=0, initial=np.inf)
            for i in range(size)
        ]
    )
    highest, lowest = np.zeros(size), np.zeros(size)
    for _ in range(size):
        highest = np.minimum(highest, (highest[:, None] + room).min(axis=0))
        lowest = np.maximum(lowest, (lowest - room).max(axis=1))
    return (highest + lowest) / 2
