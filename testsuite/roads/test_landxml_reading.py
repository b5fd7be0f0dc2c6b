"""alignment=: the forms that LandXML files take, and those that are refused."""

import codecs
import io
import math
import os
import re
from pathlib import Path

import numpy as np
import pyproj
import pytest

import acost
from acost.geo.alignment_files import read_alignment
from acost.roads.landxml.document import MOST_BYTES
from landxml_files import BENDS, METRIC, START, coord_geom, document, follow, sexagesimal

GRID = acost.Grid.regular((60, 70), 10)
PLAIN = document()
POINTS = np.array(follow()[0])
LENGTHS = np.array(BENDS)[:, 0]


def read(source, grid=GRID, crs="", name=None):
    return read_alignment(grid, crs, source, name)


def assert_is_the_plan(plan, tolerance=1e-5):
    assert np.abs(plan.points - POINTS).max() < tolerance
    assert np.abs(plan.kinks).max() < 1e-12
    assert plan.start_curvatures == pytest.approx(np.array(BENDS)[:, 1], 1e-4)
    assert plan.end_curvatures == pytest.approx(np.array(BENDS)[:, 2], 1e-4)


def by_reference(text):
    points = []

    def refer(found):
        points.append(f'<CgPoint name="p{len(points)}">{found[2]} 7.5</CgPoint>')
        return f'<{found[1]} pntRef="p{len(points) - 1}"/>'

    text = re.sub(r"<(Start|End|Center|PI)>(.*?)</\1>", refer, text)
    named = f"<CgPoints><CgPoints>{''.join(points)}</CgPoints></CgPoints>"
    return text.replace("</LandXML>", f"{named}</LandXML>")


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{PLAIN}'


def without(pattern, text=PLAIN):
    assert re.search(pattern, text)
    return re.sub(pattern, "", text)


AT_START = f"<Start>{START.imag} {START.real}</Start><End>{START.imag} {START.real}</End>"
SURFACE = "".join(f'<P id="{n}">{n} {n} 5</P>' for n in range(60_000))
FORMS = {
    "no namespace": without(' xmlns=".*?"'),
    "Inframodel": PLAIN.replace("landxml.org/schema/LandXML-1.2", "inframodel.fi/inframodel"),
    "prefixes": re.sub(r"<(/?)", r"<\1lx:", PLAIN).replace("xmlns", "xmlns:lx"),
    "UTF-8 with a mark": codecs.BOM_UTF8 + declared("UTF-8").encode(),
    "UTF-16": declared("UTF-16").encode("utf-16"),
    "UTF-16 with no mark": declared("UTF-16").encode("utf-16-be"),
    "UTF-32": declared("UTF-32").encode("utf-32"),
    "UTF-8 declared as UTF-16": declared("utf-16").encode(),
    "Latin-1 declared as UTF-8": declared("UTF-8").encode("latin-1"),
    "Shift JIS": declared("Shift_JIS").replace("ä", "本線").encode("shift_jis"),
    "text with a declaration": declared("ISO-8859-1"),
    "an open file": io.BytesIO(PLAIN.encode()),
    "padding": f"\r\n {declared('UTF-8')}\0\x1a".encode(),
    "heights": PLAIN.replace("</Start>", " 12.5</Start>").replace("</End>", "\t0\n</End>"),
    "references": by_reference(PLAIN),
    "no units": without(METRIC),
    "no radius": without(r' radius=".*?"'),
    "no rot": without(r' rot=".*?"'),
    "no centre": without("<Center>.*?</Center>"),
    "no PI or type": without('<PI>.*?</PI>| spiType="clothoid"'),
    "only points": without(r'(?<=<Curve) length=".*?"| radius=".*?"|(?<=<Line) length=".*?"'),
    "a constant": PLAIN.replace('length="60.000000"', f'constant="{math.sqrt(60 * 250)}"'),
    "0 for INF": PLAIN.replace('"INF"', '"0"'),
    "a vast radius for INF": PLAIN.replace('"INF"', '"1e30"'),
    "signed radii": PLAIN.replace('radius="100', 'radius="-100'),
    "no length": document(
        f'<Line>{AT_START}</Line><Curve rot="cw" length="0" radius="9">{AT_START}</Curve>'
        f'<Spiral length="0" spiType="bloss">{AT_START}</Spiral><Feature/>{coord_geom()}'
    ),
    "a surface": document(head=f"<Surfaces><Surface><Pnts>{SURFACE}</Pnts></Surface></Surfaces>"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_plan(form):
    assert_is_the_plan(read(FORMS[form]).plan)


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        *[("millimeter", 0.001), ("centimeter", 0.01), ("kilometer", 1000), ("inch", 0.0254)],
        *[("foot", 0.3048), ("USSurveyFoot", 1200 / 3937), ("mile", 1609.344)],
    ],
)
def test_units_of_length(name, metres):
    head = f'<Units><Imperial linearUnit="{name}"/></Units>'
    assert_is_the_plan(read(document(coord_geom(unit=metres, decimals=10), head=head)).plan)


