# The market algorithm of Barman, Krishnamurthy and Vaish. Skipped unless all weights are equal.
_target_: wnsw.solve
method: bkv
epsilon: 0.01
improve: null
time_limit: null
