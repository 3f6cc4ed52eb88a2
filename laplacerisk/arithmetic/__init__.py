"""Exact input, compiled SymPy, estimates, and the loop that raises effort until the digits hold."""
