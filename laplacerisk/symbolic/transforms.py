"""The records of `formulas/` as a user sees them: written for a given model, and in the caller's own variables."""

from typing import Any, NamedTuple, get_args

import sympy

from ..formulas import classical, losses, notation, occupation, parisian, penalties
from ..formulas.interpretation import interpreted
from ..formulas.notation import p, q, v, w, z
from ..models.processes import Model, surplus_model
from ..numerics.calls import exclusive
from ..numerics.errors import ModelError
from ..numerics.exact import exact, sign


def variable_of(value: Any, name: str) -> sympy.Expr:
    if isinstance(value, complex):
        return exact(value.real, name) + sympy.I * exact(value.imag, name)
    return value if isinstance(value, sympy.Expr) else exact(value, name)


def for_model(formula: sympy.Expr, model: Model | None, **variables: Any) -> sympy.Expr:
    values = {sympy.Symbol(name): variable_of(value, name) for name, value in variables.items()}
    formula = classical.written_out(formula)
    if model is not None and (
        clash := {s for s, value in values.items() if value == s} & surplus_model(model).free_symbols
    ):
        raise ModelError(f"the model has a parameter named {clash.pop()}: pass another symbol for that variable")
    result = formula.xreplace(values) if model is None else interpreted(formula, model, values)
    # SymPy would take 0/Φ(0) for zero, although Φ(0) is zero too unless the mean is negative.
    roots = {each: sympy.S.Zero for each in formula.atoms(notation.Phi) if each.args[0].xreplace(values) == 0}
    hidden = roots and not (model and model.mean.is_negative) and formula.xreplace(roots | values).has(sympy.nan)
    if hidden or (model and result.has(sympy.nan)):
        given = ", ".join(f"{name}={value}" for name, value in values.items() if value != name)
        raise ModelError(f"the formula is 0/0 at {given}: leave the variable a symbol, and take SymPy's limit")
    return result


def profitable(model: Model | None, needed: bool = True) -> Model | None:
    if needed and model is not None and surplus_model(model).mean.is_number and sign(model.mean) <= 0:
        raise ModelError(
            f"model must have a net profit for a transform on the infinite horizon, but its mean is {model.mean}"
        )
    return model


@exclusive
def exponent(model: Model | None = None, z: Any = z) -> sympy.Expr:
    """The Laplace exponent κ(z) = log E[exp(z (X_1 − X_0))].

    >>> import laplacerisk as lr
    >>> lr.symbolic.exponent(lr.Brownian(drift=1, sigma=2))
    2*z**2 + z
    """
    return for_model(notation.kappa(notation.z), model, z=z)


@exclusive
def phi(model: Model | None = None, p: Any = p) -> sympy.Expr:
    """Φ(p), the root of κ(z) = p with the largest real part.

    It is a closed form for exponential claims and Brownian motion. Otherwise it is a function that SymPy can
    differentiate and evaluate.

    >>> import laplacerisk as lr
    >>> lr.symbolic.phi(lr.Brownian(drift=1, sigma=2))
    sqrt(8*p + 1)/4 - 1/4
    >>> model = lr.CramerLundberg(premium=3, intensity=1, claims=lr.Gamma(shape=2.5, rate=1))
    >>> lr.symbolic.phi(model, "1/2").evalf(6)
    0.339475
    """
    return for_model(notation.Phi(notation.p), model, p=p)


@exclusive
def theta(model: Model | None = None, p: Any = p) -> sympy.Expr:
    """θ(p), the negative root of κ(z) = p that is nearest zero. With a net profit, θ(0) = −R.

    >>> import laplacerisk as lr
    >>> lr.symbolic.theta(lr.Brownian(drift=1, sigma=2), 0)
    -1/2
    """
    return for_model(notation.theta(notation.p), model, p=p)


@exclusive
def scale_w_transform(model: Model | None = None, z: Any = z, q: Any = q) -> sympy.Expr:
    """The transform of the scale function W^(q)(x), with x ↔ z.

    >>> import laplacerisk as lr
    >>> lr.symbolic.scale_w_transform()
    1/(-q + kappa(z))
    """
    return for_model(classical.scale_w(), model, z=z, q=q)


@exclusive
def scale_z_transform(model: Model | None = None, z: Any = z, q: Any = q) -> sympy.Expr:
    """The transform of the scale function Z^(q)(x), with x ↔ z.

    >>> import laplacerisk as lr
    >>> lr.symbolic.scale_z_transform()
    kappa(z)/(z*(-q + kappa(z)))
    """
    return for_model(classical.scale_z(), model, z=z, q=q)


@exclusive
def ruin_time_transform(model: Model | None = None, z: Any = z, q: Any = q) -> sympy.Expr:
    """The transform of E_x[exp(−qτ); τ < ∞], with x ↔ z and τ the time of classical ruin, for q > 0.

    >>> import laplacerisk as lr
    >>> lr.symbolic.ruin_time_transform()
    (-q/Phi(q) + kappa(z)/z)/(-q + kappa(z))
    """
    return for_model(classical.discounted_ruin(), model, z=z, q=q)


