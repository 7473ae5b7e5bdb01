"""The p-median problem, by Lagrangian branch and bound.

| file | what it holds |
| --- | --- |
| `search` | the method `exact`: a first solution, the root, and then the tree |
| `relaxation` | the bound, with a multiplier for each client, and the branching rule |
| `heuristics` | the swaps that give solutions |
| `capacitated`, `capacitated_heuristics` | the same two, where each site is a knapsack |
| `highs` | what reduced-cost fixing has left, for HiGHS |
| `instead` | the same search, for the mean distance or a first plan of another problem |

The tree has no cuts. Where those are needed, HiGHS has them.
"""