@pytest.mark.parametrize(
    ("name", "angle"),
    [
        *[("radians", 0.7), ("grads", 0.7 * 200 / math.pi), ("decimal degrees", math.degrees(0.7))],
        ("decimal dd.mm.ss", sexagesimal(0.7)),
    ],
)
def test_units_of_angle(name, angle):
    geometry = without("<Center>.*?</Center>", coord_geom([(70, -0.01, -0.01)]))
    geometry = without(' radius=".*?"', geometry).replace('length="70.000000"', f'delta="-{angle}"')
    plan = read(document(geometry, head=f'<Units><Metric angularUnit="{name}"/></Units>')).plan
    assert (plan.length, plan.turns[0]) == pytest.approx((70, -0.7))


def test_any_foot_is_the_foot_of_a_grid_in_feet():
    foot = 1200 / 3937
    grid = acost.Grid(9, 9, north=2e6 + 3000, south=2e6, east=3000, west=0, unit=foot)
    geometry = coord_geom(start=START + 2e6j * foot, unit=foot)
    text = document(geometry, head='<Units><Imperial linearUnit="foot"/></Units>')
    assert_is_the_plan(read(text, grid).plan)


@pytest.mark.parametrize("decimals", [2, 3, 4])
def test_rounding_leaves_no_kinks_and_keeps_radii_and_spirals(decimals):
    plan = read(document(coord_geom(decimals=decimals))).plan
    assert_is_the_plan(plan, 2 * 10**-decimals)
    assert plan.lengths[plan.is_spiral].tolist() == [60, 40, 50]


def test_rounding_does_not_add_up_along_many_elements():
    elements = [(31.4159, 0, 0), (27.1828, 1 / 60, 1 / 60), (27.1828, -1 / 60, -1 / 60)] * 70
    plan = read(document(coord_geom(elements, decimals=3)), acost.Grid.regular((9, 9), 1e3)).plan
    assert np.abs(plan.points - follow(elements)[0]).max() < 0.002
    assert np.abs(plan.kinks).max() < 1e-12


@pytest.mark.parametrize("turn", [3.0, math.pi, 5.0, math.tau])
def test_loops(turn):
    elements = [(50, 0, 0), (20 * turn, 0.05, 0.05), (50, 0, 0)]
    plan = read(document(coord_geom(elements))).plan
    assert plan.turns == pytest.approx([0, turn, 0]) and np.abs(plan.kinks).max() < 1e-12


@pytest.mark.parametrize(
    "geometry",
    [
        "<Chain>a b\nc</Chain>",
        "<IrregularLine><Start>10 10</Start><End>50 40</End>"
        "<PntList2D>10 40</PntList2D></IrregularLine>",
        "<IrregularLine><PntList3D>10 10 1 10 40 2 50 40 3</PntList3D></IrregularLine>",
    ],
)
def test_lines_of_vertices_keep_their_corners(geometry):
    named = '<CgPoint name="a">10 10</CgPoint><CgPoint name="b" pntRef="d"/>'
    named += '<CgPoint name="c">50 40</CgPoint><CgPoint name="d">10 40</CgPoint>'
    plan = read(document(geometry, head=f"<CgPoints>{named}</CgPoints>")).plan
    assert plan.points == pytest.approx([10 + 10j, 40 + 10j, 40 + 50j])


def test_one_of_several_alignments_is_chosen():
    text = document(coord_geom(), coord_geom(BENDS[:2]), coord_geom(BENDS[:3]))
    with pytest.warns(acost.AcostWarning, match="3 alignments: 1 'Tie 1 ä', 2 .*alignment_name="):
        assert_is_the_plan(read(text).plan)
    assert [len(read(text, name=name).plan.lengths) for name in ("Tie 2 ä", 3, "2")] == [2, 3, 2]
    with pytest.raises(acost.AcostError, match="no alignment 'B', but only 1 'Tie 1 ä'"):
        read(text, name="B")


def grid_at(corner):
    west, south = corner.real, corner.imag
    return acost.Grid(20, 20, north=south + 2000, south=south, east=west + 2000, west=west)


def test_swapped_axes_are_read_with_a_warning():
    corner = 4e5 + 67e5j
    with pytest.warns(acost.AcostWarning, match="east before north"):
        given = read(document(coord_geom(start=START + corner, order=-1)), grid_at(corner))
    assert_is_the_plan(given.plan)


def test_another_crs_is_reprojected_and_a_wrong_one_is_not():
    corner = 21_530_000 + 6_782_000j
    text = document(coord_geom(start=START + corner), head='<CoordinateSystem epsgCode="3875"/>')
    own, other = (pyproj.CRS(code).to_wkt() for code in (3875, 3067))
    assert_is_the_plan(read(text, grid_at(corner), own).plan)
    with pytest.warns(acost.AcostWarning, match="EPSG:3875.*TM35FIN.*used as they are"):
        assert_is_the_plan(read(text, grid_at(corner), other).plan)

    points = POINTS + corner
    east, north = pyproj.Transformer.from_crs(3875, 3067, always_xy=True).transform(
        points.real, points.imag
    )
    moved = east + 1j * north
    with pytest.warns(acost.AcostWarning, match="is reprojected"):
        plan = read(text, grid_at(moved[0] - 900 - 900j), other).plan
    assert np.abs(plan.points - 900 - 900j - (moved - moved[0])).max() < 0.002
    assert np.abs(plan.kinks).max() < 1e-12
    with pytest.raises(acost.AcostError, match=r"outside the region.*EPSG:3875.*TM35FIN"):
        read(text, GRID, other)


