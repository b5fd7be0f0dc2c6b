"""Corridors and networks, built on the solvers."""
