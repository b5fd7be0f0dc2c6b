"""From LLVM's code to machine code, and from that to a function that can be called."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import llvmlite
import llvmlite.binding as llvm

_UNREACHABLE = "acost_unreachable_"
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_char_p, ctypes.c_void_p)
_abort = ctypes.CFUNCTYPE(None)(os.abort)


class Code(NamedTuple):
    data: bytes  # an object file
    entry: str
    imports: list[str]


@cache
def _processor() -> tuple[str, str]:
    """Its name and features, which numba's settings may change."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        try:
            features = "" if name else llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # not every system tells
            features = ""
    return name or llvm.get_host_cpu_name(), features


def platform() -> tuple[Any, ...]:
    """All that machine code depends on, beside its source."""
    return llvmlite.__version__, llvm.get_process_triple(), *_processor(), object.__basicsize__


def machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, 3, reloc, "jitdefault", jit=True)


def assemble(text: str, entry: str, name: str) -> Code:
    """The function `entry` gets the `name`, and is the only one that can be seen from outside."""
    module = llvm.parse_assembly(text)
    inner = "".join(str(f) for f in module.functions if not f.is_declaration and f.name != entry)
    imports: list[str] = []
    for value in (*module.functions, *module.global_variables):
        if value.name.startswith("llvm."):
            continue
        if value.name == entry:
            value.name = name
        elif not value.is_declaration:
            value.linkage = "internal"
        else:
            # The C wrapper alone uses it, to report an exception, and the entry lets none out.
            if f"@{value.name}" not in inner and f'@"{value.name}"' not in inner:
                value.name = f"{_UNREACHABLE}{len(imports)}"
            imports.append(value.name)
    return Code(machine().emit_object(module), name, imports)


@cache
def engine() -> Any:
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine())


def missing(code: Code) -> list[str]:
    """What it imports that this process lacks. LLVM would abort on those."""
    engine()  # which makes the process's own symbols known
    wanted = (name for name in code.imports if not name.startswith(_UNREACHABLE))
    return [name for name in wanted if not llvm.address_of_symbol(name)]


def link(code: Code) -> Callable[[bytes, Any], int]:
    """On one thread at a time."""
    for name in code.imports:
        if name.startswith(_UNREACHABLE):
            llvm.add_symbol(name, ctypes.cast(_abort, ctypes.c_void_p).value)
    engine().add_object_file(llvm.ObjectFileRef.from_data(code.data))
    engine().finalize_object()
    return _ENTRY(engine().get_function_address(code.entry))
