"""Medians with their spread, tables, and peak memory."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median


def spread(values, digits=1):
    """The median, and the range if the values differ."""
    values = list(values)
    middle, least, most = (f"{each(values):,.{digits}f}" for each in (median, min, max))
    dash = " to " if least.startswith("-") else "\N{EN DASH}"
    return middle if least == most else f"{middle} ({least}{dash}{most})"


def header(*titles):
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def say_where_to_get(what):
    print(f"{what} are missing. docs/reference/benchmarks.md says where to get them, under 'Inputs'.\n")


def _peak_mb():
    # On Linux, ru_maxrss starts from the parent's size, so the kernel's own mark is read instead.
    if sys.platform == "linux":
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _with_peak(function, arguments):
    return function(*arguments), _peak_mb()


def in_new_process(function, *arguments):
    """What the function returns, and the peak memory of its process in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()
