"""From a rough road to straights, arcs, grades and parabolas of least cost."""
