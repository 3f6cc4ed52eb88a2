"""Symbolic-numeric Laplace inversion for ruin theory: every digit is right, or the caller is told.

>>> import laplacerisk as lr
>>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
>>> print(lr.ruin_probability(model, capital=10, digits=20))
0.87445535873853281124
"""

from . import symbolic
from .arithmetic.errors import AccuracyError, AccuracyWarning, LaplaceRiskError, ModelError
from .arithmetic.estimate import Estimate
from .identities.quantity import quantity
from .identities.verdict import Verdict
from .laws.discrete import Constant, Discrete, Empirical
from .laws.families import Exponential, Gamma, InverseGaussian, Uniform
from .laws.integrated import LogNormal, Pareto, Weibull
from .laws.law import ClaimLaw, Mixture
from .laws.phase_type import PhaseType
from .measures.allocation import Allocation, allocate_capital, allocate_limit, pooling_benefit
from .measures.area import area_capital
from .measures.capital import ruin_capital
from .models.levy import LevyModel
from .models.processes import Brownian, CramerLundberg, Model
from .quantities.dassios_wu import DassiosWu, dassios_wu
from .quantities.kinds import Classical, CumulativeParisian, ExponentialParisian, Parisian
from .quantities.occupation import OccupationTime, occupation_time
from .quantities.red import area_in_red, time_in_red
from .quantities.roots import adjustment_coefficient, cramer_constant, lundberg_roots, phi
from .quantities.ruin import ruin_probability
from .quantities.scale import scale_w, scale_z
from .symbolic.checks import check_identity, check_transform

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Allocation",
    "Brownian",
    "ClaimLaw",
    "Classical",
    "Constant",
    "CramerLundberg",
    "CumulativeParisian",
    "DassiosWu",
    "Discrete",
    "Empirical",
    "Estimate",
    "Exponential",
    "ExponentialParisian",
    "Gamma",
    "InverseGaussian",
    "LaplaceRiskError",
    "LevyModel",
    "LogNormal",
    "Mixture",
    "Model",
    "ModelError",
    "OccupationTime",
    "Pareto",
    "Parisian",
    "PhaseType",
    "Uniform",
    "Verdict",
    "Weibull",
    "adjustment_coefficient",
    "allocate_capital",
    "allocate_limit",
    "area_capital",
    "area_in_red",
    "check_identity",
    "check_transform",
    "cramer_constant",
    "dassios_wu",
    "lundberg_roots",
    "occupation_time",
    "phi",
    "pooling_benefit",
    "quantity",
    "ruin_capital",
    "ruin_probability",
    "scale_w",
    "scale_z",
    "symbolic",
    "time_in_red",
]
