"""Keep small sets of maps as a release writes them, with what it traces on them.

python tools/record_maps.py FOLDER

Run it once for each new format, in an empty projected mapset, with that release's modules on the
PATH. The tests then hold every later release to what it recorded.
"""

from __future__ import annotations

import json
import shlex
import subprocess
import sys
import tarfile
from pathlib import Path

import grass.script as gs

GROUND = """
    g.region n=420 s=0 w=0 e=540 res=30
    r.mapcalc "hills = 500 + 14 * sin(x() / 1.1) * cos(y() / 0.9) + x() / 31"
    r.mapcalc "scrub = if(col() == 9 && row() > 3 && row() < 12, null(), 1 + (y() > 250) * 0.7)"
    echo "45|45|1|1\n495|375|2|1.6" | v.in.ascii input=- output=bases cat=3 \
        columns="x double precision,y double precision,cat integer,pace double precision"
"""
_FROM = "start_coordinates=45,45"
_MODEL = f"elevation=hills friction=scrub {_FROM}"
_BASES = "start_points=bases multiplier_column=pace"
SURFACES = {
    "plain": f"r.acost -s -k {_MODEL}",
    "turning": f"r.acost -k k1=20 k2=2 {_MODEL}",
    "to32": f"r.acost moves=32 travel=to function=tobler {_MODEL}",
    "radial": f"r.tcost input=scrub {_FROM}",
    "eikonal": f"r.tcost method=eikonal input=scrub elevation=hills function=tobler {_FROM}",
    "radial_fronts": f"r.tcost input=scrub {_BASES}",
    "eikonal_fronts": f"r.tcost method=eikonal input=scrub {_BASES}",
}
_TO = "elevation=hills start_coordinates=525,15,405,225,15,405,345,105"
TRACES = {name: f"input={name} indir={name}_back {_TO}" for name in (*SURFACES, "from_moves")}
TRACES |= {
    f"{name}, heading N": f"{TRACES[name]} start_direction=N" for name in ("turning", "to32")
}
FROM_MOVES = f"r.acost -k k1=5 input=moves {_FROM} output=from_moves outdir=from_moves_back"


def _run(command: str) -> str:
    return subprocess.check_output(shlex.split(command), text=True)


def main() -> None:
    target = Path(sys.argv[1])
    target.mkdir(parents=True)
    subprocess.run(["bash", "-euc", GROUND], check=True)
    for name, command in SURFACES.items():
        _run(f"{command} output={name} outdir={name}_back")
    _run("r.afriction -k elevation=hills friction=scrub max_slope=0.2 output=moves")
    _run("g.remove -f type=vector name=bases")
    sums = {name: gs.parse_command("r.univar", "g", map=name) for name in gs.list_strings("raster")}
    place = gs.gisenv()
    mapset = Path(place["GISDBASE"], place["LOCATION_NAME"], place["MAPSET"])
    with tarfile.open(target / "mapset.tar.xz", "w:xz") as archive:
        for element in ("WIND", "cats", "cell", "cell_misc", "cellhd", "colr", "fcell", "hist"):
            archive.add(mapset / element, element)

    _run(FROM_MOVES)
    traces = {}
    for name, options in TRACES.items():
        report = json.loads(_run(f"r.adrain --o {options} vector_output=paths format=json"))
        lines = _run("v.out.ascii input=paths format=wkt precision=6").splitlines()
        traces[name] = {"options": options, "paths": report["paths"], "lines": lines}
    maps = {name.split("@")[0]: f"{s['n']} {s['sum']}" for name, s in sums.items()}
    recorded = {"first": FROM_MOVES, "traces": traces, "maps": maps}
    (target / "recorded.json").write_text(json.dumps(recorded, indent=1) + "\n")


if __name__ == "__main__":
    main()
