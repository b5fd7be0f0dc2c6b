"""Running the passes of the search, which give the rough roads that are worth refining.

A pass is two searches, one from each end, whose trees are then joined. The first pass has only the
guide. Each later one has shorter moves and finer bins, and is led by the landmarks that the pass
before it left. So the early passes find the valleys, and the later ones the line within them.

The two searches of a pass share nothing that changes, so the roads do not depend on whether they
run side by side.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...machine.threads import Progress
from ..alignment import HorizontalAlignment, RoughAlignment
from ..effective_prices import with_effective_prices
from ..problem import RoadProblem
from ..search.beam import Experience, SearchEffort, search
from ..search.guide import Guide, GuideGround, make_guide, make_guide_ground, within_corridors
from ..search.joining import Junctions
from ..search.landmarks import Landmarks, make_landmarks
from ..search.tree import Farthest, SearchTree
from .finisher import HOPEFUL_FACTOR
from .passes import CORRIDOR_PASS, THIRD_PASS, SearchPass, schedule_passes
from .search_memory import SearchMemory
from .separation import LEAST_SHARE_APART, share_apart
from .side_by_side import StageRunner
from .step import choose_step, least_length, shortest_step

FROM_START, FROM_STOP = DIRECTIONS = range(2)


# A road of fewer steps than this has less ground to search. So its states shrink with the square of
# its steps, down to this share.
_USUAL_STEPS = 60
_LEAST_SHORT_ROAD_SHARE = 0.15
# With fewer states than this, a beam is so narrow that landmarks only lead it astray.
_FEWEST_STATES = 2000
_PASS_PROGRESS_SHARE = 0.2
# A pass offers so many joined roads, which differ by at least so many steps at some place, and
# by at least this share of the road's length.
_JOINS_PER_PASS = 8
_JOIN_SQUARE_STEPS = 1.5
_JOIN_SQUARE_SHARE = 0.015
# A first pass looks through so many more joined roads for other routes, and offers a few of them.
_JOINS_LOOKED_THROUGH = 50
_ROUTES_PER_PASS = 4
# A quarter of such a route lies farther from the others than this share of the road's length.
_ROUTE_DISTANCE_SHARE = 0.04
# A corridor reaches so many steps to each side. A wider one allows more change, and spreads the
# same beam more thinly. It is at least so many cells of the guide, whose surface must follow it.
_CORRIDOR_STEPS = 7
_LEAST_CORRIDOR_CELLS = 2
# The search's radius is at most so many times the road's length. A wider arc is all but straight,
# and the sums of its Dubins paths would lose their precision.
_WIDEST_RADIUS_IN_LENGTHS = 20


class Exploration:
    """The passes that have been run over one piece of ground, and the roads that they found."""

    def __init__(self, problem: RoadProblem, guides: Sequence[Guide]) -> None:
        self.problem = problem
        self.guides = guides  # one for each of DIRECTIONS
        self.passes: list[list[RoughAlignment]] = []  # the roads of each, with its cheapest first
        # The next three tell of the last pass.
        self.disagreement = math.inf  # the share by which its dearer search exceeds the best road
        self.farthest: Sequence[Farthest] = ()
        self.junctions: Junctions | None = None
        # The next search in each direction is led by these.
        self.landmarks: Sequence[Landmarks | None] = (None, None)

    @property
    def has_way(self) -> bool:
        """Whether the ends are joined by open cells. That is the same in both directions."""
        return self.guides[FROM_START].cost_from_start(self.problem) < math.inf

    @property
    def best_road(self) -> RoughAlignment | None:
        roads = itertools.chain.from_iterable(self.passes)
        return min(roads, key=lambda road: road.cost, default=None)

    @property
    def guide_shortfall(self) -> float:
        """How many times as dear the best road is as the guide expected, or 1 if there is none."""
        best = self.best_road
        expected = self.guides[FROM_START].expected_cost(self.problem)
        return best.cost / expected if best and expected > 0 else 1

    @property
    def is_shut_in(self) -> bool:
        """Whether a search has tried all that it could reach, and no road is known."""
        return self.best_road is None and any(end.is_exhausted for end in self.farthest)

    def forget_searches(self) -> None:
        """Free the memory of the last pass's trees and landmarks."""
        self.junctions = None
        self.landmarks = (None, None)


