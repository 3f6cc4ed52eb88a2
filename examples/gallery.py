"""Draw the README's picture."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import laplacerisk as lr

model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
kinds = [lr.Classical(), lr.CumulativeParisian(1), lr.Parisian(1)]
figure = Figure(figsize=(11, 6.6), layout="constrained")
(path, law), (curves, contour) = figure.subplots(2, 2)

# A path on which the three kinds of ruin fall well apart.
run = lr.simulate(model, capital=10, horizon=10, paths=300, rng=1)
paths = map(run.path, np.flatnonzero(run.ruined(kinds[-1]) & (run.times_in_red < 4)))
lr.plot.path(max(paths, key=lambda each: np.diff([0, *map(each.ruin_time, kinds)]).min()), kinds, ax=path)
lr.plot.occupation(model, capital=10, horizon=10, ax=law)
for kind, colour in zip(kinds, ["#c0392b", "#0072b2", "#009e73"], strict=True):
    lr.plot.ruin_curve(model, 10, np.linspace(0, 10, 101), kind, ax=curves, color=colour)
lr.plot.contour("1/sqrt(s**2 + 1)", t=50, ax=contour).set_title("1/√(s² + 1) at t = 50", fontsize="medium")
figure.savefig(sys.argv[1] if sys.argv[1:] else Path(__file__).parent.parent / "docs/images/gallery.png", dpi=90)
