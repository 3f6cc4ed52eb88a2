"""The public names. `laplacerisk` imports this module when the first of them is asked for."""

from . import symbolic
from .checking.quantity import quantity
from .checking.verdict import Verdict
from .expressions.calls import evaluate, invert, invert2
from .laplace.invert import closed_inverse
from .laws.discrete import Constant, Discrete, Empirical
from .laws.families import Exponential, Gamma, InverseGaussian, Uniform
from .laws.integrated import LogNormal, Pareto, Weibull
from .laws.law import ClaimLaw, Mixture
from .laws.phase_type import PhaseType
from .models.levy import LevyModel
from .models.processes import Brownian, CramerLundberg, Model
from .models.renewal import SparreAndersen
from .numerics.errors import AccuracyError, AccuracyWarning, LaplaceRiskError, MissingExtraError, ModelError
from .numerics.estimate import Estimate
from .risk.allocation import Allocation, allocate_capital, allocate_limit, pooling_benefit
from .risk.approximations import approximate_ruin, de_vylder_model, diffusion_model
from .risk.area_capital import area_capital
from .risk.barrier import best_barrier
from .risk.capital import ruin_capital
from .risk.dassios_wu import DassiosWu, dassios_wu
from .risk.deficit import Deficit, deficit_at_ruin
from .risk.exits import dividends, exit_probability
from .risk.gerber_shiu import gerber_shiu
from .risk.kinds import Classical, CumulativeParisian, ExponentialParisian, Parisian
from .risk.maximal_loss import MaximalLoss, maximal_loss
from .risk.occupation import OccupationTime, occupation_time
from .risk.orders import Comparison, compare_claims
from .risk.premium import ruin_premium
from .risk.protocol import Ruin
from .risk.red import area_in_red, time_in_red
from .risk.roots import adjustment_coefficient, cramer_constant, lundberg_roots, phi
from .risk.ruin import ruin_probability
from .risk.ruin_time import RuinTime, ruin_time
from .risk.scale import scale_w, scale_z
from .risk.sensitivity import capital_sensitivity, ruin_sensitivity
from .simulation import Sampler, Simulated, Simulation, SurplusPath, simulate
from .symbolic.checks import check_identity, check_transform
from .workbench import plot
from .workbench.claims.reader import read_claims
from .workbench.tables.table import Table
from .workbench.tables.tabulate import tabulate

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
    "Ruin",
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
    "evaluate",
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
