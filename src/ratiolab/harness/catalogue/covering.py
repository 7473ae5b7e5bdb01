"""The covering problems."""

from ratiolab.harness.catalogue.entry import Entry

ENTRIES = {
    "dominating-set": Entry(
        "problems.covering:DominatingSet",
        "models.covering:DOMINATING_SET",
        "datasets.generators.covering:dominating_set",
        {
            "exact": "solvers.covering.dominating_exact:exact_dominating",
            "greedy": "solvers.covering.dominating_greedy:greedy",
        },
        polish="solvers.covering.dominating_exact:polish",
    ),
    "tolerant-set": Entry(
        "problems.covering:TolerantSet",
        "models.covering:TOLERANT_SET",
        "datasets.generators.covering:tolerant_set",
        {
            "exact": "solvers.covering.tolerant_exact:exact_tolerant",
            "greedy": "solvers.covering.tolerant_greedy:greedy",
        },
        polish="solvers.covering.tolerant_exact:polish",
    ),
}
