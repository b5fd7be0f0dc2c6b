"""Each module gives the same results in a mapset as the `acost` command gives on files."""

import json

import numpy as np
import pytest
import shapely

from geotiffs import utm_centre as at
from geotiffs import write_tiff

pytestmark = pytest.mark.slow


class Both:
    """The same inputs in a mapset and as files. A map NAME is the file NAME.tif or NAME.gpkg."""

    def __init__(self, gis, shell):
        self.gis, self.shell = gis, shell

    def raster(self, name, values):
        path = write_tiff(self.shell.folder / f"{name}.tif", values, nodata=np.nan)
        self.gis.run("r.in.gdal", input=path, output=name)
        self.gis.run("g.region", raster=name)

    def vector(self, name, geometries, **columns):
        self.shell.write_layer(f"{name}.gpkg", geometries, **columns)
        self.gis.run("v.in.ogr", input=self.shell.folder / f"{name}.gpkg", output=name)

    def run(self, module, *flags, **options):
        """Run it both ways, and compare all that it prints and writes."""
        in_mapset = {
            key: value.removesuffix(".tif").removesuffix(".gpkg") if type(value) is str else value
            for key, value in options.items()
        }
        before = set(self.shell.folder.iterdir())
        rasters_before = self.gis.maps()
        one = self.gis.run(module, *flags, **in_mapset)
        other = self.shell.run(module, *flags, **options)
        assert one.stdout == other.stdout
        assert one.messages.count("WARNING") == other.messages.count("WARNING")
        rasters = set()
        for path in set(self.shell.folder.iterdir()) - before:
            if path.suffix == ".tif":
                rasters |= self._compare_bands(path)
            elif path.suffix == ".gpkg":
                self._compare_lines(path)
            elif path.suffix == ".csv":
                assert path.read_bytes() == (self.gis.folder / path.name).read_bytes()
        assert rasters == self.gis.maps() - rasters_before
        return other

    def _compare_bands(self, path):
        names = set()
        for description, values in self.shell.bands(path.name).items():
            is_member = description[0].isupper() or description == "pivot"
            name = f"{path.stem}_{description}" if is_member else path.stem
            np.testing.assert_array_equal(values, self.gis.read(name), name)
            assert np.isfinite(values).any()
            names.add(name)
        return names

    def _compare_lines(self, path):
        layer = self.shell.layer(path.name)
        rows = self.gis.table(path.stem)
        assert len(rows) == len(layer) > 0
        for row, (_index, feature) in zip(rows, layer.iterrows(), strict=True):
            own = feature.drop("geometry").replace(np.nan, None).to_dict()
            assert list(own) == list(row)
            for name, value in row.items():  # GRASS prints 15 digits.
                assert own[name] == (pytest.approx(value, 1e-9) if type(value) is float else value)
        text = self.gis.run("v.out.ascii", input=path.stem, format="wkt", precision=9).stdout
        lines = shapely.from_wkt(text.splitlines())
        assert shapely.equals_exact(lines, layer.geometry.to_numpy(), 1e-6).all()


@pytest.fixture
def both(gis, shell, jacksboro):
    both = Both(gis, shell)
    both.raster("dem", jacksboro[100:160, 100:180] / 4)
    return both


def test_acost_with_turning_and_adrain_in_a_later_run(both):
    both.vector("wall", [shapely.LineString([at(-2, 40), at(40, 42.2)])])
    both.vector("camps", [shapely.Point(at(5, 5)), shapely.Point(at(50, 9))])
    model = {"elevation": "dem.tif", "function": "tobler", "k1": 20, "barrier_vector": "wall.gpkg"}
    outputs = {"output": "cost.tif", "outdir": "back.tif", "nearest": "near.tif"}
    both.run("r.acost", start_points="camps.gpkg", **model, **outputs)
    assert len(both.shell.bands("cost.tif")) == 9
    ends = {"start_coordinates": [at(3, 70), at(55, 75)], "elevation": "dem.tif"}
    surface = {"input": "cost.tif", "indir": "back.tif", **ends}
    both.run("r.adrain", output="cells.tif", vector_output="paths.gpkg", **surface)
    assert "cost" in both.run("r.adrain", start_direction="N", format="json", **surface).stdout


def test_afriction_and_acost_on_its_maps(both):
    flow = {"flow_east": 1.5, "flow_north": -1}
    both.run("r.afriction", elevation="dem.tif", output="steps.tif", **flow)
    ends = {"start_coordinates": at(5, 5), "stop_coordinates": at(50, 70)}
    outputs = {"output": "cost.tif", "outdir": "back.tif", "vector_output": "path.gpkg"}
    both.run("r.acost", "-s", input="steps.tif", **ends, **outputs)
    both.run("r.adrain", indir="back.tif", start_coordinates=at(40, 40))


