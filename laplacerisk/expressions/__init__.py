"""A user's own expression in κ, Φ, θ, W and Z: read, analysed, and rewritten as formulas for the evaluator."""
