"""What follows from a fit's draws: predictive checks, the instantaneous Rt, growth and forecasts.

Only `process` knows how a fit stores the model. The other modules read the model through it.
"""
