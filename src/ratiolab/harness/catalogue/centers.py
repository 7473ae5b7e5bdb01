"""The centre problems."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.centers:CenterAssignment",
    ".models.centers:CENTER_ASSIGNMENT",
    {
        "exact": ".solvers.exact.centers.radius:exact_assignment",
        "assign": ".solvers.centers.assign:assign",
    },
    name="center-assignment",
    ties=".solvers.exact.ties.centers:shortest",
    then={"mean": ".solvers.exact.ties.mean:least_mean"},
    generator=".datasets.generators.centers:center_assignment",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.centers:CENTER_ASSIGNMENT",
    options=".cli.options.centers:center_assignment",
)
register(
    ".problems.centers:BalancedCenters",
    ".models.centers:BALANCED_CENTERS",
    {
        "exact": ".solvers.exact.centers.radius:exact_balanced",
        "select-centers-16": ".solvers.centers.select_centers:select_centers_16",
        "select-centers-10": ".solvers.centers.select_centers:select_centers_10",
        "log-centers": ".solvers.centers.log_centers:log_centers",
        "hochbaum-shmoys": ".solvers.centers.hochbaum_shmoys:hochbaum_shmoys",
        "log-centers-repaired": ".solvers.centers.log_repaired:log_centers_repaired",
        "khuller-sussmann": ".solvers.centers.khuller_sussmann:khuller_sussmann",
        "supplier": ".solvers.centers.supplier:supplier",
        "greedy-disks": ".solvers.centers.greedy_disks:greedy_disks",
    },
    name="balanced-centers",
    ties=".solvers.exact.ties.centers:shortest",
    then={"mean": ".solvers.exact.ties.mean:least_mean"},
    generator=".datasets.generators.centers:balanced_centers",
    polish=".solvers.exact.centers.descent:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.centers:BALANCED_CENTERS",
    options=".cli.options.centers:balanced_centers",
)
register(
    ".problems.centers:WeightedCenters",
    ".models.centers:WEIGHTED_CENTERS",
    {
        "exact": ".solvers.exact.centers.radius:exact_weighted",
        "weighted-centers": ".solvers.centers.weighted_centers:weighted_centers",
        "weighted-centers-repaired": (
            ".solvers.centers.weighted_repaired:weighted_centers_repaired"
        ),
        "supplier": ".solvers.centers.supplier:supplier",
    },
    name="weighted-centers",
    ties=".solvers.exact.ties.centers:shortest",
    then={"mean": ".solvers.exact.ties.mean:least_mean"},
    generator=".datasets.generators.centers:weighted_centers",
    polish=".solvers.exact.centers.descent:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.centers:WEIGHTED_CENTERS",
    options=".cli.options.centers:weighted_centers",
)
