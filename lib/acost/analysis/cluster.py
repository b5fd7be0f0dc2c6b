"""Sending a network's origins to a Dask cluster."""

from __future__ import annotations

import contextlib
import importlib.util
import math
import os
import pickle
import queue
import shlex
import sys
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..errors import AcostError, warn
from ..machine.resources import MB
from .router import Answer, Request, Router

_TIMEOUT = 5  # seconds to reach the scheduler
_PATIENCE = 60  # seconds without any worker, unless $ACOST_WORKER_WAIT says otherwise
_USABLE = 0.7  # of a worker's memory limit. Dask pauses it at 0.8, and kills it at 0.95

_routers: dict[str, Router] = {}  # on a worker: one for each run, shared by its threads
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


def _fitted(router: Router, worker: Any) -> Router:
    """The router with this worker's threads, scratch folder and memory."""
    router = replace(router, threads=worker.state.nthreads, scratch=worker.local_directory)
    if not (limit := worker.memory_manager.memory_limit):
        return router
    router.compile()  # which takes memory too
    left = max(_USABLE * limit - worker.monitor.proc.memory_info().rss, 1) / MB
    router = replace(router, memory=min(left, router.memory or math.inf))
    try:
        router.prepare()
    except AcostError as error:
        raise AcostError(
            f"The Dask worker {worker.address} has a memory limit of {limit // MB} MB. {error}"
        ) from None
    return router


def answer_here(run: str, payload: bytes, fields: tuple[Any, ...]) -> Answer:
    """On a worker."""
    from distributed import get_worker

    with _unpacking:
        worker = get_worker()
        for ended in [key for key in _routers if key not in worker.data]:  # its client was killed
            del _routers[ended]
        if run not in _routers:
            _routers[run] = _fitted(pickle.loads(payload), worker)
        router = _routers[run]
    return router.answer(fields)


def _task(run: str) -> Callable[[bytes, tuple[Any, ...]], Any]:
    """A nested function travels as code. So it runs on a worker that lacks this release, even one
    that joins late, and then returns a complaint."""
    needed, module = __version__, __name__

    def task(payload: bytes, fields: tuple[Any, ...]) -> Any:
        from distributed import get_worker

        try:
            found = importlib.import_module("acost").__version__
        except ImportError as error:
            found = str(error)
        if found != needed:
            return f"The Dask worker {get_worker().address} needs acost {needed}, but has: {found}"
        return importlib.import_module(module).answer_here(run, payload, fields)

    return task


def _completed(client: Any, done: queue.SimpleQueue[Any], count: int) -> Iterator[Any]:
    """Futures as they finish, for as long as there are workers, or soon will be."""
    text = os.environ.get("ACOST_WORKER_WAIT", "")
    patience = int(text) if text.isdigit() else _PATIENCE
    idle_since = None
    while count:
        try:
            future = done.get(timeout=1)
        except queue.Empty:
            if client.nthreads():
                idle_since = None
            elif idle_since is None:
                idle_since = time.monotonic()
                warn(f"The Dask cluster has no workers. Waiting up to {patience} seconds for one")
            elif time.monotonic() - idle_since > patience:
                raise AcostError(
                    f"The Dask cluster has had no workers for {patience} seconds. Start some, or "
                    "set ACOST_WORKER_WAIT to the seconds that they need to start"
                ) from None
        else:
            count, idle_since = count - 1, None
            yield future


def answer_on(client: Any, router: Router, requests: Sequence[Request]) -> Iterator[Answer]:
    """The answers, in the order that they come."""
    import cloudpickle

    run, module = f"router-{uuid.uuid4().hex}", __name__
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        # As a task, not scattered data, so that it can be made again if its worker dies. Each
        # worker then fetches it once. As bytes, so that the scheduler need not have the package.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(bytes, cloudpickle.dumps(router), key=run)
        # In one batch, which Dask deals out evenly. Sent singly, they gather where the data is.
        keys, fields = [f"origin-{run}-{r.origin}" for r in requests], list(map(tuple, requests))
        waiting = set(client.map(_task(run), [shared] * len(keys), fields, key=keys))
        for future in waiting:
            future.add_done_callback(done.put)
        for future in _completed(client, done, len(waiting)):
            waiting.discard(future)
            if isinstance(answer := future.result(), str):
                raise AcostError(answer)
            yield answer
    except AcostError:
        raise
    except Exception as error:
        raise AcostError(f"The Dask cluster failed: {error!r}") from error
    finally:
        with contextlib.suppress(Exception):
            client.run(lambda: sys.modules[module].forget(run), on_error="ignore")


def forget(run: str) -> None:
    """On a worker: free a run's memory."""
    _routers.pop(run, None)
