"""What the benchmarks share: timing, and a table of targets that sets the exit code."""

import os
import sys
import tempfile
import time
from statistics import median

CACHE = tempfile.TemporaryDirectory()
os.environ["MAPS1D_CACHE_DIR"] = CACHE.name  # Empty, so that first calls include compiling.
MISSED = []


def timed(label, work, repeats=5):
    """Print the first and the best later time of `work`; return the latter, and the result."""
    times = []
    for _ in range(repeats + 1):
        began = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - began)
    warm = min(times[1:] or times)
    print(f"  {label:<44} first {times[0]:8.3f} s   warm {warm:9.4f} s", flush=True)
    return warm, result


def in_turns(label, ours, theirs, rounds=5):
    """Time two calls in turns, so that a slow spell of the machine falls on both.

    Prints the median time of each. Returns the median of the rounds' speed-ups, and both results.
    """
    results, times = (ours(), theirs()), []
    for _ in range(rounds):
        marks = [time.perf_counter()]
        for work in (ours, theirs):
            work()
            marks.append(time.perf_counter())
        times.append((marks[1] - marks[0], marks[2] - marks[1]))
    mine, peer = (median(each) for each in zip(*times, strict=True))
    gain = median(b / a for a, b in times)
    print(f"  {label:<44} ours {mine:9.4f} s   peer {peer:9.4f} s   {gain:6.1f} times", flush=True)
    return gain, *results


def target(label, value, *, at_least=None, at_most=None):
    """Print a figure beside its target."""
    met = value >= at_least if at_most is None else value <= at_most
    goal = f">= {at_least:g}" if at_most is None else f"<= {at_most:g}"
    print(f"  {'met   ' if met else 'MISSED'} {label}: {value:.4g} (target {goal})", flush=True)
    if not met:
        MISSED.append(label)


def finish():
    """Exit 1 if a target was missed."""
    sys.exit(1 if MISSED else 0)
