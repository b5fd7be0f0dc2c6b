"""The cost and the limits of a chain, as terms of a convex problem that holds near it.

Costs are in metres of usual road, so that one set of weights serves every standard.
"""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ..alignment import parts, subdivide
from ..brief import Brief
from ..earthwork import earth_cost, sections
from ..neighbours import other_stretches, via_stations
from .banded import Linear, Problem
from .chain import GRADE, HEADING, Chain, Spots, between
from .elements import Elements

MARGIN = 0.02  # metres, inside each limit on a depth or a distance
_SHARE = 1 - 2e-5  # of each limit on a ratio
_KINK = 0.02  # metres of depth over which the cost on level ground is rounded off
_BERM = 0.08  # metres of depth that keep an edge clear of a jump in cost


class Terms:
    """Builds the problem for one step."""

    def __init__(self, brief: Brief, chain: Chain, rate: float, strictness: float) -> None:
        """`strictness` is the cost of breaking a limit by a metre."""
        self.brief, self.chain, self.problem = brief, chain, Problem(chain.nodes.size)
        self._rate, self._strictness = rate, strictness
        self._structures = np.empty(0)  # the stations of sections that are partly bridge or tunnel
        self._section = 0.0  # the longest way from one section to the next
        self.stiffness = np.zeros((2, len(chain.nodes)))
        """Of each node: the second derivative of the cost with a move aside, and up."""

    def _depth(self, spots: Spots, value: Array, gradient: Array) -> Linear:
        return (self.chain.position(spots).toward(gradient) - self.chain.height(spots)).then(value)

    def add_works(self, counts: Array, step: float) -> None:
        """Length, earthwork and structures, from so many sections of each piece."""
        chain, terrain, rules = self.chain, self.brief.terrain, self.brief.rules
        spots = chain.spots(*subdivide(counts, middles=True))
        weight = (chain.lengths / counts / self._rate)[spots.piece]
        found = sections(terrain, rules, spots.points, spots.headings, spots.heights, step)
        ground, gradient = terrain.interpolate(terrain.heights, spots.points)
        depth, earth = ground - spots.heights, earth_cost(rules, found)
        share, ramp, saving = _structure_share(self.brief, depth, earth)
        self._structures = chain.stations_of(spots)[share > 0]
        self._section = float((chain.lengths / counts).max())
        friction, pull = np.ones(len(depth)), np.zeros(len(depth), complex)
        if terrain.friction.size:
            friction, pull = terrain.interpolate(terrain.friction, spots.points)
        rates = rules.length_cost * friction + earth - share * saving
        earthen = weight * (1 - share)
        spread = np.abs(np.diff(found["edge_depth"])[:, 0])
        relief = np.maximum(spread, 2 * np.abs(depth))
        found["by_height"] *= np.minimum(relief / _KINK, 1)
        change = (
            chain.position(spots).toward(
                earthen * found["by_position"] + weight * rules.length_cost * pull
            )
            + chain.heading(spots) * (earthen * found["by_heading"])
            + chain.height(spots) * (earthen * found["by_height"])
            + chain.length[spots.piece] * (weight * rates / chain.lengths[spots.piece])
        )
        self.problem.add_change(change, 1.0, 0.0)
        # On a plane this is the exact second derivative. On the level, where the cost has a kink,
        # it is that of the parabola which lies above the cost and touches it here.
        wide = 2 * rules.half + found["reach"].sum(axis=1)
        firm = earthen * (rules.cut_cost + rules.fill_cost) * wide / np.maximum(relief, _KINK)
        ramped = weight * ramp * saving
        self.problem.add_change(
            self._depth(spots, depth, gradient),
            -ramped * np.sign(depth),
            firm + np.abs(ramped) * ramp,
        )
        for row, factor in enumerate(((spread / (2 * rules.half)) ** 2, 1)):
            self.stiffness[row] = np.bincount(
                spots.piece + (spots.fraction > 0.5), firm * factor, len(chain.nodes)
            )
        spot, side = np.nonzero(found["jump"] * (share < 1)[:, None])
        jump, edge = found["jump"][spot, side], found["edge_depth"][spot, side]
        wrong = self._depth(spots.pick(spot), edge, found["edge_gradient"][spot, side]) * np.sign(
            jump
        )
        price = earthen[spot] * np.abs(jump) / np.maximum(wrong.value + _BERM, 4 * _BERM)
        self.problem.add_range(wrong, -np.inf, -_BERM, price)

    def add_plan(self, elements: Elements | None, tie: float, shortest: float) -> None:
        chain, problem, rules = self.chain, self.problem, self.brief.rules
        turn, lengths = chain.change(HEADING), chain.lengths
        curvature, most = turn / chain.length, _SHARE / rules.radius
        problem.add_zero(chain.twist * lengths, tie)
        problem.add_range(
            curvature,
            -most,
            most,
            self._strictness * lengths * min(rules.radius, 4 * lengths.max()),
        )
        problem.add_range(chain.length, shortest, np.inf, 10.0)
        is_curved = np.ones(len(lengths), bool) if elements is None else ~elements.straight_pieces
        problem.add_range(turn[is_curved], 0, 0, rules.curve_cost / self._rate + 0.01)
        if elements is not None:
            problem.add_zero((turn * lengths)[~is_curved], tie)
            problem.add_zero((between(curvature) * lengths[1:] ** 2)[elements.curved_joints], tie)

    def add_profile(self, elements: Elements | None, tie: float) -> None:
        chain, problem, rules = self.chain, self.problem, self.brief.rules
        change, lengths = chain.change(GRADE), chain.lengths
        bend, margin = change / chain.length, (1 - _SHARE) * (rules.high - rules.low) / 2
        price = 10 * self._strictness * lengths.mean()
        problem.add_zero(chain.step, 10 * tie)
        problem.add_range(chain.unknown(GRADE), rules.low + margin, rules.high - margin, price)
        problem.add_range(bend, -_SHARE * rules.bend, _SHARE * rules.bend, price * lengths)
        if elements is not None:
            problem.add_zero((change * lengths)[elements.straight_pieces], 10 * tie)
            problem.add_zero((between(bend) * lengths[1:] ** 2)[elements.curved_joints], 10 * tie)

    @staticmethod
    def _worst(slack: Array, reach: float) -> Array:
        """In each short stretch, the spot with the least slack, if that is within reach."""
        near = np.flatnonzero(slack < reach)
        stretch = near // 5
        order = np.lexsort((slack[near], stretch))
        return near[order[np.diff(stretch[order], prepend=-1) > 0]]

    def add_limits(self, spacing: float, reach: float, in_plan: bool) -> None:
        """On depth, and on the distance to barriers, via points and the road itself.

        They are looked for every `spacing` metres, as far as a step may reach.
        """
        chain, brief, rules, problem = self.chain, self.brief, self.brief.rules, self.problem
        spots = chain.spots(*subdivide(parts(chain.lengths, spacing)))
        stations = chain.stations_of(spots)
        # The ends are where they are, even on a limit.
        margin = np.minimum(
            MARGIN + 0.15 * spacing, 0.02 * np.minimum(stations, chain.stations[-1] - stations)
        )
        ground, gradient = brief.terrain.interpolate(brief.terrain.heights, spots.points)
        depth = ground - spots.heights
        is_earth = np.equal(
            *self._structures.searchsorted([stations - self._section, stations + self._section])
        )
        price = self._strictness / (1 if in_plan else 300)  # a drawn line keeps its grade first
        for sign, most in ((1, rules.max_cut), (-1, rules.max_fill)):
            held = np.maximum(most - margin, most / 2)
            n = self._worst(np.where(is_earth, held - sign * depth, np.inf), min(reach, most) / 2)
            problem.add_range(
                self._depth(spots.pick(n), depth[n], gradient[n]) * sign,
                -np.inf,
                held[n],
                price,
            )
        if not in_plan:
            return
        gap, apart = other_stretches(
            spots.points, stations, 2 * rules.half, 2 * rules.half + 2 * reach
        )
        for slack, away in (
            brief.terrain.slack(spots.points, rules.half, reach),
            (gap / 2 - rules.half, apart),
        ):
            n = self._worst(slack, 0.99 * reach)
            gained = chain.position(spots.pick(n)).toward(away[n]).then(slack[n])
            problem.add_range(gained, margin[n], np.inf, self._strictness)
        passing = spots.pick(via_stations(spots.points, brief.vias, brief.via_distance))
        normals, offsets = 1j * np.exp(1j * passing.headings), passing.points - brief.vias
        aside = chain.position(passing).toward(normals).then((offsets * normals.conj()).real)
        within = max(brief.via_distance - MARGIN, 0)
        is_beside = np.abs(offsets) - np.abs(aside.value) < spacing
        problem.add_range(aside[is_beside], -within, within, 10 * self._strictness)


def _structure_share(brief: Brief, depth: Array, earth: Array) -> tuple[Array, Array, Array]:
    """How far each section counts as a bridge or tunnel, the slope of that with its depth, and
    what the structure saves. A ramp stands for the step in cost where one becomes allowed, or
    earthwork stops being."""
    rules, is_cut = brief.rules, depth > 0
    price = np.where(is_cut, rules.tunnel_cost, rules.bridge_cost)
    saving = np.where(np.isfinite(price), earth - price, 0)
    least = np.where(is_cut, rules.cover, rules.clearance) + 4 * MARGIN
    full = np.where(saving > 0, least, np.where(is_cut, rules.max_cut, rules.max_fill))
    width = np.maximum(np.where(saving > 0, 0.3, 0.1) * full, MARGIN)
    along = np.clip((np.abs(depth) - full) / width + 1, 0, 1) * np.isfinite(price)
    return along**2 * (3 - 2 * along), 6 * along * (1 - along) / width, saving
