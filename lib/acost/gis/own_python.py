"""The suite's own Python environment, for a GRASS whose Python lacks numba.

Run this file to make the environment and compile the kernels. It needs only the standard library.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from pathlib import Path

_PACKAGES = Path(__file__).resolve().parents[2]
if __name__ == "__main__":
    sys.path[0] = str(_PACKAGES)

from acost.machine.system import program_name, venv_programs  # noqa: E402

REQUIREMENTS = ("numpy>=1.24", "numba>=0.61", "six")  # GRASS 8.2 builds manuals with six


def folder() -> Path:
    base = os.environ.get("GRASS_ADDON_BASE") or Path.home() / ".grass8" / "addons"
    return Path(base) / "etc" / "r.acost-python"


def python() -> Path:
    """A link that exists only once the environment is complete."""
    return venv_programs(folder()) / program_name("python-acost")


def _run(*command: str | Path, cwd: Path | None = None) -> None:
    if subprocess.run(command, cwd=cwd, check=False).returncode:
        sys.exit(
            f"Failed: {' '.join(map(str, command))}\n"
            "On Debian and Ubuntu, a virtual environment needs the package python3-venv."
        )


def make_environment() -> None:
    print(f"Installing numpy and numba in {folder()}", flush=True)
    interpreter = venv_programs(folder()) / program_name("python")
    if not python().exists():
        _run(sys.executable, "-m", "venv", "--clear", folder())
    _run(interpreter, "-m", "pip", "install", "-q", "--disable-pip-version-check", *REQUIREMENTS)
    python().unlink(missing_ok=True)
    try:
        python().symlink_to(interpreter.name)
    except OSError:  # Windows keeps links for administrators
        shutil.copy(interpreter, python())


if __name__ == "__main__":
    make_environment()
    if "--no-compile" not in sys.argv:
        _run(python(), "-m", "acost.precompile", cwd=_PACKAGES)
