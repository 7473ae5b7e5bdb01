"""Load balancing in every p-norm."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.balancing:SemiMatching",
    ".models.balancing:BALANCING",
    {
        "exact": ".solvers.balancing.offline:exact",
        "offline": ".solvers.balancing.offline:offline",
        "online": ".solvers.balancing.online:online",
        "greedy": ".solvers.balancing.greedy:greedy",
    },
    name="semi-matching",
    generator=".datasets.generators.balancing:semi_matching",
    picture=".report.pictures.balancing:draw_loads",
    hunting=".hunting.families.balancing:SEMI_MATCHING",
    options=".cli.options.balancing:semi_matching",
)
register(
    ".problems.balancing:Orientation",
    ".models.balancing:BALANCING",
    {
        "exact": ".solvers.balancing.offline:exact",
        "peeling": ".solvers.balancing.peeling:peeling",
    },
    name="orientation",
    generator=".datasets.generators.balancing:orientation",
    picture=".report.pictures.balancing:draw_orientation",
    hunting=".hunting.families.balancing:ORIENTATION",
    options=".cli.options.balancing:orientation",
)