class Explorer:
    """Runs the passes of the search for one problem."""

    def __init__(
        self, problem: RoadProblem, effort: float, memory: int, stages: StageRunner
    ) -> None:
        """`effort` is a factor on the states of every pass, and `memory` is in bytes."""
        self._memory = SearchMemory(problem, effort, memory)
        self.step = choose_step(problem)
        widest_radius = _WIDEST_RADIUS_IN_LENGTHS * least_length(problem)
        self._problem = with_effective_prices(problem).with_rules(
            min_radius=min(problem.rules.min_radius, widest_radius)
        )
        self._stages = stages
        self._ground = make_guide_ground(self._problem, self.step)
        steps = least_length(problem) / self.step
        self._effort = effort * min(max((steps / _USUAL_STEPS) ** 2, _LEAST_SHORT_ROAD_SHARE), 1)
        self.schedule = schedule_passes(steps)

    def in_region(self, **changes: float) -> Exploration:
        """Prepare to search the whole region, perhaps with some changes to the rules."""
        return self._prepare(self._problem.with_rules(**changes), self._ground)

    def _in_corridors(
        self, plans: Sequence[HorizontalAlignment], most_radius: float = math.inf
    ) -> Exploration:
        """Prepare to search near some plans, on the model's own cells if they are few enough."""
        lattice = self._ground.lattice
        cell_size = max(lattice.dx, lattice.dy)
        radius = min(_CORRIDOR_STEPS * self.step, most_radius)
        radius = max(radius, _LEAST_CORRIDOR_CELLS * cell_size, self.step)
        # A move is stopped only when it has left the guide's open cells.
        reach = radius + 2 * cell_size + CORRIDOR_PASS.step_share * self.step
        problem = self._problem.in_corridors(plans, reach)
        return self._prepare(problem, within_corridors(self._ground, plans, radius))

    def _prepare(self, problem: RoadProblem, ground: GuideGround) -> Exploration:
        def guide(direction: int, _: Progress) -> Guide:
            return make_guide(_directed(problem, direction), ground, self._memory.bytes)

        one_by_one = not self._memory.has_room_for_two_guides
        return Exploration(problem, self._stages.run(guide, DIRECTIONS, 0, one_by_one))

    def run(self, exploration: Exploration, settings: SearchPass, effort: float = 1) -> None:
        """Run one more pass, and add what it finds. The exploration must have a way."""
        problem = exploration.problem
        states = settings.states * self._effort * effort
        search_effort = SearchEffort(
            step=max(settings.step_share * self.step, shortest_step(problem.rules)),
            states=int(min(max(states, _FEWEST_STATES), self._memory.most_states)),
            fineness=settings.fineness,
            cost_range=settings.cost_range,
            spread=settings.spread,
        )
        known = exploration.best_road
        landmarks = exploration.landmarks
        exploration.forget_searches()

        def search_one_way(direction: int, progress: Progress) -> tuple[SearchTree, Landmarks]:
            experience = Experience(landmarks[direction], known)
            directed = _directed(problem, direction)
            guide = exploration.guides[direction]
            tree = search(directed, guide, search_effort, experience, progress)
            return tree, make_landmarks(directed.reversed(), tree)

        results = self._stages.run(search_one_way, DIRECTIONS, _PASS_PROGRESS_SHARE)
        (forward, for_backward), (backward, for_forward) = results
        exploration.farthest = forward.farthest, backward.farthest
        exploration.landmarks = for_forward, for_backward

        exploration.junctions = junctions = Junctions(forward, backward, for_forward)

        roads = self._varied_roads(junctions, looks_far=landmarks[FROM_START] is None)
        backward_road = backward.best_road()
        own_roads = [forward.best_road(), backward_road.reversed() if backward_road else None]
        roads += filter(None, own_roads)
        if roads:
            roads.insert(0, roads.pop(int(np.argmin([road.cost for road in roads]))))
        exploration.passes.append(roads)
        if best := exploration.best_road:
            dearer = max(road.cost if road else math.inf for road in own_roads)
            exploration.disagreement = dearer / best.cost - 1
        if junctions.is_cheapest_tangled:
            valid = list(itertools.chain.from_iterable(exploration.passes))
            exploration.landmarks = (
                make_landmarks(problem, backward, valid),
                make_landmarks(problem.reversed(), forward, valid),
            )

    def search_along(
        self,
        plan: HorizontalAlignment,
        most_radius: float = math.inf,
        known: RoughAlignment | None = None,
    ) -> list[list[RoughAlignment]]:
        """Search the corridor of a plan, and return the roads of each pass.

        A corridor is narrow, and needs fewer passes and states. A road in it that is `known` counts
        as the first pass, and bounds the cost of what is looked for.
        """
        corridor = self._in_corridors([plan], most_radius)
        if known is not None:
            corridor.passes.append([known])
        if corridor.has_way:
            self.run(corridor, CORRIDOR_PASS)
            self.run(corridor, THIRD_PASS)
        return corridor.passes

    def run_on_true_cells(self, region: Exploration, settings: SearchPass, effort: float) -> None:
        """Do as run() does. If the region is an overview, search the cells along its best roads."""
        best = region.best_road
        if best is not None and region.problem.terrain.is_overview:
            corridors = self._in_corridors([road.plan for road in (best, *region.passes[-1])])
            if corridors.has_way:
                # It is told of no road, since a cost on the overview is no bound on rougher cells.
                corridors.landmarks = region.landmarks
                region.forget_searches()
                self.run(corridors, settings, effort)
                region.passes += corridors.passes
                region.disagreement = corridors.disagreement
                return
        self.run(region, settings, effort)

    def _varied_roads(self, junctions: Junctions, looks_far: bool) -> list[RoughAlignment]:
        """Return the cheapest joined roads, and if it `looks_far`, other routes among them."""
        length = least_length(self._problem)
        joined = junctions.roads(max(_JOIN_SQUARE_STEPS * self.step, _JOIN_SQUARE_SHARE * length))
        roads = list(itertools.islice(joined, _JOINS_PER_PASS))
        if not (roads and looks_far):
            return roads
        routes = roads[:1]
        for road in itertools.islice(joined, _JOINS_LOOKED_THROUGH):
            if len(routes) == _ROUTES_PER_PASS or road.cost > HOPEFUL_FACTOR * roads[0].cost:
                break
            plans = (route.plan for route in routes)
            if share_apart(road.plan, plans, _ROUTE_DISTANCE_SHARE * length) > LEAST_SHARE_APART:
                roads.insert(2 * len(routes) - 1, road)
                routes.append(road)
        return roads


def _directed(problem: RoadProblem, direction: int) -> RoadProblem:
    return problem.reversed() if direction == FROM_STOP else problem
