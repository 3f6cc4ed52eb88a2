"""What a capital costs, in evaluations of its own probability."""

import statistics

from timing import duration, timed

import laplacerisk as lr

PAPER = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
GAMMA = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1))
CASES = {
    "Cumulative Parisian, tolerance 0.3": (PAPER, 0.3, lr.CumulativeParisian(2)),
    "Classical, tolerance 0.005": (PAPER, 0.005, lr.Classical()),
    "Cumulative Parisian, gamma claims, tolerance 0.05": (GAMMA, 0.05, lr.CumulativeParisian(0.5)),
    "Classical, gamma claims, tolerance 0.005": (GAMMA, 0.005, lr.Classical()),
}
TARGETS = {None: 8, 30: 5}


def measure(model, tolerance, kind, digits):
    """The median times of the capital and of the probability at that capital, with a new horizon each time."""
    pairs = []
    for repeat in range(4 if digits and model is GAMMA else 16):
        horizon = 10 + repeat / 100
        seconds, capital = timed(lambda t: lr.ruin_capital(model, tolerance, t, kind, digits=digits), horizon)
        once, chance = timed(
            lambda x, t: lr.ruin_probability(model, x, t, kind, digits=digits), float(capital), horizon
        )
        assert abs(float(chance) / tolerance - 1) < 1e-9
        pairs.append((seconds, once))
    return [statistics.median(each) for each in zip(*pairs[1:], strict=True)]


def table():
    lines, passed = ["| Capital | A float | Evaluations | 30 digits | Evaluations |", "|---" * 5 + "|"], True
    for name, case in CASES.items():
        cells = [name]
        for digits, target in TARGETS.items():
            seconds, once = measure(*case, digits)
            passed &= (met := seconds / once <= target)
            cells += [duration(seconds), f"{seconds / once:.1f}" + ("" if met else " (missed)")]
        lines.append(f"| {' | '.join(cells)} |")
    return lines, passed
