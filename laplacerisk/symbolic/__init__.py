"""The SymPy formulas that every number comes from.

Each function takes a model, whose parameters may be symbols, and returns an expression. Without a model it
returns the general formula in κ and Φ. The variables default to the plain symbols z (capital), p (time),
w (delay) and q (rate), and any symbol, expression or number may be passed for them.
"""

from .formulas import (
    area_in_red_transform,
    cumulative_parisian_transform,
    dassios_wu_h_transform,
    dassios_wu_q_transform,
    exponent,
    exponential_parisian_transform,
    maximal_loss_transform,
    occupation_density_transform,
    occupation_transform,
    parisian_transforms,
    phi,
    ruin_time_transform,
    ruin_transform,
    scale_w_transform,
    scale_z_transform,
    theta,
    time_in_red_transform,
)
from .notation import p, q, w, z

__all__ = [
    "area_in_red_transform",
    "cumulative_parisian_transform",
    "dassios_wu_h_transform",
    "dassios_wu_q_transform",
    "exponent",
    "exponential_parisian_transform",
    "maximal_loss_transform",
    "occupation_density_transform",
    "occupation_transform",
    "p",
    "parisian_transforms",
    "phi",
    "q",
    "ruin_time_transform",
    "ruin_transform",
    "scale_w_transform",
    "scale_z_transform",
    "theta",
    "time_in_red_transform",
    "w",
    "z",
]
