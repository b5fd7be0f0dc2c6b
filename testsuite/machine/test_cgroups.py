import numpy as np
import pytest

from acost.machine import cgroups


def laid_out(root, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root, root / "membership"


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({"memory.max": "1000", "memory.stat": "anon 300\nfile 600"}, 700),
        ({"memory/memory.limit_in_bytes": "1000", "memory/memory.stat": "total_rss 100"}, 900),
        ({"memory.max": "max"}, np.inf),
        ({"memory.max": "max", "memory.high": "800"}, 800),
        ({"jobs/memory.high": "500", "jobs/7/memory.max": "900"}, 500),
    ],
)
def test_memory_limits(tmp_path, files, left):
    assert cgroups.memory_left(*laid_out(tmp_path, "0::/jobs/7", files)) == left


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/jobs/7", {"jobs/7/cpu.max": "200000 100000"}, 2),
        ("0::/jobs/7", {"jobs/7/cpu.max": "max 100000", "jobs/cpu.max": "300000 100000"}, 3),
        (
            "4:cpu,cpuacct:/a",
            {
                "cpu,cpuacct/a/cpu.cfs_quota_us": "200000",
                "cpu,cpuacct/a/cpu.cfs_period_us": "100000",
            },
            2,
        ),
        (
            "4:cpu:/elsewhere",
            {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "50000"},
            1,
        ),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, np.inf),
    ],
)
def test_quotas_of_cores(tmp_path, membership, files, cores):
    assert cgroups.cpu_quota(*laid_out(tmp_path, membership, files)) == cores
