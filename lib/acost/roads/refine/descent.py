"""Refining plan and profile together, by a sequence of convex problems.

Bilinear ground has creases, on which a common step size would stall the whole road. So each node
has a damping of its own, which grows when it turns back, and shrinks while it keeps going.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Array
from ..alignment import parts, running, subdivide
from ..brief import Brief
from .chain import EAST, GRADE, HEADING, HEIGHT, NODE, NORTH, Chain, DrawnChain
from .elements import Elements, group
from .terms import Terms

_FIXED = 1e14
_MOST_TURN = 0.6  # radians, of a piece


class Descent:
    """A chain, and the state of its refinement."""

    def __init__(
        self, brief: Brief, chain: Chain, piece: float, rate: float, poll: Callable[[], None]
    ) -> None:
        """`piece` is the usual length of one, and `rate` the usual cost of a metre."""
        self.brief, self.chain, self.piece, self._rate, self._poll = brief, chain, piece, rate, poll
        self.plan: Elements | None = None
        self.profile: Elements | None = None
        self._is_drawn = isinstance(chain, DrawnChain)
        self._damping = np.ones(len(chain.nodes))
        self._across = min(brief.terrain.cell / 2, brief.rules.half)

    def _counts(self) -> Array:
        """Of the sections in each piece."""
        return parts(self.chain.lengths, min(self.piece, self.brief.terrain.cell) / 2.5)

    def remesh(self) -> None:
        chain = self.chain
        counts = running(np.maximum(chain.lengths / self.piece, np.abs(chain.turns) / _MOST_TURN))
        stations = np.interp(
            np.linspace(0, counts[-1], max(4, round(counts[-1])) + 1), counts, chain.stations
        )
        self._resample(np.minimum(stations, chain.stations[-1]))
        self.plan = self.profile = None

    def _resample(self, stations: Array) -> None:
        self._damping = np.interp(stations, self.chain.stations, self._damping)
        self.chain = self.chain.resampled(stations)

    def divide(self, longest: float) -> None:
        """Keep the ends of the elements, and put as few nodes between them as will do."""
        assert self.plan is not None and self.profile is not None
        chain, kept = self.chain, np.union1d(self.plan.breaks, self.profile.breaks)
        ends, turns = chain.stations[kept], np.abs(np.diff(running(chain.turns)[kept]))
        counts = np.maximum(parts(np.diff(ends), longest), parts(turns, 2 * _MOST_TURN))
        stretch, fraction = subdivide(counts)
        stations = np.append(ends[stretch] + fraction * np.diff(ends)[stretch], ends[-1])
        self._resample(stations)
        self.plan, self.profile = (
            e._replace(breaks=running(counts)[kept.searchsorted(e.breaks)])
            for e in (self.plan, self.profile)
        )

    def simplify(self, price: float) -> None:
        """Tie pieces into elements, each of which must save `price` metres of road."""
        chain = self.chain
        if not price:
            self.plan = self.profile = Elements.separate(len(chain.lengths))
            return
        # Even where it costs no earthwork, the road should stay near where it is.
        terms = Terms(self.brief, chain, self._rate, 0)
        terms.add_works(self._counts(), self._across)
        aside = terms.stiffness[0] / (2 * price) + 1 / (price * self.piece)
        up = (
            terms.stiffness[1] / price
            + 0.01 / (self.piece * max(self.brief.rules.steepest, 1e-4)) ** 2
        )
        self.plan = group(chain.stations, chain.nodes[:, HEADING] * (not self._is_drawn), aside)
        self.profile = group(chain.stations, chain.nodes[:, GRADE], up)

    def _fixed(self) -> Array:
        fixed = np.zeros(self.chain.nodes.shape, bool)
        fixed[np.ix_([0, -1], [EAST, NORTH, HEIGHT])] = True
        fixed[[0, -1], HEADING] = ~np.isnan(self.brief.headings)
        fixed[:, :HEIGHT] |= self._is_drawn
        return fixed

    def _hold(self, terms: Terms, damping: Array, strictness: float) -> None:
        """The ends stay, and the other nodes resist a move."""
        chain, problem, piece = self.chain, terms.problem, self.piece
        stiffness = np.outer(damping, [0.1, 0.1, 0.3 * piece**2, 0.3, 0.3 * piece**2]) / piece
        stiffness[self._fixed()] = _FIXED
        for which in range(NODE):
            problem.add_change(chain.unknown(which), 0.0, stiffness[:, which])
        if not self._is_drawn:
            problem.add_change(chain.length, 0.0, (1 + damping[1:]) / chain.lengths)
            # Beyond these moves the linear model is not to be trusted, whatever pulls.
            for moved, most in (
                (chain.unknown(EAST), 0.6 * piece),
                (chain.unknown(NORTH), 0.6 * piece),
                (chain.unknown(HEADING), 0.25),
                (chain.length, 0.25 * chain.lengths),
            ):
                problem.add_range(moved.then(0.0), -most, most, 30 * strictness * piece / most)

    def _step(self, damping: Array, strictness: float, precision: float) -> Array:
        brief, piece, tie = self.brief, self.piece, 1e4 * strictness / self.piece
        terms = Terms(brief, self.chain, self._rate, strictness)
        terms.add_works(self._counts(), self._across)
        if not self._is_drawn:
            terms.add_plan(self.plan, tie, min(piece / 5, brief.rules.radius / 4))
        terms.add_profile(self.profile, tie)
        is_final = precision < 1e-4
        terms.add_limits(
            min(piece, brief.terrain.cell, 12 * brief.rules.half) / (24 if is_final else 4),
            piece / (8 if is_final else 2),
            not self._is_drawn,
        )
        self._hold(terms, damping, strictness)
        change = terms.problem.solve(precision * piece).reshape(-1, NODE)
        change[self._fixed() | ~np.isfinite(change).all()] = 0
        return change

    def _sizes(self, change: Array) -> Array:
        """Of each node's move, as a share of what a linear model can be trusted with."""
        shift = change[:, EAST] + 1j * change[:, NORTH]
        strain = np.abs(np.diff(shift)) / self.chain.lengths
        return np.max(
            [
                np.abs(shift) / self.piece,
                2 * np.abs(change[:, HEADING]),
                np.append(0, 1.5 * strain),
            ],
            axis=0,
        )

    def run(self, steps: int, strictness: float) -> None:
        before = None
        for _step in range(steps):
            self._poll()
            change = self._step(self._damping, strictness, 1e-4)
            sizes = self._sizes(change)
            self.chain = self.chain.moved(change / max(1, sizes.max() / 1.5))
            change = change[:, [EAST, NORTH, HEIGHT]]
            factors = np.ones(len(change))
            if before is not None:
                factors = np.where((change * before).sum(axis=1) < 0, 3, 0.7)
            logs = np.log(
                np.clip(
                    self._damping * np.where(sizes > 0.35, np.maximum(factors, 1.5), factors),
                    0.02,
                    300,
                )
            )
            self._damping, before = (
                np.exp(np.convolve(np.pad(logs, 1, "edge"), [0.2, 0.6, 0.2], "valid")),
                change,
            )
            if sizes.max() < 1e-4 and np.abs(change).max() < 1e-3:
                break

    def settle(self, strictness: float) -> None:
        """Take ever smaller steps, until the pieces fit and the limits hold."""
        for step in range(12):
            self._poll()
            damping = np.minimum(np.maximum(self._damping, 1) * 8.0 ** (step + 1), 1e6)
            change = self._step(damping, strictness, 1e-5)
            size = self._sizes(change).max()
            self.chain = self.chain.moved(change / max(1, size))
            if size < 3e-4 and step:
                break
