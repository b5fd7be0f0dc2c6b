"""Sending a network's origins to a Dask cluster."""

from __future__ import annotations

import importlib.util
import operator
import pickle
import shlex
import sys
import uuid
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..errors import AcostError
from .router import Answer, Request, Router

_TIMEOUT = 5  # seconds


def connect(address: str) -> Any:
    """A client of the scheduler at `address`, once it has a worker that can do the job."""
    if importlib.util.find_spec("distributed") is None:
        command = shlex.join([sys.executable, "-m", "pip", "install", "distributed"])
        raise AcostError(
            f"A scheduler needs the package dask.distributed. Install it with: {command}"
        )
    from distributed import Client

    try:
        client = Client(address, timeout=_TIMEOUT, set_as_default=False)
    except Exception as error:
        raise AcostError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        _check_workers(client, address)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: Any, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=_TIMEOUT)
    except TimeoutError:
        raise AcostError(f"The Dask scheduler at {address} has no workers") from None
    # A lambda travels as code, so it runs even where the package is missing.
    versions = client.run(lambda: __import__("acost").__version__, on_error="return")
    for worker, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):  # which has just left
            raise AcostError(
                f"The Dask worker {worker} needs acost {__version__}, but has: {version}"
            )


def answer_on(client: Any, router: Router, requests: Sequence[Request]) -> Iterator[Answer]:
    """The answers, in the order that they come."""
    import cloudpickle
    from distributed import as_completed

    remote = replace(router, threads=max(client.nthreads().values(), default=1), scratch=None)
    run = uuid.uuid4().hex
    try:
        # As a task, not scattered data, so that it can be made again if its worker dies. Each
        # worker then fetches it once. As bytes, so that the scheduler need not have the package.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(pickle.loads, cloudpickle.dumps(remote), key=f"router-{run}")
        futures = as_completed(loop=client.loop)
        for request in requests:
            call = operator.methodcaller("answer", tuple(request))
            futures.add(client.submit(call, shared, key=f"origin-{run}-{request.origin}"))
        for future in futures:
            yield future.result()
    except AcostError:
        raise
    except Exception as error:
        raise AcostError(f"The Dask cluster failed: {error!r}") from error
