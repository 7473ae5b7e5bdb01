"""Dynamic programs: routes, servers' costs, and clients on a line."""
