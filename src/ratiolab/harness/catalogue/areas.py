"""The equal-area partition."""

from ratiolab.harness.catalogue.entry import Entry

ENTRIES = {
    "area-partition": Entry(
        "problems.areas:AreaPartition",
        "models.areas:AREA_PARTITION",
        "datasets.generators.areas:area_partition",
        {
            "exact": "solvers.areas.exact:exact",
            "mip": "solvers.areas.transport:transport",
            "grid-min-sum": "solvers.areas.grid:grid_min_sum",
            "grid-centers": "solvers.areas.grid:grid_centers",
        },
    ),
}
