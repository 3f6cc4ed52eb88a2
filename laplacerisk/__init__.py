"""Symbolic-numeric Laplace inversion for ruin theory: every digit is right, or the caller is told.

>>> import laplacerisk as lr
>>> model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
>>> print(lr.ruin_probability(model, capital=10, digits=20))
0.87445535873853281124
"""

import sys

from . import symbolic
from .arithmetic.calls import make_exclusive
from .arithmetic.errors import AccuracyError, AccuracyWarning, LaplaceRiskError, MissingExtraError, ModelError
from .arithmetic.estimate import Estimate
from .identities.quantity import quantity
from .identities.verdict import Verdict
from .inverter.public import closed_inverse, invert, invert2
from .laws.discrete import Constant, Discrete, Empirical
from .laws.families import Exponential, Gamma, InverseGaussian, Uniform
from .laws.integrated import LogNormal, Pareto, Weibull
from .laws.law import ClaimLaw, Mixture
from .laws.phase_type import PhaseType
from .measures.allocation import Allocation, allocate_capital, allocate_limit, pooling_benefit
from .measures.area import area_capital
from .measures.barrier import best_barrier
from .measures.capital import ruin_capital
from .measures.maximal_loss import MaximalLoss, maximal_loss
from .measures.orders import Comparison, compare_claims
from .measures.premium import ruin_premium
from .measures.sensitivity import capital_sensitivity, ruin_sensitivity
from .models.levy import LevyModel
from .models.processes import Brownian, CramerLundberg, Model
from .models.renewal import SparreAndersen
from .quantities.approximations import approximate_ruin, de_vylder_model, diffusion_model
from .quantities.dassios_wu import DassiosWu, dassios_wu
from .quantities.deficit import Deficit, deficit_at_ruin
from .quantities.exits import dividends, exit_probability
from .quantities.gerber_shiu import gerber_shiu
from .quantities.kinds import Classical, CumulativeParisian, ExponentialParisian, Parisian
from .quantities.occupation import OccupationTime, occupation_time
from .quantities.red import area_in_red, time_in_red
from .quantities.roots import adjustment_coefficient, cramer_constant, lundberg_roots, phi
from .quantities.ruin import ruin_probability
from .quantities.ruin_time import RuinTime, ruin_time
from .quantities.scale import scale_w, scale_z
from .simulation import Sampler, Simulated, Simulation, SurplusPath, simulate
from .symbolic.checks import check_identity, check_transform
from .workbench import plot
from .workbench.claims import read_claims
from .workbench.table import Table
from .workbench.tabulate import tabulate

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "AccuracyWarning",
    "Allocation",
    "Brownian",
    "ClaimLaw",
    "Classical",
    "Comparison",
    "Constant",
    "CramerLundberg",
    "CumulativeParisian",
    "DassiosWu",
    "Deficit",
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
    "MaximalLoss",
    "MissingExtraError",
    "Mixture",
    "Model",
    "ModelError",
    "OccupationTime",
    "Pareto",
    "Parisian",
    "PhaseType",
    "RuinTime",
    "Sampler",
    "Simulated",
    "Simulation",
    "SparreAndersen",
    "SurplusPath",
    "Table",
    "Uniform",
    "Verdict",
    "Weibull",
    "adjustment_coefficient",
    "allocate_capital",
    "allocate_limit",
    "approximate_ruin",
    "area_capital",
    "area_in_red",
    "best_barrier",
    "capital_sensitivity",
    "check_identity",
    "check_transform",
    "closed_inverse",
    "compare_claims",
    "cramer_constant",
    "dassios_wu",
    "de_vylder_model",
    "deficit_at_ruin",
    "diffusion_model",
    "dividends",
    "exit_probability",
    "gerber_shiu",
    "invert",
    "invert2",
    "lundberg_roots",
    "maximal_loss",
    "occupation_time",
    "phi",
    "plot",
    "pooling_benefit",
    "quantity",
    "read_claims",
    "ruin_capital",
    "ruin_premium",
    "ruin_probability",
    "ruin_sensitivity",
    "ruin_time",
    "scale_w",
    "scale_z",
    "simulate",
    "symbolic",
    "tabulate",
    "time_in_red",
]

# A table's rows may run on other threads, and each of them takes the lock for itself.
make_exclusive([sys.modules[__name__], symbolic, plot], leaving=[tabulate, Estimate, Table])
