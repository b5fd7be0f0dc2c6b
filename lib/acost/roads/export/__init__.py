"""A finished road as files, a raster and a picture."""
