"""Inverting Laplace transforms. Nothing here knows of insurance."""
