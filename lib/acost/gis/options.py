"""Turning the parser's strings into values."""

from __future__ import annotations

import copy
import math
import re
from gettext import gettext as _

from ..errors import AcostError, require_number
from ..moves import Moves, move_set

_DEGREES = re.compile(r"(\d+(?:\.\d*)?)(?::(\d+(?:\.\d*)?))?(?::(\d+(?:\.\d*)?))?([NSEW]?)", re.I)


def parse_coordinate(text: str) -> float:
    """A number, or degrees:minutes:seconds with a hemisphere."""
    match = _DEGREES.fullmatch(text.strip())
    if match is None:
        return float(text)
    degrees = sum(float(part or 0) / 60**n for n, part in enumerate(match.groups()[:3]))
    return -degrees if match[4].upper() in ("S", "W") else degrees


def parse_number(name: str, text: str) -> float:
    try:
        return require_number(name, float(text), least=-math.inf)
    except AcostError:
        raise
    except ValueError:
        raise AcostError(_("{} must be a number, not '{}'").format(name, text)) from None


class Options:
    """A module's options and flags. One that the module lacks reads as not given."""

    def __init__(self, values: dict[str, str], flags: dict[str, bool], words: list[str]) -> None:
        """`words` are those of the command line."""
        self._values, self._flags = values, flags
        self._typed = [word.partition("=")[0] for word in words if "=" in word]

    def is_typed(self, key: str) -> bool:
        """Whether an option was given, perhaps abbreviated, and not left to its default."""
        pattern = r"[^_]*_".join  # "s_c" is short for start_coordinates
        return key in self._values and any(
            word == key
            or (
                word not in self._values and re.match(pattern(map(re.escape, word.split("_"))), key)
            )
            for word in self._typed
        )

    def __getitem__(self, key: str) -> str:
        return self._values.get(key, "")

    def but(self, **values: str) -> Options:
        changed = copy.copy(self)
        changed._values = self._values | values
        return changed

    def flag(self, key: str) -> bool:
        return bool(self._flags.get(key))

    def signed(self, key: str) -> float | None:
        return parse_number(key, self[key]) if self[key] else None

    def optional(self, key: str) -> float | None:
        """A finite number that is not negative, or None."""
        return require_number(key, parse_number(key, self[key])) if self[key] else None

    def number(self, key: str, default: float) -> float:
        value = self.optional(key)
        return default if value is None else value

    def integer(self, key: str, default: int = 0) -> int:
        value = parse_number(key, self[key]) if self[key] else default
        if value != int(value):
            raise AcostError(_("{} must be a whole number, not {}").format(key, self[key]))
        return int(value)

    def parameters(self, key: str) -> dict[str, float]:
        """name=value,name=value"""
        given: dict[str, float] = {}
        for item in filter(str.strip, self[key].split(",")):
            name, equals, value = (part.strip() for part in item.partition("="))
            if not equals:
                raise AcostError(_("{}: '{}' is not name=value").format(key, item))
            if name.lower() in map(str.lower, given):
                raise AcostError(_("{}: {} is given twice").format(key, name))
            given[name] = parse_number(_("Parameter {}").format(name), value)
        return given

    def coordinates(self, key: str) -> list[tuple[float, float]]:
        numbers = []
        for text in self[key].split(",") if self[key] else []:
            try:
                number = parse_coordinate(text)
            except ValueError:
                raise AcostError(_("{}: '{}' is not a coordinate").format(key, text)) from None
            numbers.append(require_number(key, number, least=-math.inf))
        if len(numbers) % 2:
            raise AcostError(_("{} needs pairs of east,north").format(key))
        return list(zip(numbers[::2], numbers[1::2], strict=True))

    def moves(self) -> Moves:
        count = self.integer("moves", 8)
        if self.flag("k") and count > 16:
            raise AcostError(_("-k means moves=16, and cannot go with moves={}").format(count))
        return move_set(16 if self.flag("k") else count)
