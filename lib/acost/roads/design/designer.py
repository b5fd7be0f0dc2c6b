"""From a brief to a checked road: broad searches, fine ones along the best, and refinement.

Each stage is two jobs, usually one from each end. They share nothing, so the road does not depend
on whether they run side by side.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...errors import NoPathError
from ...machine.resources import require_memory
from ...machine.threads import Progress, Workers
from ..brief import Brief
from ..check import Breach
from ..refine.finish import refine
from ..search.beam import Effort, Failure, Sketch, search
from ..search.guide import Guide, Relief, make_guide
from ..standard import Standard
from ..works import Works
from . import obstacles

T = TypeVar("T")
_BROAD, _FINE, _DOGGED = 300_000, 500_000, 1_200_000  # states, if the guide's length is right
_LEAST_SEARCH, _FULL_SEARCH = 24 << 20, 400 << 20
_BAND = 7  # steps to either side of the best road so far


def memory_needed(cells: int, legs: int) -> int:
    """Bytes, with the least search."""
    return cells * (90 + 24 * legs) + _LEAST_SEARCH


def step_length(brief: Brief) -> float:
    """Of the search: what the ground, the radius and the grade need, and the length can afford."""
    rules, length = brief.rules, max(brief.crow_flight, brief.climb_length)
    ground = max(min(0.9 * brief.terrain.cell, length / 20), length / 1200)
    crest = min((rules.high - rules.low) / rules.bend / 8, length / 20)
    return max(
        ground,
        min(0.45 * rules.radius, max(length / 12, 0.1 * rules.radius)),
        3 * rules.half,
        crest,
    )


class _StoppedError(Exception):
    pass


class Designer:
    def __init__(
        self,
        brief: Brief,
        standard: Standard,
        name: obstacles.Namer,
        threads: int,
        memory: int,
        progress: Progress | None,
    ) -> None:
        obstacles.check_places(brief, standard, name)
        obstacles.check_heights(brief, standard)
        needed = memory_needed(brief.terrain.room.size, len(brief.places) - 1)
        require_memory(needed, memory)
        # A search gets the same memory on any number of cores, or the road could differ.
        spare = memory - needed + _LEAST_SEARCH
        at_once = 2 if spare > 2 * _FULL_SEARCH + needed else 1
        self._threads = min(threads, at_once)
        self._memory = min((spare - needed * (at_once - 1)) // at_once, 3 * _FULL_SEARCH)
        self._brief, self._standard, self._name = brief, standard, name
        self._progress, self._done = progress, 0.0
        self._step = step_length(brief)
        self._relief = Relief(brief, self._step)
        self._guides: dict[bool, Guide] = {}

    def _each(
        self, task: Callable[[Any, Progress], T], items: Sequence[Any], share: float
    ) -> list[T]:
        """This takes `share` of the progress that is left."""
        fractions, caller, stopped = np.zeros(len(items)), threading.get_ident(), threading.Event()
        span = share * (1 - self._done)

        def run(n: int) -> T | None:
            def report(fraction: float) -> None:
                if stopped.is_set():
                    raise _StoppedError
                fractions[n] = max(fractions[n], fraction)
                if self._progress is not None and threading.get_ident() == caller:
                    self._progress(self._done + span * float(fractions.mean()))

            try:
                return task(items[n], report)
            except _StoppedError:
                return None
            except BaseException:
                stopped.set()
                raise

        with Workers(self._threads) as workers:
            results: dict[int, Any] = workers.each(run, range(len(items)))
        self._done += span
        return [results[n] for n in range(len(items))]

    def _search(
        self,
        brief: Brief,
        ways: Sequence[bool],
        effort: Effort,
        along: Sketch | None = None,
        share: float = 0.3,
    ) -> list[Sketch | Failure]:
        """Once for each of `ways`, which says whether to search from the stop."""
        relief = (
            self._relief
            if along is None
            else self._relief.along(brief, along.plan, _BAND * self._step)
        )

        def one(is_reversed: bool, progress: Progress) -> Sketch | Failure:
            own = brief.reversed() if is_reversed else brief
            guides = self._guides if along is None else {}
            if is_reversed not in guides:
                guides[is_reversed] = make_guide(own, relief, self._memory)
            guide = guides[is_reversed]
            if not guide.costs[0][own.terrain.cells(own.places[:1])] < np.inf:
                return Failure(own.places[0], 0, np.zeros(1), True)
            found = search(own, guide, effort, self._memory, progress)
            return found.reversed() if is_reversed and isinstance(found, Sketch) else found

        return self._each(one, ways, share)

    def _refine(self, sketches: list[Sketch], share: float) -> list[tuple[Works, list[Breach]]]:
        def one(sketch: Sketch, progress: Progress) -> tuple[Works, list[Breach]]:
            profile, rate = (sketch.stations, sketch.heights), sketch.cost / sketch.plan.length
            return refine(
                self._brief, self._standard, sketch.plan, profile, self._step / 2, rate, progress
            )

        return self._each(one, sketches, share)

    def _best_of(self, found: list[Sketch | Failure], faults: list[Breach]) -> Works | None:
        """Search finely along the best sketch, and refine them in pairs until one keeps the
        limits."""
        brief, sketches = self._brief, _sketches(found)
        if sketches:
            effort = Effort(0.8 * self._step, _FINE, crowding=0)
            sketches = _sketches(
                found + self._search(brief, (False, True), effort, sketches[0], 0.5)
            )
        for first in range(0, len(sketches), 2):
            refined = self._refine(sketches[first : first + 2], 0.9)
            faults += [breach for _, breaches in refined for breach in breaches]
            if valid := [works for works, breaches in refined if not breaches]:
                return min(valid, key=lambda works: works.costs(brief.rules.length_cost).sum())
        return None

    def _require_a_way(self) -> None:
        costs, brief = self._guides[False].costs, self._brief
        if not costs[0][brief.terrain.cells(brief.places[:1])] < np.inf:
            # A leg's guide is empty if the next leg's does not reach its via point.
            empty = [n for n, leg in enumerate(costs) if not (leg < np.inf).any()]
            raise obstacles.cut_off(brief, max(empty, default=-1) + 1, self._name)

    def design(self) -> Works:
        brief, ways = self._brief, [False, True]
        faults: list[Breach] = []
        found = self._search(brief, ways, Effort(self._step, _BROAD))
        self._require_a_way()
        if works := self._best_of(found, faults):
            return works
        # Where one end is shut in, searching from the other would only take long to tell the same.
        shut_in = [
            way
            for way, f in zip(ways, found, strict=True)
            if isinstance(f, Failure) and f.is_exhausted
        ]
        ways = shut_in or ways
        found = self._search(brief, ways, Effort(0.6 * self._step, _DOGGED))
        if works := self._best_of(found, faults):
            return works
        raise NoPathError(self._explain(list(zip(ways, found, strict=True)), faults))

    def _explain(self, outcomes: list[tuple[bool, Sketch | Failure]], faults: list[Breach]) -> str:
        brief, standard, text = (
            self._brief,
            self._standard,
            "No road was found that keeps the limits. ",
        )
        failures = [(way, found) for way, found in outcomes if isinstance(found, Failure)]
        if faults:
            limits = " and ".join(sorted({breach.limit for breach in faults}))
            return f"{text}The search reached the stop, but its line could not be held to {limits}"
        way, failure = failures[0]
        text += obstacles.account(brief, standard, failure, way, self._name)
        deep = replace(brief, rules=brief.rules._replace(max_cut=math.inf, max_fill=math.inf))
        for plan, stations, heights, _cost in _sketches(
            self._search(deep, [way], Effort(self._step, _BROAD))
        ):
            dense = plan.stations(self._step / 8)
            depths = brief.terrain.ground(plan.at(dense)[0]) - np.interp(dense, stations, heights)
            text += (
                ". Without max_cut and max_fill it finds a line, with cuts of "
                f"{depths.max():.0f} m and fills of {abs(depths.min()):.0f} m. Raise them, or give "
                "a bridge_cost or a tunnel_cost"
            )
        return text


def _sketches(found: list[Sketch | Failure]) -> list[Sketch]:
    return sorted((f for f in found if isinstance(f, Sketch)), key=lambda sketch: sketch.cost)
