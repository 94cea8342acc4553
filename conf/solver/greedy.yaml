# A greedy baseline.
_target_: wnsw.solve
method: greedy
time_limit: null
