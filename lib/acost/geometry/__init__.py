"""Points, lines and areas, and the cells that they stand for."""
