"""Parisian ruin by a finite horizon beside simulation, and eventual ruin beside R's actuar."""

import shutil
import statistics
import subprocess

import numpy as np
from timing import duration, timed

import laplacerisk as lr

TARGET, PATHS = 5, 1_000_000
PAPER = lr.CramerLundberg(17, 2, lr.Exponential("1/8"))
GAMMA = lr.CramerLundberg(3, 1, lr.Gamma(2.5, 1))
MIXTURE = lr.CramerLundberg(1, 3, lr.Mixture([lr.Exponential(3), lr.Exponential(7)], [0.5, 0.5]))

ACTUAR = """
suppressMessages(library(actuar))
x <- seq(0.01, 10, length.out = 1000)
work <- function() ruin(claims = "e", par.claims = list(rate = c(3, 7), weights = c(0.5, 0.5)),
                        wait = "e", par.wait = list(rate = 3))(x)
values <- work()
cat(median(replicate(9, system.time(for (i in 1:20) work())[["elapsed"]])) / 20, format(values, digits = 17))
"""


def simulated(model, capital, horizon, kind, seed):
    return lr.simulate(model, capital, horizon, paths=PATHS, rng=seed).ruin_probability(kind)


def parisian(model, capital, delay, delays):
    kind, ours, theirs, agree = lr.Parisian(delay), [], [], True
    for seed in range(5):
        horizon = delay * delays * (1 + seed / 1000)
        seconds, value = timed(lr.ruin_probability, model, capital, horizon, kind)
        ours.append(seconds)
        seconds, found = timed(simulated, model, capital, horizon, kind, seed)
        theirs.append(seconds)
        agree &= abs(value - found.value) < 4 * found.standard_error
    return statistics.median(ours), statistics.median(theirs), agree


def actuar():
    if not shutil.which("Rscript"):
        return None
    run = subprocess.run(["Rscript", "-"], input=ACTUAR, capture_output=True, text=True, check=False)
    if run.returncode:
        return None
    theirs, *values = map(float, run.stdout.split())
    capitals = np.linspace(0.01, 10, 1000)
    ours = statistics.median(timed(lr.ruin_probability, MIXTURE, capitals * (1 + k / 1000))[0] for k in range(101))
    return ours, theirs, np.allclose(lr.ruin_probability(MIXTURE, capitals), values, rtol=1e-9, atol=0)


def table():
    rows = {
        f"Parisian, {name} claims, {delays} delays | a million paths": parisian(*case, delays)
        for name, case in (("exponential", (PAPER, 10, 1)), ("gamma", (GAMMA, 5, 0.5)))
        for delays in (1.5, 10)
    } | {"ψ(x) at 1,000 capitals | actuar's `ruin()`": actuar()}
    lines, passed = ["| Work, in floats | Peer | Time | Its time | Ratio | Target |", "|---" * 6 + "|"], True
    for name, row in rows.items():
        if row:
            ours, theirs, agree = row
            passed &= (met := agree and theirs / ours >= TARGET)
            target = f"{TARGET}×" + " (missed)" * (not met)
            lines.append(f"| {name} | {duration(ours)} | {duration(theirs)} | **{theirs / ours:.1f}×** | {target} |")
    return lines, passed
