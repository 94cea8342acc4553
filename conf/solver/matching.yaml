# One item each by a best matching, and the leftovers greedily.
_target_: wnsw.solve
method: matching
time_limit: null
