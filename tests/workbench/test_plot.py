import math
import sys

import numpy as np
import pytest
import sympy
from matplotlib.figure import Figure
from scipy.stats import norm

import laplacerisk as lr
from tests.support import BROWNIAN, PAPER, UNIT


@pytest.fixture
def ax():
    return Figure().subplots()


def test_a_path_marks_its_ruin_times(ax):
    run = lr.simulate(lr.CramerLundberg(1, 1e-9, lr.Constant(1)), capital=-3, horizon=5, paths=1, rng=1)
    assert lr.plot.path(run, [lr.Parisian(2), lr.Parisian(4)], ax=ax) is ax
    assert ax.get_legend_handles_labels()[1] == ["time in the red: 3", "Parisian ruin (delay 2) at 2"]


def test_the_arcsine_law(ax):
    times, density = lr.plot.occupation(lr.Brownian(0, 1), 0, 1, ax=ax).lines[0].get_data()
    np.testing.assert_allclose(density, 1 / (np.pi * np.sqrt(times * (1 - times))), rtol=1e-3)


@pytest.mark.parametrize(
    ("capital", "horizon", "atom"),
    [(2, math.inf, 1 - math.exp(-1)), (-1, 4, norm.cdf(-0.75) - math.exp(0.5) * norm.cdf(-1.25))],
)
def test_an_atom_is_a_stem(ax, capital, horizon, atom):
    assert lr.plot.occupation(BROWNIAN, capital, horizon, ax=ax).lines[1].get_ydata()[1] == pytest.approx(
        atom, rel=1e-3
    )


def test_curves(ax):
    capitals, chances = lr.plot.ruin_curve(BROWNIAN, [0, 2, 4], ax=ax, color="green").lines[0].get_data()
    np.testing.assert_allclose(chances, np.exp(-capitals / 2), rtol=1e-3)
    chances, capitals = lr.plot.capital_curve(BROWNIAN, [0.1, 0.5], ax=ax).lines[1].get_data()
    np.testing.assert_allclose(chances, np.exp(-capitals / 2), rtol=1e-2)
    assert np.isfinite(lr.plot.ruin_curve(UNIT, [1, 2], 3, lr.CumulativeParisian(1), ax=ax).lines[2].get_ydata()).all()
    with pytest.raises(lr.ModelError, match="exactly one"):
        lr.plot.ruin_curve(PAPER, [1, 2], [1, 2], ax=ax)


def test_the_nodes_pass_right_of_the_singularities_and_above_them(ax):
    lines = {line.get_label(): line.get_xydata() for line in lr.plot.contour("1/sqrt((s - 1)**2 + 4)", 30, ax=ax).lines}
    assert sorted(map(tuple, lines["singularities"].round(9)))[0] == (1, -2)
    assert lines["nodes"][:, 0].min() > 1 and lines["nodes"][:, 1].max() > 2


def drawn(ax, label):
    (line,) = (each for each in ax.lines if each.get_label() == label)
    return np.sort_complex(line.get_xydata() @ [1, 1j])


def test_the_branch_points_of_phi_move_with_its_argument(ax):
    """For Brownian motion Φ(p) holds √(1 + 8p), and it equals 1 at p = 3."""
    p, q = lr.symbolic.p, lr.symbolic.q
    formula = lr.symbolic.phi(None, 2 * p + q) / p / (lr.symbolic.phi() - 1)
    lr.plot.contour(formula, 2, variable=p, values={q: 1}, model=BROWNIAN, ax=ax)
    np.testing.assert_allclose(drawn(ax, "branch points of Φ"), [-9 / 16, -1 / 8])
    np.testing.assert_allclose(drawn(ax, "poles"), [3], rtol=1e-3)
    assert drawn(ax, "nodes").real.min() > 3


def test_values_fill_a_transform_with_no_model(ax):
    lr.plot.contour("1/(s + a)", 2, values={"a": 3}, ax=ax)
    np.testing.assert_allclose(drawn(ax, "poles, by residues"), [-3])


def test_a_table_has_a_line_for_each_setting(ax):
    table = lr.tabulate(lr.invert, {"transform": ["1/s", "1/s**2"], "t": [3, 1, "1/2"], "digits": 20})
    assert [line.get_ydata().tolist() for line in table.plot(ax=ax).lines] == [[1, 1, 1], [0.5, 1, 3]]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"laplacerisk\[plots\]"):
        lr.plot.contour("1/s", 1)


@pytest.mark.parametrize(
    ("shown", "part"),
    [
        (PAPER, r"\kappa(z) = 17 z - \frac{2 z}{z + \frac{1}{8}}"),
        (lr.Gamma(sympy.Symbol("nu"), 1), r"\text{shape} = \nu"),
        (lr.Pareto(2, 1).limited(3), r"\operatorname{Pareto}"),
        (lr.CramerLundberg(9, 1, lr.Empirical(range(1000))), r"\text{1,000 claims}"),
        (lr.LevyModel.stable(1, 1.5) + BROWNIAN, r"z^{\frac{3}{2}}"),
        (lr.SparreAndersen(2, lr.Gamma(2, 2), lr.Exponential(1)), r"\text{waits} = \operatorname{Gamma}"),
    ],
)
def test_models_and_laws_show_as_mathematics(shown, part):
    assert part in shown._repr_latex_()
