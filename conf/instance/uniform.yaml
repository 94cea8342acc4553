# Each value is uniform on 1..1000.
_target_: wnsw.generators.uniform
agents: 10
items: 30
