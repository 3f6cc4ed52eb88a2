"""The simulator beside a plain Python loop that keeps the same four numbers of each path, in the same run."""

import math
import random
import statistics

from timing import timed

import laplacerisk as lr

TARGET = 10
PATHS, LOOP_PATHS = 100_000, 10_000
CAPITAL, DELAY = 10, 1

CASES = {
    "Exponential(1/8)": (17, 2, 10, lr.Exponential("1/8"), lambda rng: rng.expovariate(1 / 8)),
    "Gamma(2.5, 1)": (3, 1, 50, lr.Gamma(2.5, 1), lambda rng: rng.gammavariate(2.5, 1)),
    "Pareto(2.5, 3.75)": (3, 1, 50, lr.Pareto(2.5, 3.75), lambda rng: 3.75 * (rng.paretovariate(2.5) - 1)),
}
"""Premium, intensity, horizon, the law, and one claim of it."""


def loop(premium, intensity, horizon, claim, seed):
    rng, kept = random.Random(seed), []
    for _ in range(LOOP_PATHS):
        left, surplus, lowest, time, stay, longest, area = horizon, CAPITAL, CAPITAL, 0, 0, 0, 0
        while True:
            wait = rng.expovariate(intensity)
            if surplus < 0:
                red = min(wait, left, -surplus / premium)
                time, stay, area = time + red, stay + red, area - red * (surplus + premium * red / 2)
                longest = max(longest, stay)
            if (left := left - wait) < 0:
                break
            if (surplus := surplus + premium * wait) >= 0:
                stay = 0
            surplus -= claim(rng)
            lowest = min(lowest, surplus)
        kept.append((CAPITAL - lowest, time, longest, area))
    return kept


def table():
    lines = ["| Claims | Claims on a path | `simulate`, per claim | Python loop | Gain |", "|---" * 5 + "|"]
    passed = True
    for name, (premium, intensity, horizon, law, claim) in CASES.items():
        model, ours, theirs = lr.CramerLundberg(premium, intensity, law), [], []
        for seed in range(5):
            seconds, run = timed(lr.simulate, model, CAPITAL, horizon, PATHS, seed)
            ours.append(seconds / PATHS)
            seconds, kept = timed(loop, premium, intensity, horizon, claim, seed)
            theirs.append(seconds / LOOP_PATHS)
        found = run.ruin_probability(lr.Parisian(DELAY))
        share = statistics.fmean(longest > DELAY for _, _, longest, _ in kept)
        agree = abs(found.value - share) <= 4 * found.standard_error * math.sqrt(1 + PATHS / LOOP_PATHS)
        fast, slow = (1e9 * statistics.median(each) / (intensity * horizon) for each in (ours, theirs))
        passed &= (met := slow / fast >= TARGET and agree)
        gain = f"{slow / fast:.1f}×" + ("" if met else " (missed)")
        lines.append(f"| {name} | {intensity * horizon} | {fast:.0f} ns | {slow:.0f} ns | {gain} |")
    return lines, passed


if __name__ == "__main__":
    print(*table()[0], sep="\n")
