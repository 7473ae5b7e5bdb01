"""Load-distance balancing."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.delay:MaxDelay",
    ".models.delay:MAX_DELAY",
    {
        "exact": ".solvers.exact.delay.maximum:exact_max",
        "bflow": ".solvers.delay.bflow:bflow",
        "line-dp": ".solvers.delay.line:max_on_line",
    },
    name="max-delay",
    ties=".solvers.exact.ties.delay:shortest",
    then={"mean": ".solvers.exact.ties.delay:least_mean"},
    generator=".datasets.generators.delay:max_delay",
    polish=".solvers.exact.delay.annealing:improve",
    picture=".report.pictures.delay:draw_delays",
    hunting=".hunting.families.delay:MAX_DELAY",
    options=".cli.options.delay:max_delay",
)
register(
    ".problems.delay:MeanDelay",
    ".models.delay:MEAN_DELAY",
    {
        "exact": ".solvers.exact.delay.mean:exact_mean",
        "matching": ".solvers.delay.matching:matching",
        "line-dp": ".solvers.delay.line:mean_on_line",
    },
    name="mean-delay",
    generator=".datasets.generators.delay:mean_delay",
    picture=".report.pictures.delay:draw_delays",
    hunting=".hunting.families.delay:MEAN_DELAY",
    options=".cli.options.delay:mean_delay",
)
