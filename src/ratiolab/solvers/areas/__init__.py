"""Equal-area partitions: the grid algorithms of Carmi and Katz, and the optimum."""
