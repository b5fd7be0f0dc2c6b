"""Running a module: checking its packages, turning faults into messages, and cleaning up."""

from __future__ import annotations

import gc
import importlib
import importlib.util
import os
import shlex
import signal
import sys
import warnings
from gettext import gettext as _
from typing import TYPE_CHECKING, NoReturn

import grass.script as gs
from grass.exceptions import CalledModuleError

from ..errors import AcostError, AcostWarning
from ..machine import system
from . import own_python
from .project import Project

if TYPE_CHECKING:
    from .session import Session


def _require(needs: tuple[str, ...]) -> None:
    for package in needs:
        if importlib.util.find_spec(package) is None:
            command = shlex.join([sys.executable, own_python.__file__])
            gs.error(_("The Python package {} is missing. To install it, run:").format(package))
            sys.exit(f"    {command}")  # g.message would wrap it


def _leave(session: Session, status: int, problem: str | None = None) -> NoReturn:
    system.on_stop_signals(signal.SIG_IGN)
    try:
        session.clean_up()
        if problem:
            gs.error(problem.encode(errors="replace").decode())
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status)  # freeing what the run holds would only take time


def run(command: str, values: dict[str, str], flags: dict[str, bool]) -> NoReturn:
    """Run commands/<command>.py with what the parser returned."""
    system.on_stop_signals(signal.SIG_DFL)  # there is nothing to clean up yet
    _require(("numpy",) if command == "adrain" else ("numpy", "numba"))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads slow the start
    gc.set_threshold(200_000)  # and so does collecting during the imports
    sys.setswitchinterval(1e-4)  # a thread back from a kernel need not wait 5 ms for the GIL
    project = Project()

    from .options import Options
    from .session import Session

    session = Session(project)
    system.on_stop_signals(lambda got, _frame: _leave(session, 128 + got, _("Interrupted")))
    warnings.simplefilter("ignore")
    warnings.simplefilter("default", AcostWarning)
    warnings.showwarning = lambda message, *_where, **_more: gs.warning(str(message))
    try:
        module = importlib.import_module(f"{__package__}.commands.{command}")
        module.main(session, Options(values, flags, sys.argv[1:]))
        sys.stdout.flush()
    except AcostError as error:
        _leave(session, 1, str(error))
    except CalledModuleError as error:
        _leave(session, 1, _("A GRASS module failed: {}").format(error))
    except MemoryError:
        _leave(session, 1, _("Out of memory. Lower memory=, or use a smaller region"))
    except BrokenPipeError:
        _leave(session, 1)
    except OSError as error:
        place = f": {error.filename}" if error.filename else ""
        _leave(session, 1, f"{error.strerror or error}{place}")
    except BaseException:
        session.clean_up()
        raise
    _leave(session, 0)
