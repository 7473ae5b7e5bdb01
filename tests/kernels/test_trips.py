import numpy as np
import pytest

import ratiolab as rl
from ratiolab.kernels.dynamic.trips import Router


@pytest.mark.parametrize("max_delay", [60, 131, 200, 400])
def test_paths_that_leave_no_time_to_return_are_not_missed(max_delay):
    routing = rl.generate("replica-placement", 60, max_delay=max_delay).routing
    router, saved = Router(routing), 0
    for site in range(60):
        whole = router.search(site, routing.graph.costs)
        pruned = router.search(site, routing.graph.costs, every_label=False)
        assert np.array_equal(whole.weights, pruned.weights)
        saved += len(whole.back.links) - len(pruned.back.links)
    assert saved > 0
