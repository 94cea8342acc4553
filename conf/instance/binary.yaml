# Approvals: each value is 1 with probability density.
_target_: wnsw.generators.binary
agents: 10
items: 30
density: 0.3
