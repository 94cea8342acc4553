# The agent in row i has a weight proportional to 1 / (i + 1)^exponent.
_target_: wnsw.generators.zipf_weights
exponent: 1.0
