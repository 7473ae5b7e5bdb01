"""The method `exact` of each problem, on the branch and bound of `ratiolab.search`.

| problem | relaxation and branching | cuts | primal heuristics |
| --- | --- | --- | --- |
| p-median | `median/relaxation` | none | `median/heuristics` |
| p-center | `search/cover`, after `presolve` | `search/cuts` | `p_center/local_search` |
| with capacities | `search/cover`, from `centers/radius` | `search/cuts` | `centers/descent` |
| the same, at scale | `centers/scale/bound` | none | `centers/large` |
| set cover | `covering/components`, `cheapest` | `search/cuts` | `covering/cover_heuristics` |
| dominating set | the same, from `covering/dominating` | the same | the same |
| maximal covering | `covering/maximal` | none | `covering/maximal_heuristics` |
| tolerant set | HiGHS | `covering/tolerant` | the same file |
| dispersion | `covering/dispersion` | `search/cuts` | the same file |
| facility location | `replicas/relaxation` | the same file | the same file |
| max-delay | `delay/maximum` | none | `delay/annealing` |
| mean-delay | `delay/mean` | none | the same file |

`staging` first tries without the rule `Apart`, or with fewer sites. `ties` then chooses among the
solutions that are as good as the one found.
"""
