"""The suite's own Python environment, for a GRASS whose Python lacks numba.

Run this file to make the environment and compile the kernels. It needs only the standard library.
"""

from __future__ import annotations

import os
import sys

_PACKAGES = os.path.realpath(os.path.join(__file__, *[os.pardir] * 3))
if __name__ == "__main__":
    sys.path[0] = _PACKAGES

from acost.machine.launch import become, venv_program  # noqa: E402

REQUIREMENTS = ("numpy>=1.24", "numba>=0.61", "six")  # GRASS 8.2 builds manuals with six


def _folder() -> str:
    base = os.environ.get("GRASS_ADDON_BASE") or os.path.expanduser("~/.grass8/addons")
    return os.path.join(os.path.abspath(base), "etc", "r.acost-python")


def _python() -> str:
    """A link that exists only once the environment is complete."""
    return venv_program(_folder(), "python-acost")


def switch() -> None:
    """Start the module again under the environment, if there is one."""
    if os.path.exists(_python()) and os.path.realpath(sys.prefix) != os.path.realpath(_folder()):
        become([_python(), *sys.argv])


def _run(*command: str) -> None:
    import subprocess

    if subprocess.call(command, cwd=_PACKAGES):
        sys.exit(
            f"Failed: {' '.join(command)}\n"
            "On Debian and Ubuntu, a virtual environment needs the package python3-venv."
        )


def _make_environment() -> None:
    import shutil

    print(f"Installing numpy and numba in {_folder()}", flush=True)
    interpreter = venv_program(_folder(), "python")
    if not os.path.exists(_python()):
        _run(sys.executable, "-m", "venv", "--clear", _folder())
    _run(interpreter, "-m", "pip", "install", "-q", "--disable-pip-version-check", *REQUIREMENTS)
    if os.path.lexists(_python()):
        os.unlink(_python())
    try:
        os.symlink(os.path.basename(interpreter), _python())
    except OSError:  # Windows keeps links for administrators
        shutil.copy(interpreter, _python())


if __name__ == "__main__":
    _make_environment()
    if "--no-compile" not in sys.argv:
        _run(_python(), "-m", "acost.precompile")
