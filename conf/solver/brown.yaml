# Brown, Laddha, Pittu and Singh's rounding of a spending-restricted market, for any weights.
_target_: wnsw.solve
method: brown
epsilon: 1.0e-5
improve: null
time_limit: null
