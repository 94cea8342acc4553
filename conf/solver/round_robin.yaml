# A weighted picking sequence.
_target_: wnsw.solve
method: round_robin
time_limit: null
