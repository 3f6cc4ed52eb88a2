"""The cost of each smooth law beside gamma claims in the same run, and of a sample as it grows."""

import json
import statistics
import subprocess
import sys

from timing import digits_held, duration, timed

import laplacerisk as lr

TARGETS = {None: 20, 25: 10}
"""The most that a law may take, as a multiple of the time for gamma claims, for each request of digits."""

GAMMA = lr.Gamma(2.5, 1)
LAWS = {
    "Pareto(2.5, 3.75)": lr.Pareto(2.5, 3.75),
    "LogNormal(0.4, 1)": lr.LogNormal(0.4, 1),
    "Weibull(0.5, 1.25)": lr.Weibull(0.5, 1.25),
    "Weibull(1.5, 2.75)": lr.Weibull(1.5, 2.75),
    "InverseGaussian(2.5, 2)": lr.InverseGaussian(2.5, 2),
}
QUESTIONS = [
    lambda model, change, digits: lr.ruin_probability(model, 5 + change, digits=digits),
    lambda model, change, digits: lr.ruin_probability(model, 5, 10 + change, digits=digits),
    lambda model, change, digits: lr.ruin_probability(model, 5, 10 + change, lr.CumulativeParisian(0.5), digits=digits),
]

SAMPLE = """
import json, sys, time, tracemalloc, numpy as np, laplacerisk as lr
def work(seed):
    claims = np.random.default_rng(seed).lognormal(0, 1, int(sys.argv[1]))
    start = time.perf_counter()
    lr.ruin_probability(lr.CramerLundberg(loading=0.2, intensity=1, claims=lr.Empirical(claims)), 10, 10, digits=5)
    return time.perf_counter() - start
seconds = sorted(work(seed) for seed in range(5))[2]
tracemalloc.start()
work(5)
print(json.dumps([seconds, tracemalloc.get_traced_memory()[1]]))
"""


def _model(claims):
    return lr.CramerLundberg(premium=3, intensity=1, claims=claims)


def _ratio(question, law, digits):
    """The median ratio to gamma claims, the time of the first call, and whether the digits hold."""
    first = timed(question, _model(law), -0.01, digits)[0]
    ours, theirs = [], []
    for repeat in range(3 if digits else 9):
        theirs.append(timed(question, _model(GAMMA), repeat / 100, digits)[0])
        seconds, value = timed(question, _model(law), repeat / 100, digits)
        ours.append(seconds)
    right = digits_held(value, question(_model(law), repeat / 100, (digits or 10) + 5)) >= (digits or 10)
    return statistics.median(ours) / statistics.median(theirs), first, right


def law_table():
    lines = [
        "| Claims | Floats: ψ(x), ψ(t, x), cumulative | First call | 25 digits: the same three | First call |",
        "|---" * 5 + "|",
    ]
    passed = True
    for question in QUESTIONS:
        question(_model(GAMMA), -0.01, None), question(_model(GAMMA), -0.01, 25)
    for name, law in LAWS.items():
        cells = [name]
        for digits, target in TARGETS.items():
            ratios, firsts, right = zip(*(_ratio(question, law, digits) for question in QUESTIONS), strict=True)
            passed &= (met := max(ratios) <= target and all(right))
            cells += [
                ", ".join(f"{each:.1f}×" for each in ratios) + ("" if met else " (missed)"),
                duration(max(firsts)),
            ]
        lines.append(f"| {' | '.join(cells)} |")
    return lines, passed


def sample_table():
    lines, figures = ["| Claims in the sample | Time | Peak memory |", "|---|---|---|"], []
    for size in (20_000, 200_000):
        output = subprocess.run([sys.executable, "-c", SAMPLE, str(size)], capture_output=True, check=True).stdout
        figures.append(json.loads(output))
        lines.append(f"| {size:,} | {duration(figures[-1][0])} | {figures[-1][1] / 1e6:.0f} MB |")
    growth = [large / small for small, large in zip(*figures, strict=True)]
    return [*lines, f"| Growth, which must be 10× at most | {growth[0]:.1f}× | {growth[1]:.1f}× |"], max(growth) <= 10
