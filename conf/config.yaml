# What a sweep runs unless an experiment or the command line says otherwise.
defaults:
  - schema
  - instance: uniform
  - weights: own
  - constraints: own
  - solver: feng_li
  - cluster: local
  - _self_
  - experiment@_global_: null

seed: 0
output: null  # by default results/<experiment>, or results/<instance>
limits:
  seconds: null  # for each trial
  memory_mb: null
metrics: []  # your own measurements, as dotted names of functions
trace: false  # whether rows keep the objective and the bound over time
