# A random draw: the lower the concentration, the more unequal.
_target_: wnsw.generators.dirichlet_weights
concentration: 2.0
