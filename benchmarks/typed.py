"""What ψ(t, x) costs as a formula that the user types, beside `ruin_probability` in the same run."""

import statistics

from timing import digits_held, duration, timed

import laplacerisk as lr
from laplacerisk.symbolic import p, phi, ruin_transform, scale_w, scale_z, z

CASES = {
    "Exponential": (lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8")), 10),
    "Gamma": (lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1)), 5),
}
TARGET, REPEATS = 3, 15


def calls(model, x, digits):
    """The built-in call and the two typed ones. Each takes a horizon."""
    double = ruin_transform(model)
    single = (scale_z(model, x, p) - p / phi(model, p) * scale_w(model, x, p)) / p
    return (
        lambda t: lr.ruin_probability(model, x, t, digits=digits),
        lambda t: lr.invert2(double, x, t, variables=(z, p), digits=digits),
        lambda t: lr.invert(single, t, digits=digits),
    )


def measure(model, x, digits):
    """The median times, with a new horizon each repeat and the first left out. The calls take turns."""
    functions, rows = calls(model, x, digits), []
    for repeat in range(REPEATS + 1):
        horizon = round(10 + repeat / 100, 2)
        seconds, values = zip(*(timed(function, horizon) for function in functions), strict=True)
        rows.append(seconds)
    truth = lr.ruin_probability(model, x, horizon, digits=40)
    assert all(digits_held(value, truth) >= (digits or 10) for value in values)
    return [statistics.median(each) for each in zip(*rows[1:], strict=True)]


def table():
    head = "| Claims | Result | `ruin_probability` | `invert2` of the double transform | `invert` of (Z − pW/Φ)/p |"
    lines, passed = [head, "|---" * 5 + "|"], True
    for name, case in CASES.items():
        for digits in (None, 30):
            built_in, *typed = measure(*case, digits)
            cells = [name, f"{digits} digits" if digits else "A float", duration(built_in)]
            for seconds in typed:
                passed &= (met := seconds <= TARGET * built_in)
                cells.append(f"{seconds / built_in:.1f}×" + ("" if met else " (missed)"))
            lines.append(f"| {' | '.join(cells)} |")
    return lines, passed
