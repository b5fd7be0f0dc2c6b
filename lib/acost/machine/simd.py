"""What kernels can do beyond numba, mostly with short vectors. lanes.py defines each."""

from __future__ import annotations

from typing import Any

from .jit import Helper

bits: Any = Helper("bits")
call_compressor: Any = Helper("call_compressor")
gather: Any = Helper("gather")
load: Any = Helper("load")
lowest_bit: Any = Helper("lowest_bit")
pick: Any = Helper("pick")
prefetch: Any = Helper("prefetch")
splat: Any = Helper("splat")
store: Any = Helper("store")
where: Any = Helper("where")
