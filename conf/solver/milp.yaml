# The tangent model on HiGHS.
_target_: wnsw.solve
method: milp
gap: 1.0e-4
time_limit: null
