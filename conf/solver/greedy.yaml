# A greedy baseline.
_target_: wnsw.solve
method: greedy
improve: null
time_limit: null
