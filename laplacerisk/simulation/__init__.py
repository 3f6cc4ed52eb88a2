"""Simulated paths, and estimates with standard errors. It shares no formula with the inversion."""

from .estimates import Simulated
from .path import SurplusPath
from .run import Simulation, simulate
from .sampler import Sampler

__all__ = ["Sampler", "Simulated", "Simulation", "SurplusPath", "simulate"]
