"""Sending a network's tasks to a Dask cluster."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import os
import pickle
import shlex
import sys
import threading
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..errors import AcostError, warn
from ..machine.resources import MB
from .router import Setup, Solver, Work

_TIMEOUT = 5  # seconds to reach the scheduler
_PATIENCE = 60  # seconds without any worker, unless $ACOST_WORKER_WAIT says otherwise
_USABLE = 0.7  # of a worker's memory limit. Dask pauses it at 0.8, and kills it at 0.95

_BATCH = 512  # tasks at a time, or four for each thread if that is more

# On a worker: one for each run, shared by as many of its threads as memory allows.
_solvers: dict[str, tuple[Solver, threading.Semaphore]] = {}
_unpacking = threading.Lock()


def connect(address: str) -> Any:
    """A client of the scheduler at `address`."""
    if importlib.util.find_spec("distributed") is None:
        command = shlex.join([sys.executable, "-m", "pip", "install", "distributed"])
        raise AcostError(
            f"A scheduler needs the package dask.distributed. Install it with: {command}"
        )
    from distributed import Client

    try:
        return Client(address, timeout=_TIMEOUT, set_as_default=False)
    except Exception as error:
        raise AcostError(f"Cannot reach a Dask scheduler at {address}: {error}") from None


def _fitted(work: Work, setup: Setup, worker: Any) -> Solver:
    """With this worker's threads, scratch folder and memory."""
    work = replace(work, threads=worker.state.nthreads, scratch=worker.local_directory)
    if not (limit := worker.memory_manager.memory_limit):
        return setup(work)
    work.compile()  # which takes memory too
    left = max(_USABLE * limit - worker.monitor.proc.memory_info().rss, 1) / MB
    try:
        return setup(replace(work, memory=min(left, work.memory or math.inf)))
    except AcostError as error:
        raise AcostError(
            f"The Dask worker {worker.address} has a memory limit of {limit // MB} MB. {error}"
        ) from None


def answer_here(run: str, payload: bytes, task: Any) -> Any:
    """On a worker."""
    from distributed import get_worker

    with _unpacking:
        worker = get_worker()
        for ended in [key for key in _solvers if key not in worker.data]:  # its client was killed
            del _solvers[ended]
        if run not in _solvers:
            work, setup = pickle.loads(payload)
            solver = _fitted(work, setup, worker)
            _solvers[run] = solver, threading.Semaphore(solver.at_once)
        solver, turn = _solvers[run]
    with turn:
        return solver.answer(task)


def _task(run: str) -> Callable[[bytes, Any], Any]:
    """A nested function travels as code. So it runs on a worker that lacks this release, even one
    that joins late, and then returns a complaint."""
    needed, module = __version__, __name__

    def task(payload: bytes, fields: Any) -> Any:
        from distributed import get_worker

        try:
            found = importlib.import_module("acost").__version__
        except ImportError as error:
            found = str(error)
        if found != needed:
            return f"The Dask worker {get_worker().address} needs acost {needed}, but has: {found}"
        return importlib.import_module(module).answer_here(run, payload, fields)

    return task


def _can_work(client: Any) -> bool:
    """Dask pauses a worker that is short of memory, and may list only some of them."""
    states = [worker.get("status") for worker in client.scheduler_info()["workers"].values()]
    return len(client.nthreads()) > states.count("paused")


def _next_result(client: Any, waiting: deque[Any]) -> Any:
    """Wait for as long as there are workers, or soon will be, and no later task has failed."""
    from distributed import TimeoutError as NotYet

    text = os.environ.get("ACOST_WORKER_WAIT", "")
    patience = int(text) if text.isdigit() else _PATIENCE
    future, idle_since = waiting.popleft(), None
    while not future.done():
        with contextlib.suppress(NotYet):
            future.exception(timeout=1)
            break
        if failed := next((later for later in waiting if later.status == "error"), None):
            future = failed
        elif _can_work(client):
            idle_since = None
        elif idle_since is None:
            idle_since = time.monotonic()
            warn(f"The Dask cluster has no workers. Waiting up to {patience} seconds for one")
        elif time.monotonic() - idle_since > patience:
            raise AcostError(
                f"The Dask cluster has had no workers for {patience} seconds, or only ones that "
                "are out of memory. Start some, or set ACOST_WORKER_WAIT to the seconds that they "
                "need to start"
            )
    if isinstance(answer := future.result(), str):
        raise AcostError(answer)
    return answer


def answer_on(client: Any, work: Work, setup: Setup, tasks: Sequence[Any]) -> Iterator[Any]:
    """The answers, in order. Tasks travel as plain values, which any release can read."""
    import cloudpickle

    run, module = f"network-{uuid.uuid4().hex}", __name__
    try:
        # As a task, not scattered data, so that it can be made again if its worker dies. Each
        # worker then fetches it once. As bytes, so that the scheduler need not have the package.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, cloudpickle.dumps((work, setup)), key=run)
        size = max(_BATCH, 4 * sum(client.nthreads().values()))
        for first in range(0, len(tasks), size):
            # Dask deals a batch out evenly. Sent singly, tasks gather where the data is.
            batch = [tuple(t) if isinstance(t, tuple) else t for t in tasks[first : first + size]]
            keys = [f"task-{run}-{first + n}" for n in range(len(batch))]
            waiting = deque(client.map(_task(run), [shared] * len(keys), batch, key=keys))
            while waiting:
                yield _next_result(client, waiting)
    except AcostError:
        raise
    except Exception as error:
        raise AcostError(f"The Dask cluster failed: {error!r}") from error
    finally:
        with contextlib.suppress(Exception):
            client.run(lambda: sys.modules[module].forget(run), on_error="ignore")


def forget(run: str) -> None:
    """On a worker: free a run's memory."""
    _solvers.pop(run, None)
