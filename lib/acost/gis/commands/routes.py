"""vector_output= of r.acost and r.tcost: the paths to the stops."""

from __future__ import annotations

from collections.abc import Sequence
from gettext import gettext as _
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array
from ...errors import AcostError
from ..reading.places import destinations
from ..writing.vectors import NewVector
from .job import Job

if TYPE_CHECKING:
    from ...paths.tracing import Tracer


def write_routes(
    job: Job, vector: NewVector, stops: Array, costs: Array, trace: Tracer, names: Sequence[str]
) -> None:
    """`costs` are those of the stops, and infinite for one that was not reached."""
    reached = np.isfinite(costs)
    if not reached.any() and not job.outputs.has_rasters:
        raise AcostError(_("No stop was reached, so there is no path"))
    by_cell = dict(zip(map(tuple, stops["cell"].tolist()), costs.tolist(), strict=True))

    def costs_at(cells: Array) -> Array:
        return np.array([by_cell[row, col] for row, col in cells.tolist()])

    job.session.stage(_("Tracing..."))
    ends, paths = destinations(stops, costs_at), {}
    for number, place in ends.items():
        row, col = place["cell"].tolist()
        if by_cell[row, col] < np.inf:
            paths[(number,)] = trace((row, col))
        job.session.progress(len(paths) / len(ends))
    vector.write_paths(_("Least-cost paths"), paths, names=names)
