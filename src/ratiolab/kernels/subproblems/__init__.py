"""The subgradient method, and each problem's Lagrangian subproblem."""
