"""Load-distance balancing."""

from ratiolab.harness.catalogue.entry import Entry

ENTRIES = {
    "max-delay": Entry(
        "problems.delay:MaxDelay",
        "models.delay:MAX_DELAY",
        "datasets.generators.delay:max_delay",
        {
            "exact": "solvers.delay.exact_max:exact_max",
            "bflow": "solvers.delay.bflow:bflow",
            "line-dp": "solvers.delay.line:max_on_line",
        },
        polish="solvers.delay.improve:improve",
    ),
    "mean-delay": Entry(
        "problems.delay:MeanDelay",
        "models.delay:MEAN_DELAY",
        "datasets.generators.delay:mean_delay",
        {
            "exact": "solvers.delay.exact_mean:exact_mean",
            "matching": "solvers.delay.matching:matching",
            "line-dp": "solvers.delay.line:mean_on_line",
        },
    ),
}
