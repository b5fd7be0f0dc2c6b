"""The settings of the search's passes, which explorer.py runs."""

from __future__ import annotations

from typing import NamedTuple

from ..search.bins import BinSize
from ..search.ranking import USUAL_SPREAD, Spread


class SearchPass(NamedTuple):
    """The settings of a pass. SearchEffort explains the fields that it shares."""

    step_share: float  # of choose_step()
    states: int  # of each search, at an effort of 1
    fineness: float
    cost_range: float = 1
    spread: Spread = USUAL_SPREAD


# The first pass gets most of the states, since no later one finds a valley that it has missed. Its
# bins are coarse, because a beam that is spread over finer ones covers less ground. For the same
# reason its crowds hold every heading, or it would be spent on the many ways across one hillside.
FIRST_PASS = SearchPass(
    step_share=1.5,
    states=250_000,
    fineness=1,
    spread=Spread(BinSize(square=3, sectors=1, level=12), guide_doubt=0.04),
)
SECOND_PASS = SearchPass(step_share=1.1, states=60_000, fineness=1.4)
THIRD_PASS = SearchPass(step_share=0.8, states=60_000, fineness=1.5)

# This one is for ground on which the first is in doubt. It is spread differently, so that it does
# not repeat the first's choices.
WIDER_PASS = SearchPass(
    step_share=1.3,
    states=750_000,
    fineness=0.8,
    spread=Spread(BinSize(square=2, sectors=2, level=4), guide_doubt=0.06),
)
# Short moves find narrow ways, where long ones have found none.
LAST_RESORT_PASS = SearchPass(step_share=0.6, states=750_000, fineness=0.8)
# This one looks for other valleys, of which it needs only a rough idea, and doubts the guide most.
SURVEY_PASS = SearchPass(
    step_share=1.5,
    states=350_000,
    fineness=0.8,
    cost_range=2,
    spread=Spread(BinSize(square=2, sectors=2, level=12), guide_doubt=0.25),
)
# A corridor has no valley to choose, so its first pass needs fewer states than a region's.
CORRIDOR_PASS = SearchPass(step_share=1.5, states=100_000, fineness=1)

# These are chosen values, in steps of the least length that a road can have. A road under the first
# spans only a few of the first pass's crowds, each of which is three squares wide.
_SHORT_ROAD = 25
# Along a road over the second, the third pass has no more than 240 states for each step.
_LONG_ROAD = 250
# A long road's first pass takes steps of this share, halfway to those of the second pass. Shorter
# ones would tell close routes apart better, but the same states would cover less ground.
_LONG_ROAD_STEP_SHARE = 1.3


class PassSchedule(NamedTuple):
    """How the passes are suited to a road's length."""

    first: SearchPass
    has_third: bool


def schedule_passes(steps: float) -> PassSchedule:
    """Return the schedule for a road that needs at least so many steps."""
    if steps < _SHORT_ROAD:
        # It would have only a handful of large crowds, and it has no valley to choose.
        return PassSchedule(FIRST_PASS._replace(spread=USUAL_SPREAD), has_third=True)
    if steps > _LONG_ROAD:
        # The third pass's beam would be too narrow to gain anything, so the first is finer instead.
        return PassSchedule(FIRST_PASS._replace(step_share=_LONG_ROAD_STEP_SHARE), has_third=False)
    return PassSchedule(FIRST_PASS, has_third=True)
