# Binary owners and a piecewise linear logarithm, on HiGHS.
_target_: wnsw.solve
method: milp
gap: 1.0e-4
improve: null
time_limit: null
