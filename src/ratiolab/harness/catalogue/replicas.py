"""Replica placement and its subproblems."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.replicas:RoundTrip",
    ".models.round_trip:ROUND_TRIP",
    {
        "exact": ".solvers.exact.replicas.search:exact_round_trip",
        "pareto": ".solvers.replicas.routes:pareto",
        "fptas": ".solvers.replicas.sppp:fptas",
        "min-delay": ".solvers.replicas.routes:min_delay",
    },
    name="round-trip",
    generator=".datasets.generators.replicas:round_trip",
    picture=".report.pictures.replicas:draw_round_trip",
    hunting=".hunting.families.replicas:ROUND_TRIP",
    options=".cli.options.replicas:round_trip",
)
register(
    ".problems.replicas:ServerMix",
    ".models.facilities:SERVER_MIX",
    {
        "exact": ".solvers.exact.replicas.search:exact_server_mix",
        "dp": ".solvers.replicas.mix:dp",
        "fptas": ".solvers.replicas.mix:fptas",
    },
    name="server-mix",
    generator=".datasets.generators.replicas:server_mix",
    picture=".report.pictures.replicas:draw_mix",
    hunting=".hunting.families.replicas:SERVER_MIX",
    options=".cli.options.replicas:server_mix",
)
register(
    ".problems.replicas:FacilityLocation",
    ".models.facilities:FACILITY_LOCATION",
    {
        "exact": ".solvers.exact.replicas.search:exact_facilities",
        "greedy": ".solvers.replicas.greedy:greedy",
        "concave-greedy": ".solvers.replicas.concave:concave_greedy",
        "primal-dual": ".solvers.replicas.primal_dual:primal_dual",
        "dual-fitting": ".solvers.replicas.dual_fitting:dual_fitting",
    },
    name="facility-location",
    generator=".datasets.generators.replicas:facility_location",
    polish=".solvers.replicas.improve:improve_facilities",
    picture=".report.pictures.replicas:draw_facilities",
    hunting=".hunting.families.replicas:FACILITY_LOCATION",
    options=".cli.options.replicas:facility_location",
)
register(
    ".problems.replicas:ReplicaPlacement",
    ".models.replicas:REPLICA_PLACEMENT",
    {
        "exact": ".solvers.exact.replicas.search:exact_placement",
        "pseudopolynomial": ".solvers.replicas.placement:pseudopolynomial",
        "polynomial": ".solvers.replicas.placement:polynomial",
        "min-delay": ".solvers.replicas.placement:min_delay",
    },
    name="replica-placement",
    generator=".datasets.generators.replicas:replica_placement",
    polish=".solvers.replicas.improve:improve_placement",
    picture=".report.pictures.replicas:draw_placement",
    hunting=".hunting.families.replicas:REPLICA_PLACEMENT",
    options=".cli.options.replicas:replica_placement",
)
