"""The model of a small outbreak, and its exact sampler."""
