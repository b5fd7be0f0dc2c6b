"""How a continuous surface is solved. Tracing asks this too."""

from __future__ import annotations

from typing import NamedTuple


class Scheme(NamedTuple):
    method: str
    order: int = 2
    refine: int = 1
    backward: bool = False

    @property
    def has_pivots(self) -> bool:
        """Those of refined cells are not cells of the grid."""
        return self.method == "radial" and self.refine == 1

    @property
    def far_shares(self) -> int:
        """Finer cells need finer headings too, or the error of those would remain."""
        return 4 if self.refine == 1 else 8