@pytest.mark.parametrize("method", ["radial", "eikonal"])
def test_tcost_with_unlike_starts_and_adrain(both, method):
    both.vector("camps", [shapely.Point(at(5, 5)), shapely.Point(at(50, 60))], pace=[1, 1.5])
    both.vector("lake", [shapely.Point(at(25, 25)).buffer(200)])
    model = {"elevation": "dem.tif", "function": "tobler", "barrier_vector": "lake.gpkg"}
    starts = {"start_points": "camps.gpkg", "multiplier_column": "pace"}
    outputs = {"output": "cost.tif", "outdir": "back.tif", "source_direction": "toward.tif"}
    both.run("r.tcost", method=method, **model, **starts, **outputs)
    surface = {"input": "cost.tif", "indir": "back.tif", "start_coordinates": at(36, 30)}
    assert "line_cost" in both.run("r.adrain", vector_output="path.gpkg", **surface).stdout


def test_acorridor(both):
    goal = np.full((60, 80), np.nan)
    goal[50:53, 70:75] = 1
    both.raster("goal", goal)
    ends = {"start_coordinates": at(5, 5), "stop_raster": "goal.tif"}
    outputs = {"output": "band.tif", "vector_output": "best.gpkg"}
    both.run("r.acorridor", "-k", elevation="dem.tif", slack=10, **ends, **outputs)


def test_anetwork(both):
    sites = [shapely.Point(at(*cell)) for cell in ((5, 5), (50, 9), (30, 70), (-50, 0))]
    both.vector("sites", sites)
    rasters = {"density": "density.tif", "corridors": "linkage.tif"}
    outputs = {"output": "routes.gpkg", "matrix": "costs.csv", **rasters}
    result = both.run("r.anetwork", elevation="dem.tif", points="sites.gpkg", **outputs)
    assert "Ignoring the site with category 4" in result.messages


def test_vacost(both):
    tracks = [[at(5, 5), at(20, 31), at(50, 40)], [at(9, 70), at(-9, 70)]]
    both.vector("tracks", map(shapely.LineString, tracks))
    both.vector("known", [shapely.LineString([at(5, 5), at(50, 40)])])
    lines = {"input": "tracks.gpkg", "reference": "known.gpkg", "buffer": 100}
    both.run("v.acost", elevation="dem.tif", output="measured.gpkg", format="csv", **lines)


def test_aroad(both):
    ends = {"start_coordinates": at(10, 10), "stop_coordinates": at(40, 50)}
    outputs = {"output": "road.gpkg", "stations": "stations.csv", "graded": "graded.tif"}
    both.run("r.aroad", elevation="dem.tif", standard="forest", effort=0.05, **ends, **outputs)
    assert both.shell.layer("road.gpkg").has_z.all()
    both.run("r.aroad", elevation="dem.tif", standard="forest", line="road.gpkg", format="json")


@pytest.fixture
def covered(both, rng):
    """The options of a model with cover, a river, and a road across that."""
    both.raster("land", rng.integers(1, 3, (6, 8)).repeat(10, 0).repeat(10, 1).astype(float))
    both.vector("river", [shapely.LineString([at(-2, 30), at(62, 50)])])
    road = shapely.LineString([at(20, 10), at(40, 70)])
    both.vector("roads", [road, shapely.box(*at(15, 60), *at(5, 70))], kind=[1001, 2])
    table = both.shell.folder / "speeds.txt"
    table.write_text("class;label;speed;mode\n1;;4,5;\n2;bush;2;WALKING\n1001;road;60;MOTORIZED\n")
    rasters = {"elevation": "dem.tif", "cover": "land.tif", "cover_table": table}
    roads = {"cover_vector": "roads.gpkg", "cover_column": "kind"}
    return {**rasters, **roads, "barrier_vector": "river.gpkg"}


def test_cover_in_the_searches_over_moves_and_along_lines(both, covered):
    ends = {"start_coordinates": at(5, 5), "stop_coordinates": at(55, 75)}
    both.run("r.acost", "-s", output="cost.tif", vector_output="path.gpkg", **covered, **ends)
    assert "cost" in both.run("v.acost", input="path.gpkg", **covered).stdout
    both.run("r.afriction", output="steps.tif", **covered)


def test_cover_in_tcost_and_adrain_in_a_later_run(both, covered):
    both.run("r.tcost", output="cost.tif", outdir="back.tif", start_coordinates=at(5, 5), **covered)
    covered["cover_table"].unlink()
    surface = {"input": "cost.tif", "indir": "back.tif", "start_coordinates": at(55, 75)}
    result = both.run("r.adrain", format="json", **surface)
    (path,) = json.loads(result.stdout)["paths"]
    assert "WARNING" not in result.messages
    assert path["line_cost"] == pytest.approx(path["cost"], 0.03)
