"""Compiled kernels on disk.

This takes the place of numba's own cache, which needs numba to load, misses a change to a helper in
another file, can mix up two kernels that are saved at once, and ignores a read-only installation.
Here each kernel is one file, named by all that it depends on.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import os
import pickle
import struct
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from . import native
from .arguments import Kinds, result_format, word_format
from .system import user_cache

_PACKAGE = Path(__file__).parents[1]
INSTALLED = _PACKAGE / "__pycache__"


@cache
def folder_name() -> str:
    """The name under which the kernels of these very sources are kept."""
    digest = hashlib.sha256()
    for folder, inner, files in os.walk(_PACKAGE):
        inner[:] = sorted(set(inner) - {"gis", "__pycache__"})
        for name in sorted(name for name in files if name.endswith(".py")):
            with open(os.path.join(folder, name), "rb", buffering=0) as file:
                digest.update(file.read())
    return f"kernels-{digest.hexdigest()[:16]}"


def _folders() -> list[Path]:
    """Kernels are looked for in each of these, and saved in the first that can be written.

    The user's comes first because uninstalling removes only the files that were installed.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    bases = [Path(chosen)] if chosen else [user_cache() / "r.acost", INSTALLED]
    return [base / folder_name() for base in bases]


def _read(name: str) -> native.Code | None:
    for folder in _folders():
        # zlib checks the sum, so a damaged kernel is compiled again and never run.
        with contextlib.suppress(OSError, zlib.error):
            return native.Code(*pickle.loads(zlib.decompress((folder / name).read_bytes())))
    return None


def _save(name: str, code: native.Code) -> None:
    for folder in _folders():
        draft = folder / os.urandom(16).hex()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(zlib.compress(pickle.dumps(tuple(code))))
            draft.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


def _code(function: Callable[..., Any], kinds: Kinds) -> native.Code:
    key = repr((kinds, native.platform(), os.environ.get("NUMBA_BOUNDSCHECK", "0")))
    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
    name = f"{function.__module__}.{function.__name__}-{digest}"
    if (code := _read(name)) is None:
        from .compiler import compile_kernel

        _save(name, code := native.assemble(*compile_kernel(function, kinds), name))
    if native.missing(code):
        from .compiler import provide_helpers

        provide_helpers()
        if absent := native.missing(code):
            raise ImportError(f"The kernel {name} needs {', '.join(absent)}. Remove its file")
    return code


def load(function: Callable[..., Any], kinds: Kinds) -> Callable[[list[Any]], Any]:
    """A function from the words of the arguments to the kernel's result."""
    entry = native.link(_code(function, kinds))
    pack, results = struct.Struct(word_format(kinds)).pack, struct.Struct(result_format(function))
    room = ctypes.c_char * results.size

    def call(words: list[Any]) -> Any:
        if entry(pack(*words), out := room()):
            raise IndexError(
                f"The kernel {function.__name__} failed, as for an index out of bounds"
            )
        values = results.unpack(out)
        return values if len(values) > 1 else values[0] if values else None

    return call
