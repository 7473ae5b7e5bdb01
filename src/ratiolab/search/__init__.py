"""Branch and bound over the levels of sites. It knows no problem by name.

| file | what it holds |
| --- | --- |
| `model` | sites, their levels, linear constraints, and the clients' pairs and demands |
| `tree` | nodes, the kinds of branching, the order of the search, and its log |
| `lagrangian`, `lp` | the two relaxations, which bound a node |
| `branching`, `cuts` | the LP's branching rules; cover, Hall, zero-half and clique cuts |
| `cover` | branch and cut for the question whether some sites can serve everyone |
| `presolve`, `cores` | dominance and components of a set cover; its core-guided bound |
| `mip`, `pairs` | the same question, or a cost, as arrays for HiGHS; the LP of those |
| `optimise`, `threshold` | the drivers: for a sum of costs, and for a bottleneck |
| `master`, `benders` | a user's model on sites with its cuts; the decomposition that solves it |
| `incumbent` | the best solution and bound, and when to stop |
| `certificate` | from the tree's log to the steps of a proof file |
| `parameters`, `parallel` | the settings; the second thread |

The problems are in `solvers/exact`, and docs/exact-search.md tells the story.
"""
