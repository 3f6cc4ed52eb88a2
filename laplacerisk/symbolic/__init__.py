"""The SymPy formulas that every number comes from.

Each function takes a model, whose parameters may be symbols, and returns an expression. Without a model it
returns the general formula in κ and Φ. The variables default to the plain symbols z (capital), p (time),
w (delay), v (deficit) and q (rate), and any symbol, expression or number may be passed for them.
"""

from ..formulas.notation import deficit, p, q, surplus, v, w, z
from .renewal import renewal_equation, renewal_ruin_transform
from .scale import scale_w, scale_z
from .transforms import (
    area_in_red_transform,
    cumulative_parisian_transform,
    dassios_wu_h_transform,
    dassios_wu_q_transform,
    deficit_transform,
    diffusion_ruin_transform,
    exponent,
    exponential_parisian_transform,
    gerber_shiu_transform,
    heavy_tail_transform,
    maximal_loss_transform,
    occupation_density_transform,
    occupation_transform,
    parisian_time_transforms,
    parisian_transforms,
    phi,
    ruin_time_transform,
    ruin_transform,
    scale_w_transform,
    scale_z_transform,
    theta,
    time_in_red_transform,
)

__all__ = [
    "area_in_red_transform",
    "cumulative_parisian_transform",
    "dassios_wu_h_transform",
    "dassios_wu_q_transform",
    "deficit",
    "deficit_transform",
    "diffusion_ruin_transform",
    "exponent",
    "exponential_parisian_transform",
    "gerber_shiu_transform",
    "heavy_tail_transform",
    "maximal_loss_transform",
    "occupation_density_transform",
    "occupation_transform",
    "p",
    "parisian_time_transforms",
    "parisian_transforms",
    "phi",
    "q",
    "renewal_equation",
    "renewal_ruin_transform",
    "ruin_time_transform",
    "ruin_transform",
    "scale_w",
    "scale_w_transform",
    "scale_z",
    "scale_z_transform",
    "surplus",
    "theta",
    "time_in_red_transform",
    "v",
    "w",
    "z",
]
