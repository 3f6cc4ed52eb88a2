"""The model of Lkabous and Renaud: a ruin probability, a capital, and the constants of Dassios and Wu."""

import laplacerisk as lr

model = lr.CramerLundberg(premium=17, intensity=2, claims=lr.Exponential(rate="1/8"))
probability = lr.ruin_probability(model, capital=10, horizon=10, ruin=lr.CumulativeParisian(delay=1), digits=30)
capital = lr.ruin_capital(model, tolerance=0.3, horizon=10, ruin=lr.CumulativeParisian(delay=2), digits=30)
constants = lr.dassios_wu(model, delay=1, digits=30)

print(model)
print("\nProbability of cumulative Parisian ruin, x = 10, t = 10, r = 1")
print(f"  P   = {probability}")
print("\nCapital against cumulative Parisian ruin, ε = 0.3, t = 10, r = 2")
print(f"  ρ   = {capital}")
print("\nConstants of Dassios and Wu, d = 1")
for name in ("H", "Q", "C_d"):
    print(f"  {name:3} = {getattr(constants, name)}")
