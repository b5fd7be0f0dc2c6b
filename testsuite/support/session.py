"""A real GRASS session for tests. Arrays go in and out through GRASS's own modules."""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import forked

ROOT = Path(__file__).resolve().parents[2]
INSTALLED = os.environ.get("ACOST_ADDONS")  # an addon folder to test in place of the checkout


def one_line(text):
    return " ".join(text.split())


class Gis:
    def __init__(self, folder, scripts, env):
        """`env` is that of a session which GRASS itself started."""
        self.folder, self.mapset = folder, folder / "project" / "PERMANENT"
        self.scripts, self.forks = scripts, not INSTALLED
        (folder / "gisrc").write_text(
            f"GISDBASE: {folder}\nLOCATION_NAME: project\nMAPSET: PERMANENT\n"
        )
        self.env = env | {
            "GISRC": str(folder / "gisrc"),
            "PATH": os.pathsep.join([str(scripts), str(Path(sys.executable).parent), env["PATH"]]),
            "GRASS_ADDON_BASE": INSTALLED or str(folder / "addons"),
            "GRASS_MESSAGE_FORMAT": "plain",
            "HOME": str(folder),
            "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache")),
            "TMPDIR": tempfile.gettempdir(),
            "LC_ALL": "C.UTF-8",
            "LANG": "C.UTF-8",
        }

    @staticmethod
    def command(module, *flags, **options):
        def text(value):
            return ",".join(map(text, value)) if isinstance(value, (list, tuple)) else str(value)

        return [module, *flags, *(f"{key}={text(value)}" for key, value in options.items())]

    def attempt(self, module, *flags, stdin=None, **options):
        command = self.command(module, *flags, **options)
        if self.forks and forked.can_fork(self.env) and (self.scripts / module).is_symlink():
            result = forked.run([str(self.scripts / module), *command[1:]], self.env, self.folder)
        else:
            streams = {"input": stdin, "capture_output": True, "text": True, "errors": "replace"}
            result = subprocess.run(command, env=self.env, cwd=self.folder, **streams)
        assert "Traceback" not in result.stderr, result.stderr
        result.messages = one_line(result.stderr)
        return result

    def run(self, module, *flags, **options):
        result = self.attempt(module, *flags, **options)
        assert result.returncode == 0, result.stderr
        return result

    def shell(self, script):
        return self.run("bash", "-euc", script)

    def start(self, module, *flags, **options):
        command = self.command(module, *flags, **options)
        return subprocess.Popen(
            command,
            env=self.env,
            cwd=self.folder,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    def refuses(self, cause, module, *flags, **options):
        """The run fails with one message that names the cause, and changes nothing."""
        before = self.snapshot()
        result = self.attempt(module, *flags, **options)
        assert result.returncode == 1, result.stderr
        assert result.messages.count("ERROR") == 1, result.stderr
        assert re.search(cause, result.messages), result.stderr
        assert self.snapshot() == before
        return result

    def snapshot(self):
        """Every file of the mapset, temporary ones included. Of a database, only its name."""
        return {
            str(path.relative_to(self.mapset)): path.suffix == ".db"
            or hashlib.sha256(path.read_bytes()).digest()
            for path in self.mapset.rglob("*")
            if path.is_file()
        }

    def keys(self, module, *flags, **options):
        lines = self.run(module, *flags, **options).stdout.splitlines()
        return dict(line.split("=", 1) for line in lines if "=" in line)

    def region(self, rows, cols, size=1):
        width, height = np.broadcast_to(size, 2)
        self.run("g.region", n=rows * height, s=0, e=cols * width, w=0, rows=rows, cols=cols)

    @property
    def extent(self):
        lines = (self.mapset / "WIND").read_text()
        if getattr(self, "_wind", None) != lines:
            self._wind = lines
            self._extent = {key: float(value) for key, value in self.keys("g.region", "-g").items()}
        return self._extent

    @property
    def shape(self):
        return int(self.extent["rows"]), int(self.extent["cols"])

    def at(self, *cells):
        """The coordinates of cell centres."""
        e = self.extent
        width, height = (e["e"] - e["w"]) / e["cols"], (e["n"] - e["s"]) / e["rows"]
        return [(e["w"] + (col + 0.5) * width, e["n"] - (row + 0.5) * height) for row, col in cells]

    def write(self, name, values):
        e, path = self.extent, self.folder / "array.bin"
        np.broadcast_to(values, self.shape).astype(float).tofile(path)
        bounds = {"north": e["n"], "south": e["s"], "east": e["e"], "west": e["w"]}
        self.run(
            "r.in.bin",
            "-d",
            "--o",
            input=path,
            output=name,
            rows=self.shape[0],
            cols=self.shape[1],
            **bounds,
        )

    def setup(self, size=1, **rasters):
        """Set the region to the first array's shape, and write them all."""
        self.region(*np.shape(next(iter(rasters.values()))), size)
        for name, values in rasters.items():
            self.write(name, values)

    def read(self, name):
        path = self.folder / "array.bin"
        self.run("r.out.bin", "-f", "--o", input=name, output=path, bytes=8, null="nan")
        return np.fromfile(path).reshape(self.shape)

    def maps(self, kind="raster"):
        return set(self.run("g.list", type=kind).stdout.split())

    def points(self, name, cells, categories=None):
        categories = categories or range(1, len(cells) + 1)
        lines = [
            f"P 1 1\n {x} {y}\n 1 {n}"
            for (x, y), n in zip(self.at(*cells), categories, strict=True)
        ]
        self.vector(name, "\n".join(lines))

    def vector(self, name, text, *flags):
        self.run(
            "v.in.ascii",
            "-n",
            "--o",
            *flags,
            input="-",
            output=name,
            format="standard",
            stdin=text + "\n",
        )

    def lines(self, name):
        """The (row, column) vertices of each line."""
        e, lines = self.extent, []
        for line in self.run(
            "v.out.ascii", input=name, format="wkt", precision=10
        ).stdout.splitlines():
            x, y = np.array([p.split() for p in line[line.index("(") + 1 : -1].split(",")], float).T
            rows = (e["n"] - y) / (e["n"] - e["s"]) * e["rows"] - 0.5
            lines.append(
                np.column_stack([rows, (x - e["w"]) / (e["e"] - e["w"]) * e["cols"] - 0.5])
            )
        return lines

    def table(self, name):
        rows = json.loads(self.run("v.db.select", map=name, format="json").stdout)
        return rows["records"] if isinstance(rows, dict) else rows

    def drain(self, *cells, **options):
        """The measures of the paths to some cells, from the maps <cost> and <back>."""
        options = {"input": "cost", "indir": "back", **options}
        result = self.run(
            "r.adrain", "--o", format="json", start_coordinates=self.at(*cells), **options
        )
        return json.loads(result.stdout)["paths"]
