# Anari, Oveis Gharan, Saberi and Singh's random rounding, derandomised. Skipped unless all weights are equal.
_target_: wnsw.solve
method: anari
epsilon: 1.0e-5
improve: null
time_limit: null
