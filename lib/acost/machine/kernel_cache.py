"""Compiled kernels on disk.

This takes the place of numba's own cache, which misses a change to a helper in another file, can
mix up two kernels that are saved at once, ignores a read-only installation, and readies the whole
compiler (0.4 s) before it loads anything. Here each kernel is one file, named by all that it
depends on.
"""

from __future__ import annotations

import contextlib
import hashlib
import pickle
import sys
import uuid
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .system import user_cache

_PACKAGE = Path(__file__).parents[1]
INSTALLED = _PACKAGE / "__pycache__"


@cache
def folder_name() -> str:
    """The name under which the kernels of these very sources are kept."""
    digest = hashlib.sha256()
    for path in sorted(_PACKAGE.rglob("*.py")):
        if path.relative_to(_PACKAGE).parts[0] != "gis":
            digest.update(path.read_bytes())
    return f"kernels-{digest.hexdigest()[:16]}"


def _folders() -> list[Path]:
    """Kernels are looked for in each of these, and saved in the first that can be written.

    The user's comes first because uninstalling removes only the files that were installed.
    """
    user = user_cache() / "r.acost"
    chosen = numba.config.CACHE_DIR
    return [base / folder_name() for base in ([Path(chosen)] if chosen else [user, INSTALLED])]


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__name__}"

    def _file_name(self, arguments: Any, codegen: Any) -> str:
        versions = numba.__version__, sys.implementation.cache_tag, numba.config.BOUNDSCHECK
        key = repr((str(tuple(arguments)), codegen.magic_tuple(), versions))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def load_overload(self, arguments: Any, context: Any) -> Any:
        """Kernels use nothing of numba's runtime, so the compiler need not be ready."""
        for folder in _folders():
            with contextlib.suppress(Exception):  # missing or damaged: it is compiled again
                data = (folder / self._file_name(arguments, context.codegen())).read_bytes()
                return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, arguments: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            raise TypeError(f"{self._name} holds an address, and cannot be cached")
        for folder in _folders():
            draft = folder / uuid.uuid4().hex
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(dumps(compiled._reduce()))
                draft.replace(folder / self._file_name(arguments, compiled.codegen))
                return
            except OSError:
                with contextlib.suppress(OSError):
                    draft.unlink()
