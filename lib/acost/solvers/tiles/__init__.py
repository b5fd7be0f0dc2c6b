"""Cutting a grid into tiles, and visiting them on threads and from disk."""
