"""Georeferenced rasters and geometries, in and out. Its libraries load only when one is met."""
