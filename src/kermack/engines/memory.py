"""Refusing work that would not fit in memory, before it starts."""

import os
import re
from pathlib import Path

from kermack.errors import InputError

_CERTAIN = 200e6


def available() -> float:
    """Free bytes, within the limit of any container; 8 GB where the system does not say."""
    try:
        free = 1024.0 * int(
            re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())[0]
        )
    except (OSError, IndexError):
        try:
            free = 0.8 * os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
        except (AttributeError, ValueError, OSError):
            free = 8e9
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            free = min(free, float(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return free


def check_fits(size: float, what: str, hint: str) -> None:
    if size > _CERTAIN and size > 0.9 * (free := available()):
        message = f"{what} would take {size / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB are free"
        raise InputError(message, hint=hint)
