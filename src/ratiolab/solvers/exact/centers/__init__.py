"""The radius problems with capacities, outliers or weights."""
