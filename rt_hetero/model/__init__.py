"""The Bayesian model behind the Stan methods, and the preparation that makes it fast to sample.

`published` is the likelihood; `conditional` approximates the latent variables by a Gaussian at fixed
hyperparameters; `survey` repeats that over the plausible hyperparameters; `coordinates` turns the survey into
data for the Stan programs, and `nuts` runs them.
"""
