"""The layers of the package, and the code that numba makes of its kernels."""

import ast
import os
import platform
import re
import subprocess
import sys

import pytest

from examples import ROOT

PACKAGE = ROOT / "lib" / "acost"
LAYERS = ["", "costs", "solvers", "paths", "analysis", "gis"]
ENTRY_POINTS = {"__init__.py", "precompile.py"}


def imports(path):
    here = ["acost", *path.relative_to(PACKAGE).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = here[: len(here) - node.level + 1] if node.level else []
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)


def test_imports_point_one_way_and_only_gis_imports_grass():
    for path in PACKAGE.rglob("*.py"):
        folder = "" if path.parent == PACKAGE else path.relative_to(PACKAGE).parts[0]
        highest = "analysis" if not folder and path.name in ENTRY_POINTS else folder
        for top, *rest in imports(path):
            if top == "acost" and rest[0] in LAYERS:
                assert LAYERS.index(rest[0]) <= LAYERS.index(highest), (path, rest)
            elif top not in ("acost", *sys.stdlib_module_names, "numpy", "numba", "llvmlite"):
                assert folder == "gis" if top == "grass" else path.name == "cluster.py", (path, top)


def test_kernels_stay_within_their_arrays():
    tests = [f"testsuite/{name}" for name in ("costs", "solvers", "analysis/test_corridors.py")]
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *tests],
        cwd=ROOT,
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout[-3000:]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_min_plus_step_is_vector_code_without_branches(tmp_path):
    script = """if True:
        import acost
        from acost.solvers.graph.dijkstra import settle
        model = acost.CostModel(friction=[[1]])
        acost.cost_surface(model, (0, 0), moves=16, turning=acost.Turning(1))
        print(settle.inspect_asm(settle.signatures[0]))
    """
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}  # cached code cannot be shown
    assembly = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    blocks = re.split(r"^\.LBB.*|^\tj\w+\t.*", assembly, flags=re.MULTILINE)
    products = [block for block in blocks if "mulpd" in block and "cmpltpd" in block]
    assert products
    for block in products:  # all 16 headings, in one stretch with no jump
        width = 8 if "zmm" in block else 4 if "ymm" in block else 2
        assert block.count("mulpd") * width == 16
