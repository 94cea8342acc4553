# Cole and Gkatzelis's rounding of a spending-restricted market. Skipped unless all weights are equal.
_target_: wnsw.solve
method: cole
epsilon: 1.0e-5
improve: null
time_limit: null
