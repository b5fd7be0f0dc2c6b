"""What kernels can do with short vectors of float64. lanes.py defines and describes each."""

from __future__ import annotations

from typing import Any

from .jit import Helper

bits: Any = Helper("bits")
gather: Any = Helper("gather")
load: Any = Helper("load")
lowest_bit: Any = Helper("lowest_bit")
pick: Any = Helper("pick")
prefetch: Any = Helper("prefetch")
splat: Any = Helper("splat")
store: Any = Helper("store")
where: Any = Helper("where")
