"""One Pyomo declaration per problem, and the way from a declaration to a solver."""
