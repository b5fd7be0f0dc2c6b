"""How a kernel's arguments and results pass between Python and C: as words of 8 bytes."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np

Kinds = tuple[Any, ...]
"""What a kernel is compiled for. Depth first: a number's type; None; a tuple's class and length; or
an array's dtype, dimensions and whether it is contiguous."""

_NUMBERS = ((np.bool_, bool), ((int, np.integer), int), ((float, np.floating), float))
_CODES = {"bool": "q", "int": "q", "float": "d", "complex": "dd"}


def _add(values: tuple[Any, ...], kinds: list[Any], words: list[Any]) -> None:
    for value in values:
        kind = type(value)
        if kind is int or kind is float or kind is bool:
            kinds.append(kind)
            words.append(value)
        elif isinstance(value, np.ndarray):
            kinds += value.dtype, value.ndim, value.flags.c_contiguous
            words.append(id(value))  # the kernel reads the rest from NumPy's own structure
        elif isinstance(value, tuple):
            kinds += kind, len(value)
            _add(value, kinds, words)
        elif value is None:
            kinds.append(None)
        elif isinstance(value, complex):
            kinds.append(complex)
            words += value.real, value.imag
        else:
            plain = next((plain for family, plain in _NUMBERS if isinstance(value, family)), None)
            if plain is None:
                raise TypeError(f"A kernel cannot take {kind.__name__}")
            _add((plain(value),), kinds, words)


def flatten(arguments: tuple[Any, ...]) -> tuple[Kinds, list[Any]]:
    """The words are good for as long as the arguments live."""
    kinds: list[Any] = []
    words: list[Any] = []
    _add(arguments, kinds, words)
    return tuple(kinds), words


def word_format(kinds: Kinds) -> str:
    """For the module struct."""
    codes = (
        "q" if isinstance(kind, np.dtype) else _CODES.get(getattr(kind, "__name__", ""), "")
        for kind in kinds
    )
    return "=" + "".join(codes)


def result_format(function: Callable[..., Any]) -> str:
    """Likewise, from an annotation such as None, int or tuple[int, float]."""
    names = re.findall("int|float", str(function.__annotations__["return"]))
    return "=" + "".join(map(_CODES.__getitem__, names))
