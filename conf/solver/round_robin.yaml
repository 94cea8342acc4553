# A weighted picking sequence.
_target_: wnsw.solve
method: round_robin
improve: null
time_limit: null