def test_the_profile_is_read_from_the_first_station():
    corners = (
        '<PVI>990 9</PVI><ParaCurve length="40">1100 20</ParaCurve><CircCurve length="20" '
        'radius="400">1200 20</CircCurve><UnsymParaCurve lengthIn="10" lengthOut="30">1300 25'
        "</UnsymParaCurve><PVI>1600 25</PVI><Feature/>"
    )
    profile = read(document(profile=corners, station=1000)).profile
    # A curve passes its PVI at the change of grade x length in x length out / (2 x their sum).
    expected = [10, 20 - 0.1 * 5, 20 + 0.05 * 2.5, 25 - 0.05 * 3.75, 25]
    assert profile.heights_at(np.array([0, 100, 200, 300, 520])) == pytest.approx(expected)
    assert profile.breaks[-1] == pytest.approx(LENGTHS.sum())
    for useless in ("", "<PVI>0 1</PVI><PVI>99 2</PVI>", "<PVI>0 1</PVI><PVI>x</PVI>"):
        assert read(document(profile=useless)).profile is None


LOOP = '<CgPoints><CgPoint name="a" pntRef="a"/></CgPoints>'
REFUSALS = {
    "DOCTYPE": '<!DOCTYPE LandXML [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + PLAIN,
    "undefined entity": PLAIN.replace("Tie", "&b;"),
    "nested more than": "<LandXML>" + "<a>" * 100_000,
    "a tag or a comment of over": "<LandXML a='" + "a" * 6_000_000,
    "is empty": b" ",
    "not XML": b"PK\x03\x04",
    "not LandXML: its first tag is 'kml'": "<kml/>",
    "cut short": PLAIN[:900],
    "holds no Alignment": "<LandXML/>",
    "has no Line, Curve or Spiral": document(" "),
    "has no length": document(f"<Line>{AT_START}</Line>"),
    r"element 2 \(Spiral\), the spiral's type is 'bloss'": PLAIN.replace("clothoid", "bloss"),
    "'furlong', is none of": PLAIN.replace('"meter"', '"furlong"'),
    "'200,000000', which is not a finite number": PLAIN.replace("200.000000", "200,000000"),
    "'NaN', which is not a finite": PLAIN.replace("200.000000", "NaN"),
    r"gap of 90.000 m between element 2 .* and element 3": document(
        coord_geom([(9, 0, 0)] * 2) + coord_geom([(9, 0, 0)], follow([(108, 0, 0)])[0][1])
    ),
    "Is rot reversed": PLAIN.replace('"cw"', '"ccw"'),
    "PI of element 2 .* wrong side": PLAIN.replace('"ccw"', '"cw"'),
    "its Center is 100.000 m": PLAIN.replace('radius="100', 'radius="101'),
    "element 2 .* misses its End": PLAIN.replace('length="60', 'length="61'),
    "'p3' is not among the CgPoints": by_reference(PLAIN).replace('name="p3"', ""),
    "in a loop": document("<Chain>a a</Chain>", head=LOOP),
    "outside the region. It begins at 5000.00,200.00": document(coord_geom(start=5000 + 200j)),
    "cannot be read: (No such file|File not found|The system cannot find)": "missing.xml",
    "not a list": [(1, 1), (2, 2)],
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_refusals_name_the_cause(cause):
    with pytest.raises(acost.AcostError, match=cause):
        read(REFUSALS[cause])


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.xml").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(acost.AcostError, match=r"huge\.xml.*larger than 300 MB"):
        read(tmp_path / "huge.xml")


def test_an_alignment_takes_the_place_of_ends_and_line():
    for cause, others in {
        "takes the place of": {"alignment": PLAIN, "start": (1, 1)},
        "not both": {"alignment": PLAIN, "line": [(1, 1), (5, 5)]},
        "needs an alignment=": {"alignment_name": "A"},
    }.items():
        with pytest.raises(acost.AcostError, match=cause):
            acost.road(np.zeros(GRID.shape), cell_size=10, **others)


def test_a_real_road_comes_back_as_its_lines_and_arcs():
    path = Path(os.environ.get("ACOST_DATA", ""), "m3_alignment.xml")
    if not path.exists():
        pytest.skip("ACOST_DATA has no real alignment")
    grid = grid_at(21_530_000 + 6_782_000j)
    road = acost.road(np.zeros(grid.shape), alignment=path, grid=grid, min_radius=150)
    assert (road.elements, road.breaches) == (15, [])
    assert road.length == pytest.approx(1266.246238, abs=1e-5)
    written = road.landxml()
    assert written.count("<Line ") == 8
    radii = [float(text) for text in re.findall(r' radius="(.*?)"', written)]
    assert radii == [250, 500, 250, 200, 150, 200, 400]
