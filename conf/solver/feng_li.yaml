# The configuration LP by column generation, then rounding and improvement.
_target_: wnsw.solve
method: feng_li
epsilon: 0.005
oracle: pareto
improve: true
tasks: 1
time_limit: null