@exclusive
def ruin_transform(model: Model | None = None, z: Any = z, p: Any = p, *, finite: bool = True) -> sympy.Expr:
    """The double transform of ψ(t, x), with x ↔ z and t ↔ p; with `finite=False`, the single one of ψ(x).

    >>> import laplacerisk as lr
    >>> lr.symbolic.ruin_transform(lr.Brownian(drift=1, sigma=2), finite=False).cancel()
    2/(2*z + 1)
    """
    return for_model(classical.ruin("above", finite), profitable(model, not finite), z=z, p=p)


@exclusive
def cumulative_parisian_transform(
    model: Model | None = None, z: Any = z, p: Any = p, w: Any = w, *, finite: bool = True
) -> sympy.Expr:
    """The triple transform of P_x(O_t > r), with x ↔ z, t − r ↔ p and r ↔ w. O_t is the time spent below zero.

    With `finite=False` it is the double transform of P_x(O_∞ > r).

    >>> import laplacerisk as lr
    >>> sorted(map(str, lr.symbolic.cumulative_parisian_transform().free_symbols))
    ['p', 'w', 'z']
    """
    return for_model(occupation.occupation_tail("above", finite), profitable(model, not finite), z=z, p=p, w=w)


@exclusive
def occupation_density_transform(
    model: Model | None = None, z: Any = z, p: Any = p, w: Any = w, *, finite: bool = True
) -> sympy.Expr:
    """A transform that inverts to the density of O_t at r, for 0 < r < t, with x ↔ z, t − r ↔ p and r ↔ w.

    >>> import laplacerisk as lr
    >>> (lr.symbolic.occupation_density_transform() / lr.symbolic.cumulative_parisian_transform()).cancel()
    p - w
    """
    return for_model(occupation.occupation_density("above", finite), profitable(model, not finite), z=z, p=p, w=w)


@exclusive
def occupation_transform(model: Model | None = None, p: Any = p, q: Any = q) -> sympy.Expr:
    """The transform of E_0[exp(−q O_t)] from zero capital, with t ↔ p.

    It is equation (5) of Guérin and Renaud, "On the distribution of cumulative Parisian ruin".

    >>> import laplacerisk as lr
    >>> lr.symbolic.occupation_transform()
    Phi(p + q)/((p + q)*Phi(p))
    """
    return for_model(occupation.occupation_law(True, notation.p + notation.q), model, p=p, q=q)


@exclusive
def exponential_parisian_transform(
    model: Model | None = None, z: Any = z, p: Any = p, q: Any = q, *, finite: bool = True
) -> sympy.Expr:
    """The transform of 1 − E_x[exp(−q O_t)], with x ↔ z and t ↔ p: ruin after exponential delays of rate q.

    >>> import laplacerisk as lr
    >>> lr.symbolic.exponential_parisian_transform(lr.Brownian(drift=1, sigma=2), q=1, finite=False).cancel()
    1/(2*z + 1)
    """
    return for_model(occupation.exponential_parisian("above", finite), profitable(model, not finite), z=z, p=p, q=q)


@exclusive
def parisian_transforms(model: Model | None = None, z: Any = z, w: Any = w) -> tuple[sympy.Expr, sympy.Expr]:
    """Two transforms, with x ↔ z and r ↔ w, whose inverses' ratio is the probability of eventual Parisian ruin.

    >>> import laplacerisk as lr
    >>> lr.symbolic.parisian_transforms()[1]
    1/Phi(w)
    """
    above, below = parisian.parisian_numerator("above"), parisian.parisian_denominator()
    return for_model(above, profitable(model), z=z, w=w), for_model(below, model, w=w)


@exclusive
def time_in_red_transform(model: Model | None = None, z: Any = z, p: Any = p) -> sympy.Expr:
    """The transform of the expected time below zero, with x ↔ z and t ↔ p.

    >>> import laplacerisk as lr
    >>> lr.symbolic.time_in_red_transform(lr.Brownian(drift=0, sigma=2), z=1, p=8)
    1/384
    """
    return for_model(occupation.expected_occupation("above"), model, z=z, p=p)


@exclusive
def area_in_red_transform(model: Model | None = None, z: Any = z, p: Any = p) -> sympy.Expr:
    """The transform of the expected area below zero, with x ↔ z and t ↔ p.

    >>> import laplacerisk as lr
    >>> lr.symbolic.area_in_red_transform(lr.Brownian(drift=0, sigma=2), z=1, p=8)
    1/768
    """
    return for_model(occupation.expected_area("above", True), model, z=z, p=p)


@exclusive
def maximal_loss_transform(model: Model | None = None, q: Any = q, p: Any = p, *, finite: bool = True) -> sympy.Expr:
    """The transform of E[exp(−q M_t)], with t ↔ p and M_t the maximal loss; with `finite=False`, E[exp(−q M_∞)].

    >>> import laplacerisk as lr
    >>> lr.symbolic.maximal_loss_transform(finite=False)
    mu*q/kappa(q)
    """
    return for_model(losses.loss_laplace(finite), profitable(model, not finite), q=q, p=p)


