"""Crops of real rasters, and their true surfaces by a plain search on finely divided cells."""

import math

import numpy as np
from PIL import Image
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

RATES = {
    "tobler": lambda s: 0.6 * np.exp(3.5 * np.abs(s + 0.05)),
    "road": lambda s: 1 + 100 * s * s,
}
FRICTIONS = {
    "cell": (31.530298224786595, 31.52465870178793),
    "classes": {21: 1, 22: 1, 23: 1, 31: 3, 41: 10, 42: 15, 43: 12, 52: 5, 90: 30},
}
CROPS = {
    "sierra": ("sierra_nevada_30m.tif", 500, 500, 101),
    "mackay": ("mackay_30m_float.tif", 400, 150, 81),
    "andorra": ("andorra_30m.tif", 250, 400, 81),
    "zion": ("zion_nlcd2011.tif", 500, 400, 301),
}


def crop(folder, name, margin=0):
    """Heights, or for Zion friction. The start is its middle cell."""
    file, top, left, size = CROPS[name]
    with Image.open(folder / file) as image:
        values = np.array(image, float)[
            top - margin : top + size + margin, left - margin : left + size + margin
        ]
    return (
        np.vectorize(FRICTIONS["classes"].get)(values).astype(float) if name == "zion" else values
    )


def errors(costs, true):
    """In percent, 10 cells or more from the middle."""
    is_far = np.hypot(*(np.indices(true.shape) - len(true) // 2)) >= 10
    return 100 * (costs[is_far] / true[is_far] - 1)


def fine_surface(heights, rate, parts, cell=30):
    """From the middle, with 80 moves, each costed in as many steps as it is long."""
    size = (len(heights) - 1) * parts + 1
    numbers, edges = np.arange(size * size, dtype=np.int32).reshape(size, size), []
    for down, across in np.argwhere(np.ones((11, 11))) - 5:
        if math.gcd(down, across) == 1 and (down, across) > (0, 0):
            ends = numbers[: size - down, max(0, -across) : size - max(0, across)].ravel()
            steps, (rows, cols) = max(abs(down), abs(across)), np.divmod(ends, size)
            levels = [
                ndimage.map_coordinates(
                    heights,
                    [(rows + t * down) / parts, (cols + t * across) / parts],
                    order=1,
                    mode="nearest",
                )
                for t in np.linspace(0, 1, steps + 1)
            ]
            run, others = (
                cell * math.hypot(down, across) / parts / steps,
                ends + np.int32(down * size + across),
            )
            slopes = np.diff(levels, axis=0) / run
            edges += [
                (run * rate(slopes).sum(axis=0), ends, others),
                (run * rate(-slopes).sum(axis=0), others, ends),
            ]
    costs, *pairs = map(np.concatenate, zip(*edges, strict=True))
    graph = sparse.csr_array((costs, tuple(pairs)), shape=(size * size,) * 2)
    return dijkstra(graph, indices=numbers[size // 2, size // 2]).reshape(size, size)[
        ::parts, ::parts
    ]
