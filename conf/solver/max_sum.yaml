# The greatest total value under the rules.
_target_: wnsw.solve
method: max_sum
improve: null
time_limit: null
