# Every allocation, one after the other.
_target_: wnsw.solve
method: brute_force
improve: null
time_limit: null
