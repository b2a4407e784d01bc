"""Timing one piece of work."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Result:
    name: str
    seconds: float
    error: float | None = None


def measure(
    name: str, work: Callable[[], Any], error: Callable[[Any], float] | None = None
) -> Result:
    """The best of at least three runs, after one that warms up and compiles."""
    answer = work()
    times: list[float] = []
    while len(times) < 3 or (sum(times) < 1 and len(times) < 200):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return Result(name, min(times), error(answer) if error else None)
