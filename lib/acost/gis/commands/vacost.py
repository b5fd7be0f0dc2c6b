"""v.acost"""

from __future__ import annotations

from gettext import gettext as _

import grass.script as gs

from ...errors import AcostError, require_number
from ...geometry.shapes import LINE, Shape
from ...paths.measure import MEASURES
from ..options import Options
from ..reading.places import new_ids, warn_each
from ..reading.vectors import read_features, read_shapes
from ..session import Session
from ..writing.report import report
from .job import Job


def _require_lines(name: str, count: int) -> None:
    if not count:
        raise AcostError(
            _("<{}> holds no line. For an area's outline, convert it with v.to.lines").format(name)
        )


def _by_category(name: str, layer: str) -> dict[int, list[Shape]]:
    features = read_features(name, layer)
    lines: dict[int, list[Shape]] = {}
    for category, feature in features:
        if feature.shape.kind == LINE:
            lines.setdefault(category, []).append(feature.shape)
    _require_lines(name, len(lines))
    if others := sum(feature.shape.kind != LINE for _n, feature in features):
        gs.warning(_("Ignoring {} point(s) or area(s) of <{}>").format(others, name))
    return dict(sorted(lines.items()))


def main(session: Session, options: Options) -> None:
    if (buffer := options.optional("buffer")) is not None:
        require_number("buffer", buffer, strict=True)
    name = session.find(options["input"], "vector")
    known = session.find(options["reference"], "vector") if options["reference"] else None
    job = Job(session, options, None)
    vector = job.outputs.vector(options["output"])
    job.begin()

    from ...paths.given_lines import Gauge, joined_lines

    job.accept(0)
    parts, reference = _by_category(name, options["layer"]), None
    if known:
        reference = [shape for shape in read_shapes(known) if shape.kind == LINE]
        _require_lines(known, len(reference))
    model = job.model.cost_model()
    gauge, lines, problems = Gauge(model, reference, buffer), [], []
    causes = {
        "edge": _("it leaves the region"),
        "barrier": _("it meets a barrier"),
        "null": _("it meets a null cell"),
        "slope": _("the model forbids its slope"),
        "heading": _("the flow forbids its heading"),
    }
    for done, (category, shapes) in enumerate(parts.items(), 1):
        for points in joined_lines(model.grid, shapes):
            line, fault = gauge(points)
            lines.append((category, line))
            if fault is not None:
                is_one_way = min(line.cost or 0, line.reverse_cost) < float("inf")
                problems.append(
                    _("The line with category {} has no cost{}: {} at {}").format(
                        category,
                        _(" one way") * is_one_way,
                        causes[fault.cause],
                        model.grid.describe(*fault.cell),
                    )
                )
        session.progress(done / len(parts))
    session.stage("")
    warn_each(problems, len(problems))
    names = [*MEASURES, "reverse_cost", "status"]
    names += ["within"] * (buffer is not None) + ["pdi"] * bool(known)
    if vector is not None:
        categories = new_ids([number for number, _line in lines], max(parts))
        paths = {(cat, n): line for cat, (n, line) in zip(categories, lines, strict=True)}
        vector.write_paths(_("Measured lines"), paths, ("cat", "id"), names)
        job.outputs.commit()
    report(lines, options["format"], names)
