"""The covering problems."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.covering:DominatingSet",
    ".models.covering:DOMINATING_SET",
    {
        "exact": ".solvers.covering.dominating_exact:exact_dominating",
        "greedy": ".solvers.covering.dominating_greedy:greedy",
    },
    name="dominating-set",
    ties=".solvers.ties.centers:shortest",
    then={"mean": ".solvers.ties.mean:least_mean"},
    generator=".datasets.generators.covering:dominating_set",
    polish=".solvers.covering.dominating_exact:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.covering:DOMINATING_SET",
    options=".datasets.options.covering:dominating_set",
)
register(
    ".problems.covering:TolerantSet",
    ".models.covering:TOLERANT_SET",
    {
        "exact": ".solvers.covering.tolerant_exact:exact_tolerant",
        "greedy": ".solvers.covering.tolerant_greedy:greedy",
    },
    name="tolerant-set",
    generator=".datasets.generators.covering:tolerant_set",
    polish=".solvers.covering.tolerant_exact:polish",
    picture=".report.pictures.covering:draw_tolerant_set",
    hunting=".hunting.families.covering:TOLERANT_SET",
    options=".datasets.options.covering:tolerant_set",
)
register(
    ".problems.covering:MaximalCovering",
    ".models.covering:MAXIMAL_COVERING",
    {
        "exact": ".solvers.covering.maximal_exact:exact_maximal",
        "greedy": ".solvers.covering.maximal_greedy:greedy",
        "lp-rounding": ".solvers.covering.maximal_greedy:lp_rounding",
    },
    name="maximal-covering",
    ties=".solvers.ties.centers:shortest",
    then={"mean": ".solvers.ties.mean:least_mean"},
    generator=".datasets.generators.covering:maximal_covering",
    polish=".solvers.covering.maximal_search:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.covering:MAXIMAL_COVERING",
    options=".datasets.options.covering:maximal_covering",
)
register(
    ".problems.covering:Dispersion",
    ".models.dispersion:DISPERSION",
    {
        "exact": ".solvers.covering.dispersion:exact_dispersion",
        "greedy": ".solvers.covering.dispersion:greedy",
    },
    name="p-dispersion",
    generator=".datasets.generators.covering:dispersion",
    polish=".solvers.covering.dispersion:polish",
    picture=".report.pictures.covering:draw_dispersion",
    hunting=".hunting.families.covering:DISPERSION",
    options=".datasets.options.covering:dispersion",
)
