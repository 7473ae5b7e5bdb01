"""The covering problems."""

from ratiolab.harness.catalogue.entry import register

register(
    ".problems.covering:DominatingSet",
    ".models.covering:DOMINATING_SET",
    {
        "exact": ".solvers.exact.covering.dominating:exact_dominating",
        "greedy": ".solvers.covering.dominating_greedy:greedy",
    },
    name="dominating-set",
    ties=".solvers.exact.ties.centers:shortest",
    then={
        "mean": ".solvers.exact.ties.mean:least_mean",
        "backup": ".solvers.exact.ties.backup:most_backup",
    },
    generator=".datasets.generators.covering:dominating_set",
    polish=".solvers.exact.covering.dominating_heuristics:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.covering:DOMINATING_SET",
    options=".cli.options.covering:dominating_set",
)
register(
    ".problems.covering:SetCover",
    ".models.set_cover:SET_COVER",
    {
        "exact": ".solvers.exact.covering.dominating:exact_set_cover",
        "greedy": ".solvers.covering.set_cover:greedy",
    },
    name="set-cover",
    generator=".datasets.generators.covering:set_cover",
    polish=".solvers.exact.covering.dominating_heuristics:polish_sets",
    picture=".report.pictures.covering:draw_set_cover",
    hunting=".hunting.families.covering:SET_COVER",
    options=".cli.options.covering:set_cover",
)
register(
    ".problems.covering:TolerantSet",
    ".models.covering:TOLERANT_SET",
    {
        "exact": ".solvers.exact.covering.tolerant:exact_tolerant",
        "greedy": ".solvers.covering.tolerant_greedy:greedy",
    },
    name="tolerant-set",
    generator=".datasets.generators.covering:tolerant_set",
    polish=".solvers.exact.covering.tolerant:polish",
    picture=".report.pictures.covering:draw_tolerant_set",
    hunting=".hunting.families.covering:TOLERANT_SET",
    options=".cli.options.covering:tolerant_set",
)
register(
    ".problems.covering:MaximalCovering",
    ".models.covering:MAXIMAL_COVERING",
    {
        "exact": ".solvers.exact.covering.maximal:exact_maximal",
        "greedy": ".solvers.covering.maximal_greedy:greedy",
        "lp-rounding": ".solvers.covering.maximal_greedy:lp_rounding",
    },
    name="maximal-covering",
    ties=".solvers.exact.ties.centers:shortest",
    then={"mean": ".solvers.exact.ties.mean:least_mean"},
    generator=".datasets.generators.covering:maximal_covering",
    polish=".solvers.exact.covering.maximal_heuristics:polish",
    picture=".report.pictures.centers:draw_centers",
    hunting=".hunting.families.covering:MAXIMAL_COVERING",
    options=".cli.options.covering:maximal_covering",
)
register(
    ".problems.covering:Dispersion",
    ".models.dispersion:DISPERSION",
    {
        "exact": ".solvers.exact.covering.dispersion:exact_dispersion",
        "greedy": ".solvers.covering.dispersion:greedy",
    },
    name="p-dispersion",
    generator=".datasets.generators.covering:dispersion",
    polish=".solvers.exact.covering.dispersion:polish",
    picture=".report.pictures.covering:draw_dispersion",
    hunting=".hunting.families.covering:DISPERSION",
    options=".cli.options.covering:dispersion",
)
