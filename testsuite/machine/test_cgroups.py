import numpy as np
import pytest

from acost.machine import cgroups


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({"memory.max": "1000", "memory.stat": "anon 300\nfile 600"}, 700),
        ({"memory/memory.limit_in_bytes": "1000", "memory/memory.stat": "total_rss 100"}, 900),
        ({"memory.max": "max"}, np.inf),
    ],
)
def test_container_limits(tmp_path, files, left):
    (tmp_path / "memory").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert cgroups.memory_left(tmp_path) == left
