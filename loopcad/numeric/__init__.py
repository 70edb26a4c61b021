"""Numbers on the same equations: steady state, gains and simulation."""
