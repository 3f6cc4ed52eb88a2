"""Surplus processes and Lundberg's roots. Nothing here knows of ruin."""
