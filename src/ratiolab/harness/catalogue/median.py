"""The p-median problem."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.median:PMedian",
    ".models.median:P_MEDIAN",
    {
        "exact": ".solvers.exact.median.search:exact_median",
        "local-search": ".solvers.median.local_search:local_search",
    },
    name="p-median",
    ties=".solvers.exact.ties.centers:weightless_to_nearest",
    generator=".datasets.generators.median:p_median",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.median:P_MEDIAN",
    options=".cli.options.median:p_median",
)