@exclusive
def dassios_wu_h_transform(model: Model | None = None, w: Any = w) -> sympy.Expr:
    """The transform of Dassios and Wu's H(d), with d ↔ w, for a model without diffusion.

    >>> import laplacerisk as lr
    >>> lr.symbolic.dassios_wu_h_transform()
    (c*Phi(w) - w)/(w*(c - mu)*Phi(w))
    """
    if model is not None:
        require_no_diffusion(surplus_model(model))
    return for_model(parisian.dassios_wu_h(), profitable(model), w=w)


@exclusive
def dassios_wu_q_transform(model: Model | None = None, w: Any = w) -> sympy.Expr:
    """The transform of Dassios and Wu's Q(d), with d ↔ w. In it θ(0) is −R.

    >>> import laplacerisk as lr
    >>> lr.symbolic.dassios_wu_q_transform()
    1/((Phi(w) - theta(0))*Phi(w))
    """
    return for_model(parisian.dassios_wu_q(), profitable(model), w=w)


def require_no_diffusion(model: Model) -> None:
    if model.w_at_zero == 0:
        raise ModelError(
            "H does not exist for a model with diffusion, or with jumps of unbounded variation: it is the law of the "
            f"length of one excursion below zero, and such a surplus makes infinitely many short ones. Got {model}"
        )


@exclusive
def heavy_tail_transform(model: Model | None = None, z: Any = z) -> sympy.Expr:
    """The transform of the heavy-tail asymptote of ψ(x): the integral of the jumps' tail from x on, over μ.

    >>> import laplacerisk as lr
    >>> lr.symbolic.heavy_tail_transform(lr.CramerLundberg(3, 1, lr.Exponential(1))).cancel()
    1/(2*z + 2)
    """
    return for_model(classical.heavy_tail(), profitable(model), z=z)


class ParisianTransforms(NamedTuple):
    """See `parisian_time_transforms`."""

    A: sympy.Expr
    J: sympy.Expr
    B: sympy.Expr
    a: sympy.Expr
    b: sympy.Expr


@exclusive
def parisian_time_transforms(model: Model | None = None, z: Any = z, p: Any = p, w: Any = w) -> ParisianTransforms:
    """The parts `.A`, `.J`, `.B`, `.a` and `.b` of the transform of the time of Parisian ruin, with x ↔ z and r ↔ w.

    Once each is inverted in z and w, E_x[exp(−pτ_r)] = e · (A + (J − e B) a/(1 + e b)), with e = exp(−pr).

    >>> import laplacerisk as lr
    >>> lr.symbolic.parisian_time_transforms().J
    1/(z - Phi(p)) - kappa_prime(Phi(p))/(-p + kappa(z))
    """
    parts = map(parisian.parisian_part, get_args(parisian.Part))
    return ParisianTransforms._make(for_model(each, model, z=z, p=p, w=w) for each in parts)


@exclusive
def gerber_shiu_transform(
    model: Model | None = None, z: Any = z, q: Any = q, alpha: Any = 0, beta: Any = 0
) -> sympy.Expr:
    """The transform of E_x[exp(−qτ − alpha · surplus − beta · deficit); τ < ∞], with x ↔ z, for q > 0.

    The surplus is that just before ruin. Derivatives in `alpha` and `beta` give the moments of the two.

    >>> import laplacerisk as lr
    >>> lr.symbolic.gerber_shiu_transform()
    (-q/Phi(q) + kappa(z)/z)/(-q + kappa(z))
    """
    transform = penalties.with_scale("above", penalties.penalty_numerator("above"))
    given = {penalties.alpha: variable_of(alpha, "alpha"), penalties.beta: variable_of(beta, "beta")}
    return for_model(transform.xreplace(given), model, z=z, q=q)


@exclusive
def diffusion_ruin_transform(model: Model | None = None, z: Any = z, q: Any = q) -> sympy.Expr:
    """The transform of E_x[exp(−qτ); ruin by diffusion], with x ↔ z, for q > 0.

    >>> import laplacerisk as lr
    >>> lr.symbolic.diffusion_ruin_transform(lr.Brownian(drift=1, sigma=2), q=1).cancel()
    1/(z + 1)
    """
    return for_model(penalties.with_scale("above", penalties.creeping_numerator()), model, z=z, q=q)


@exclusive
def deficit_transform(model: Model | None = None, z: Any = z, q: Any = q, v: Any = v) -> sympy.Expr:
    """The transform of E_x[exp(−qτ); deficit > y], with x ↔ z and y ↔ v, for q > 0.

    >>> import laplacerisk as lr
    >>> lr.symbolic.deficit_transform(lr.Brownian(drift=1, sigma=2), q=1).cancel()
    0
    """
    return for_model(penalties.deficit_law("above", False), model, z=z, q=q, v=v)
