# The LP exceeds the optimum by nearly (groups / losers)^(losers / groups). It has its own weights.
_target_: wnsw.generators.tight
groups: 3
losers: 1
prize: 1000.0
light_weight: 0.001
