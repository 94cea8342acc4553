# The algorithm of Feng and Li as published.
_target_: wnsw.solve
method: ellipsoid
epsilon: 0.1
oracle: guessing
improve: false
tasks: 1
time_limit: null
