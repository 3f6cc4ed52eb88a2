"""`tabulate` on two workers against one, and on a grid of ten times the size."""

import functools
import statistics
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from timing import duration, timed

import laplacerisk as lr

GAIN, GROWTH = 1.7, 12
GAMMA = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1))
HEAVY = functools.partial(lr.ruin_probability, GAMMA, ruin=lr.CumulativeParisian(0.5), digits=15)
LIGHT = functools.partial(lr.ruin_probability, GAMMA)


def seconds(function, rows, executor):
    grid = {"capital": np.linspace(1, 10, rows // 4), "horizon": [5, 10, 15, 20]}
    with tempfile.TemporaryDirectory() as folder:
        work = functools.partial(lr.tabulate, checkpoint=Path(folder, "rows"), progress=False)
        spent, table = timed(work, function, grid, executor)
    assert len(table) == rows and not table.failed
    return spent


def table():
    with ProcessPoolExecutor(1) as one, ProcessPoolExecutor(2) as two:
        for pool in (one, two):
            seconds(HEAVY, 8, pool), seconds(LIGHT, 8, pool)
        runs = [
            (seconds(HEAVY, 40, one), seconds(HEAVY, 40, two), seconds(LIGHT, 400, two), seconds(LIGHT, 4000, two))
            for _ in range(3)
        ]
    single, double, small, large = map(statistics.median, zip(*runs, strict=True))
    rows = [
        (
            "40 cumulative Parisian values at 15 digits: one worker, then two",
            single,
            double,
            single / double,
            f"{GAIN}× or more",
            single / double >= GAIN,
        ),
        (
            "ψ(t, x) in floats on two workers: 400 rows, then 4,000",
            small,
            large,
            large / small,
            f"{GROWTH}× at most",
            large / small <= GROWTH,
        ),
    ]
    lines = ["| Work | First | Second | Ratio | Target |", "|---" * 5 + "|"]
    for work, first, second, ratio, target, met in rows:
        target += " (missed)" * (not met)
        lines.append(f"| {work} | {duration(first)} | {duration(second)} | **{ratio:.2f}×** | {target} |")
    return lines, all(row[-1] for row in rows)
