"""LandXML 1.2, which road design programs import."""

from __future__ import annotations

import time
from xml.etree import ElementTree

import numpy as np

from ... import __version__
from ...grid import Grid
from ..alignment import Plan, Profile
from ..frame import to_map

_FEET = {"foot": 0.3048, "USSurveyFoot": 1200 / 3937}
_OTHER_UNITS = {
    "Metric": {
        "areaUnit": "squareMeter",
        "volumeUnit": "cubicMeter",
        "temperatureUnit": "celsius",
        "pressureUnit": "milliBars",
    },
    "Imperial": {
        "areaUnit": "squareFoot",
        "volumeUnit": "cubicYard",
        "temperatureUnit": "fahrenheit",
        "pressureUnit": "inHG",
    },
}


def document(plan: Plan, profile: Profile, grid: Grid, name: str) -> str:
    """In feet if the grid is, so that the points are its coordinates. Otherwise in metres."""
    unit_name, unit = next(
        (pair for pair in _FEET.items() if abs(pair[1] - grid.unit) < 1e-8), ("meter", 1.0)
    )
    system, add = "Metric" if unit == 1 else "Imperial", ElementTree.SubElement

    def text(*metres: float) -> str:
        return " ".join(f"{value / unit:.8f}" for value in metres)

    def add_point(parent: ElementTree.Element, tag: str, point: complex) -> None:
        add(parent, tag).text = text(*(grid.unit * value for value in to_map(grid, point)[::-1]))

    root = ElementTree.Element(
        "LandXML",
        xmlns="http://www.landxml.org/schema/LandXML-1.2",
        version="1.2",
        date=time.strftime("%Y-%m-%d"),
        time=time.strftime("%H:%M:%S"),
    )
    add(add(root, "Units"), system, _OTHER_UNITS[system], linearUnit=unit_name)
    add(root, "Application", name="r.aroad", version=__version__)
    name = "".join(filter(str.isprintable, name))
    alignment = add(
        add(root, "Alignments"), "Alignment", name=name, length=text(plan.length), staStart="0"
    )
    geometry = add(alignment, "CoordGeom")
    for n, turn in enumerate(plan.turns):
        element = add(
            geometry,
            "Curve" if turn else "Line",
            length=text(plan.lengths[n]),
            staStart=text(plan.breaks[n]),
        )
        add_point(element, "Start", plan.points[n])
        if turn:
            element.attrib |= {
                "rot": "ccw" if turn > 0 else "cw",
                "crvType": "arc",
                "radius": text(plan.radii[n]),
            }
            add_point(
                element,
                "Center",
                plan.points[n] + 1j * np.exp(1j * plan.headings[n]) * plan.lengths[n] / turn,
            )
        add_point(element, "End", plan.points[n + 1])
    vertical = add(add(alignment, "Profile", name=name), "ProfAlign", name=name)
    add(vertical, "PVI").text = text(0, profile.start)
    for n in np.flatnonzero(profile.bends).tolist():
        half = (profile.breaks[n + 1] - profile.breaks[n]) / 2
        corner = profile.breaks[n] + half, profile.heights[n] + half * profile.grades[n]
        add(vertical, "ParaCurve", length=text(2 * half)).text = text(*corner)
    add(vertical, "PVI").text = text(plan.length, profile.heights[-1])
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
