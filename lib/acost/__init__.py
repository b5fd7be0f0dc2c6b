"""Cost surfaces and least-cost paths on NumPy arrays.

    model = acost.CostModel(elevation=heights, cell_size=30, max_slope=0.2)
    surface = acost.cost_surface(model, (10, 10), moves=16, turning=acost.Turning(k1=60, k2=2))
    path = acost.trace(surface, (200, 300))

The names in `__all__` are the public interface. Everything else may change.
"""

from __future__ import annotations

TYPE_CHECKING = False  # a module's start is quicker without importing typing for it
if TYPE_CHECKING:
    from typing import Any

    from .analysis.corridors import Corridor, corridor
    from .analysis.networks import Network, network
    from .costs.directional import DirectionalCosts
    from .costs.model import CostModel
    from .costs.turning import Turning
    from .errors import AcostError, AcostWarning, NoPathError
    from .grid import Grid
    from .paths.given_lines import MeasuredLine, line_cost, measure_line
    from .paths.measure import Path
    from .paths.tracing import trace
    from .roads.design.result import Road
    from .roads.design.road import road
    from .solvers.graph.surface import Surface, cost_surface
    from .solvers.waves.surface import ContinuousSurface, continuous_surface

__version__ = "1.1.0"

__all__ = [
    "AcostError",
    "AcostWarning",
    "ContinuousSurface",
    "Corridor",
    "CostModel",
    "DirectionalCosts",
    "Grid",
    "MeasuredLine",
    "Network",
    "NoPathError",
    "Path",
    "Road",
    "Surface",
    "Turning",
    "continuous_surface",
    "corridor",
    "cost_surface",
    "line_cost",
    "measure_line",
    "network",
    "road",
    "trace",
]

# Names load on first use, so that a module imports only what it needs.
_HOMES = {
    "errors": ("AcostError", "AcostWarning", "NoPathError"),
    "grid": ("Grid",),
    "costs.directional": ("DirectionalCosts",),
    "costs.model": ("CostModel",),
    "costs.turning": ("Turning",),
    "solvers.graph.surface": ("Surface", "cost_surface"),
    "solvers.waves.surface": ("ContinuousSurface", "continuous_surface"),
    "paths.given_lines": ("MeasuredLine", "line_cost", "measure_line"),
    "paths.measure": ("Path",),
    "paths.tracing": ("trace",),
    "analysis.corridors": ("Corridor", "corridor"),
    "analysis.networks": ("Network", "network"),
    "roads.design.result": ("Road",),
    "roads.design.road": ("road",),
}


def __getattr__(name: str) -> Any:
    import importlib

    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*globals(), *__all__]
