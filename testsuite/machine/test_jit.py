import os
import subprocess
import sys
import threading
import time
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

from acost.machine.jit import kernel


@pytest.mark.parametrize("use", ["acost.CostModel", "acost.trace"])
def test_a_disabled_compiler_is_named(use):
    command, env = (
        [sys.executable, "-c", f"import acost; {use}"],
        {**os.environ, "NUMBA_DISABLE_JIT": "1"},
    )
    assert (
        "AcostError: NUMBA_DISABLE_JIT is set"
        in subprocess.run(command, env=env, capture_output=True, text=True).stderr
    )


Pair = namedtuple("Pair", "left right")


def test_two_threads_never_show_numba_a_new_type_at_once(monkeypatch, tmp_path):
    """A numba with assertions aborts if they do."""
    typing, type_of = [], numba.core.dispatcher.Dispatcher.typeof_pyval

    def slowly(dispatcher, value):
        typing.append(threading.get_ident())
        time.sleep(0.05)
        return type_of(dispatcher, value)

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "typeof_pyval", slowly)
    monkeypatch.setattr("acost.machine.jit.KernelCache", lambda _: numba.core.caching.NullCache())
    add = kernel(lambda pair: pair.left + pair.right)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(add, [Pair(1, 2.5)] * 4)) == [3.5] * 4
    assert len(set(typing)) == 1
