# The paper's rounding on a compact LP, after Feng, Hu and Li.
_target_: wnsw.solve
method: compact
epsilon: 0.005
improve: null
time_limit: null
