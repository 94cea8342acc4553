# An allocation proved to be within gap of the optimum.
_target_: wnsw.solve
method: exact
gap: 1.0e-6
tasks: 1
time_limit: null
