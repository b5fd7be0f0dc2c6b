"""The radial and eikonal solvers, which travel at any bearing."""
