# One item each by a best matching, and the leftovers greedily.
_target_: wnsw.solve
method: matching
improve: null
time_limit: null
