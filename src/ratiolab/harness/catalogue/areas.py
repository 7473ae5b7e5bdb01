"""The equal-area partition."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.areas:AreaPartition",
    ".models.areas:AREA_PARTITION",
    {
        "exact": ".solvers.areas.exact:exact",
        "mip": ".solvers.areas.transport:transport",
        "grid-min-sum": ".solvers.areas.grid:grid_min_sum",
        "grid-centers": ".solvers.areas.grid:grid_centers",
    },
    name="area-partition",
    generator=".datasets.generators.areas:area_partition",
    picture=".report.pictures.areas:draw_areas",
    hunting=".hunting.families.areas:AREA_PARTITION",
    options=".cli.options.areas:area_partition",
)
