# Binary owners and a piecewise linear logarithm, on HiGHS.
_target_: wnsw.solve
method: milp
gap: 1.0e-4
time_limit: null
