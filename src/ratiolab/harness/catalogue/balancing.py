"""Load balancing in every p-norm."""

from ratiolab.harness.catalogue.entry import Entry

ENTRIES = {
    "semi-matching": Entry(
        "problems.balancing:SemiMatching",
        "models.balancing:BALANCING",
        "datasets.generators.balancing:semi_matching",
        {
            "exact": "solvers.balancing.offline:exact",
            "offline": "solvers.balancing.offline:offline",
            "online": "solvers.balancing.online:online",
            "greedy": "solvers.balancing.greedy:greedy",
        },
    ),
    "orientation": Entry(
        "problems.balancing:Orientation",
        "models.balancing:BALANCING",
        "datasets.generators.balancing:orientation",
        {
            "exact": "solvers.balancing.offline:exact",
            "peeling": "solvers.balancing.peeling:peeling",
        },
    ),
}
