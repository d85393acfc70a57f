"""How many cores there are, and each worker's share of them."""

import math
import os
from contextlib import suppress
from pathlib import Path

_THREAD_LIMITS = (
    "MANYFRONT_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "RAYON_NUM_THREADS",
)
_CGROUP = Path("/sys/fs/cgroup")
# Where versions 2 and 1 of control groups keep a quota and its period.
_QUOTA_FILES = (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"])


def core_count() -> int:
    """The cores that this process may use, within its affinity and its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    for names in _QUOTA_FILES:
        # No limit reads "max" or -1.
        with suppress(OSError, ValueError):
            text = " ".join((_CGROUP / name).read_text() for name in names)
            quota, period = map(int, text.split())
            if quota > 0 and period > 0:
                return min(count or 1, math.ceil(quota / period))
    return count or 1


def thread_limits(workers: int) -> dict[str, str]:
    """Each library's thread limit: a worker's share of the cores, unless the user set less."""
    share = max(1, core_count() // workers)
    limits = {name: os.environ.get(name, "") for name in _THREAD_LIMITS}
    return {
        name: str(min(share, int(text) or share) if text.isdecimal() else share)
        for name, text in limits.items()
    }
