"""The cost of changing heading: `Turning`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..costs.turning import FRICTION_NAME, TurnCost
from ..geo.map_arrays import MapArray
from ..geo.rasters import on_grid, open_raster
from ..grid import Grid


@dataclass(frozen=True)
class Turning(TurnCost):
    """Romo's turning cost, for a turn of n compass points of 22.5 degrees.

    Parameters
    ----------
    k1 : float, default 0
        The cost of a turn of one compass point, in the cost model's unit.
    k2 : float, default 1
        How much faster than the angle the cost grows.
    model : {"power", "recurrence"}, default "power"
        "power" charges k1 n^k2. "recurrence" charges c(1) = k1, c(2) = k1 k2 and
        c(n) = k2 (c(n-1) + c(n-2)), and is linear between whole n.
    max_turn : float, optional
        The sharpest turn that is allowed, in degrees. Each compass point counts as 22.5.
    friction : raster, optional
        A factor on the cost, in the cell where the turn is made. Null counts as 1, and infinity
        forbids every turn that has a cost.

    Raises
    ------
    AcostError
        If a number is negative, or the model is unknown.

    Examples
    --------
    The second route pays for one turn of two compass points.

    >>> model = acost.CostModel(friction=np.ones((2, 3)))
    >>> round(acost.trace(acost.cost_surface(model, (0, 0)), (1, 2)).cost, 2)
    2.41
    >>> surface = acost.cost_surface(model, (0, 0), turning=acost.Turning(k1=10, k2=2))
    >>> round(acost.trace(surface, (1, 2)).cost, 2)
    42.41
    """

    def __post_init__(self) -> None:
        friction = open_raster(FRICTION_NAME, self.friction)
        object.__setattr__(self, "friction", friction)
        super().__post_init__()


def turning_on(grid: Grid, turning: Turning | None) -> Turning:
    """Give a turning cost that the core can take: never None, and with no georeference."""
    if turning is None:
        return Turning()
    if isinstance(turning.friction, MapArray):
        return replace(turning, friction=on_grid(turning.friction, grid))
    return turning
