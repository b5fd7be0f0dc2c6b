"""r.anetwork"""

from __future__ import annotations

import collections
import csv
import itertools
import math
import sys
from gettext import gettext as _
from typing import TextIO

import grass.script as gs
import numpy as np

from ...arrays import Array, bands
from ...errors import AcostError, require_number
from ...limits import explain, given
from ...machine.resources import MB
from ..history import new_record
from ..options import Options
from ..reading.cost_model import read_turning
from ..reading.places import Ground, Places
from ..session import Session
from ..writing import colors
from ..writing.rasters import CELL, MapInfo
from .job import Job


def _write_matrix(file: TextIO, ids: list[int], lost: list[int], costs: Array) -> None:
    place = {category: index for index, category in enumerate(ids)}
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["from", "to", "cost"])
    for origin, site in itertools.permutations(sorted(ids + lost), 2):
        known = origin in place and site in place
        cost = costs.item(place[origin], place[site]) if known else math.nan
        writer.writerow([origin, site, "" if math.isnan(cost) else cost])


def _require_distinct(ids: list[int], name: str) -> None:
    category, count = collections.Counter(ids).most_common(1)[0]
    if count > 1:
        raise AcostError(
            _("{} sites of <{}> have the category {}. Give each its own, with v.category").format(
                count, name, category
            )
        )


def main(session: Session, options: Options) -> None:
    moves, max_cost = options.moves(), options.optional("max_cost")
    k = int(require_number("k", options.integer("k", 1), least=1))
    if k != 1 and options["network"] != "nearest":
        gs.warning(_("k has no effect without network=nearest"))
    job = Job(session, options, moves)
    turning = read_turning(job.reader, options)
    places = Places(job.reader, options, "", _("site"), points_only=True)
    to_file = options["matrix"] not in ("", "-")
    matrix = job.outputs.file(options["matrix"]) if to_file else None
    vector = job.outputs.vector(options["output"])
    if options["density"]:
        info = MapInfo(
            job.outputs.own_name(options["density"]),
            _("Routes through each cell"),
            new_record(session, kind="density", moves=len(moves)),
            _("routes"),
            colors.counts,
        )
        job.outputs.rasters(
            [info], CELL, lambda rows: (rows, np.zeros(rows.shape, bool)), sparse=True
        )
    job.begin()

    from ...analysis.networks import network
    from ...analysis.router import share_out
    from ...solvers.graph.edges import limits_of
    from ...solvers.tiles.tiling import Tiling

    tiling = Tiling(session.grid, moves, turning=turning.matters)
    counts = 4 * session.grid.size * bool(options["density"])
    budget, remote = max(job.budget - counts, 1), bool(options["scheduler"])
    share = share_out(tiling, budget, job.threads, refuse=not options.flag("i"))
    if not job.accept(share.memory(tiling) + counts, 0 if remote else share.plan.disk):
        return
    model = job.model.build()
    sites = np.sort(places.read(Ground.of(model, backward=True)), order="id")
    ids = sites["id"].tolist()
    _require_distinct(ids + places.lost_ids, options["points"])

    session.stage(_("Searching from {} sites...").format(len(ids)))
    result = network(
        model,
        sites["cell"],
        kind=options["network"],
        k=k,
        moves=len(moves),
        turning=turning,
        max_cost=max_cost,
        matrix=bool(options["matrix"]),
        routes=vector is not None,
        density=bool(options["density"]),
        nprocs=job.threads,
        memory=options.optional("memory") if remote else budget / MB,
        scratch=str(session.scratch),
        scheduler=options["scheduler"] or None,
        progress=session.progress,
    )
    session.stage("")
    missing = np.count_nonzero(np.isnan(result.costs))
    if missing and (options["matrix"] or options["network"] != "nearest"):
        gs.warning(
            _("There is no way for {} of the {} pairs of sites{}").format(
                missing,
                len(ids) * (len(ids) - 1),
                explain(limits_of(model, turning, len(moves)) + given(max_cost=max_cost)),
            )
        )
    if vector is not None:
        lines = {
            (number, ids[origin], ids[site]): path
            for number, ((origin, site), path) in enumerate(result.routes.items(), 1)
        }
        vector.write_paths(_("Routes among sites"), lines, ("id", "from_cat", "to_cat"))
    if (density := result.density) is not None:
        rows = (density[band.top : band.top + band.rows] for band in bands(density.shape))
        job.outputs.write_rasters(lambda task: map(task, rows))
    if matrix is not None:
        with matrix.open("w", newline="") as file:
            _write_matrix(file, ids, places.lost_ids, result.costs)
    job.outputs.commit()
    if options["matrix"] == "-":
        _write_matrix(sys.stdout, ids, places.lost_ids, result.costs)
