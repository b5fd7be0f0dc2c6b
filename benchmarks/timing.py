"""Timing rivals in turn, and reporting their ratios."""

from __future__ import annotations

import os
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple


class Usage(NamedTuple):
    seconds: float
    megabytes: float  # peak resident; 0 for a function
    output: str
    rounds: tuple[float, ...] = ()  # the seconds of each


Task = str | Callable[[], object]
"""A command, or a function to call in this process."""


def measure(task: Task) -> Usage:
    began = time.perf_counter()
    if callable(task):
        task()
        return Usage(time.perf_counter() - began, 0, "")
    # A child inherits its parent's peak memory, so a small process stands in between.
    launcher = (
        "import resource, subprocess, sys, time; began = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True);"
        "print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    environment = {**os.environ, "GRASS_OVERWRITE": "1", "GRASS_VERBOSE": "0"}
    command = [sys.executable, "-S", "-c", launcher, *shlex.split(task)]
    text = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=True)
    *output, last = text.stdout.splitlines()
    seconds, kilobytes = map(float, last.split())
    return Usage(seconds, kilobytes / 1024, "\n".join(output))


def in_turn(tasks: Mapping[str, Task], rounds: int) -> dict[str, Usage]:
    """Run each task once a round. Returns its median time and greatest memory."""
    runs = [{name: measure(task) for name, task in tasks.items()} for _ in range(rounds)]
    return {
        name: Usage(
            statistics.median(run[name].seconds for run in runs),
            max(run[name].megabytes for run in runs),
            runs[-1][name].output,
            tuple(run[name].seconds for run in runs),
        )
        for name in tasks
    }


def heading(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def compare(tasks: Mapping[str, Task], pairs: list[tuple[str, str]], rounds: int) -> None:
    usage = in_turn(tasks, rounds)
    heading("Ours", "Seconds", "Against", "Seconds", "Ratio", "Its range")
    for ours, theirs in pairs:
        one, other = usage[ours], usage[theirs]
        ratios = [a / b for a, b in zip(one.rounds, other.rounds, strict=True)]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        row(ours, one.seconds, theirs, other.seconds, statistics.median(ratios), spread)
