"""What the computing modules share: inputs, outputs, and the check that the job fits."""

from __future__ import annotations

from gettext import gettext as _

from ...machine.jit import get_ready
from ...machine.resources import megabytes, memory_budget, require_disk, thread_count
from ...moves import Moves
from ..options import Options, parse_number
from ..reading.cost_model import ModelInputs
from ..reading.rasters import Reader
from ..session import Session
from ..writing.outputs import Outputs


class Job:
    """Look up the inputs, claim the outputs, then call begin() and accept()."""

    def __init__(self, session: Session, options: Options, moves: Moves | None) -> None:
        self.session, self._only_asking = session, options.flag("i")
        nprocs, memory = options.integer("nprocs"), options.optional("memory")
        if not options.is_typed("nprocs") and (text := session.variables.get("NPROCS")):
            nprocs = int(parse_number(_("NPROCS of g.gisenv"), text))
        if memory is None and (text := session.variables.get("MEMORYMB")):
            memory = parse_number(_("MEMORYMB of g.gisenv"), text)
        self.threads, self._budget = thread_count(nprocs), memory_budget(memory)
        self.reader = Reader(session, self.threads)
        self.model = ModelInputs(self.reader, options, moves)
        self.outputs = Outputs(session, checked=not self._only_asking)

    @property
    def _resident_inputs(self) -> int:
        return 0 if self.reader.low_memory else self.reader.size

    @property
    def budget(self) -> int:
        """Bytes left for the solver."""
        return self._budget - self._resident_inputs

    def begin(self) -> None:
        """Start reading, so that it goes on while the solver is loaded, unless it cannot fit."""
        self.reader.low_memory = self.reader.size > self._budget // 8
        if not self._only_asking:
            self._require_disk(0)
            if self.reader.size < 1 << 30:
                self.reader.start()

    def _disk(self, more: int) -> int:
        return self.reader.size + self.outputs.size + more

    def _require_disk(self, more: int) -> None:
        require_disk(self._disk(more), self.session.mapset_path)

    def accept(self, memory: int, disk: int = 0) -> bool:
        """Check the solver's needs. With -i, print the job's instead and return False."""
        if self._only_asking:
            print(f"memory_mb={megabytes(memory + self._resident_inputs)}")
            print(f"disk_mb={megabytes(self._disk(disk))}")
            return False
        if disk:
            self._require_disk(disk)
        self.reader.start()
        get_ready()  # while the maps are still being read
        return True
